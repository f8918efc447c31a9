"""The triangles of a graph with SIZE nodes, grown by preferential attachment. An edge runs from its lower node."""

from random import Random

QUESTION = "rows"
SIZE = 60_000
CSV = True


def make(rng: Random, n: int) -> dict[str, object]:
    name, ends, edges = rng.sample(range(n), n), [0], []
    for new in range(1, n):
        for old in sorted({rng.choice(ends) for _ in range(10)}):
            edges.append((min(name[old], name[new]), max(name[old], name[new])))
            ends += [old, new]
    return {"Node": range(n), "edge": edges}
