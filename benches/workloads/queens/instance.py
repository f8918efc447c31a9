"""One way to place SIZE queens, stated with cardinality constraints."""

from random import Random

QUESTION = "exists"
SIZE = 150


def make(rng: Random, n: int) -> dict[str, object]:
    return {"Node": range(1, n + 1), "Diagonal": range(-n, 2 * n + 1)}
