"""The shortest ruler with SIZE marks whose distances all differ. The seed plays no part."""

from random import Random

QUESTION = "minimum"
SIZE = 9


def make(_: Random, n: int) -> dict[str, object]:
    return {"Position": range(n * n + 1), "Marks": n}
