"""The nodes that lie on a cycle, by the transitive closure of a graph with SIZE nodes."""

from random import Random

QUESTION = "rows"
SIZE = 2_000


def make(rng: Random, n: int) -> dict[str, object]:
    edges = {tuple(rng.sample(range(1, n + 1), 2)) for _ in range(3 * n)}
    return {"Node": range(1, n + 1), "edge": sorted(edges)}
