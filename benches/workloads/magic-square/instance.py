"""A magic square of SIZE by SIZE. The seed plays no part."""

from random import Random

QUESTION = "exists"
SIZE = 6


def make(_: Random, n: int) -> dict[str, object]:
    return {"Line": range(1, n + 1), "Number": range(1, n * n + 1), "Total": n * (n * n + 1) // 2}
