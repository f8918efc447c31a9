"""A Hamiltonian cycle in a sparse graph of SIZE nodes that has one planted."""

from random import Random

QUESTION = "exists"
SIZE = 4_000


def make(rng: Random, n: int) -> dict[str, object]:
    order = rng.sample(range(1, n + 1), n)
    edges: set[tuple[int, ...]] = set(zip(order, order[1:] + order[:1], strict=True))
    edges |= {tuple(rng.sample(range(1, n + 1), 2)) for _ in range(4 * n)}
    return {"Node": range(1, n + 1), "edge": sorted(edges)}
