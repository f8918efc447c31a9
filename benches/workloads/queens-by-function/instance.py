"""SIZE queens, written with a function and differences. The seed plays no part."""

from random import Random

QUESTION = "exists"
SIZE = 64


def make(_: Random, n: int) -> dict[str, object]:
    return {"Line": range(1, n + 1)}
