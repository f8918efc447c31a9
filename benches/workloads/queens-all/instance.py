"""The number of ways to place SIZE queens."""

from random import Random

QUESTION = "count"
SIZE = 12


def make(rng: Random, n: int) -> dict[str, object]:
    return {"Node": range(1, n + 1), "Diagonal": range(-n, 2 * n + 1)}
