"""The sets of transmitters among SIZE that can be on together, and that leave no further one free to be."""

from math import dist
from random import Random

QUESTION = "count"
SIZE = 70


def make(rng: Random, n: int) -> dict[str, object]:
    place = [(rng.random(), rng.random()) for _ in range(n)]
    near = [(a, b) for a in range(n) for b in range(n) if a != b and dist(place[a], place[b]) ** 2 < 2.5 / n]
    return {"Mast": range(n), "disturbs": near}
