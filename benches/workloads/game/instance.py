"""Who wins a game of SIZE positions, in which whoever cannot move loses: recursion through negation."""

from random import Random

QUESTION = "rows"
SIZE = 300_000


def make(rng: Random, n: int) -> dict[str, object]:
    edges = {(x, min(n, x + rng.randint(1, 50))) for x in range(1, n) for _ in range(3)}
    return {"Node": range(1, n + 1), "edge": sorted(edges)}
