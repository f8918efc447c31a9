"""Four colours for a graph of SIZE nodes, which is just too dense to have them."""

from random import Random

QUESTION = "exists"
SIZE = 150


def make(rng: Random, n: int) -> dict[str, object]:
    edges = {tuple(rng.sample(range(1, n + 1), 2)) for _ in range(int(4.7 * n))}
    return {"Node": range(1, n + 1), "edge": sorted(edges)}
