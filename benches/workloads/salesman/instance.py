"""The shortest round trip through SIZE points in a square."""

from math import dist
from random import Random

QUESTION = "minimum"
SIZE = 30


def make(rng: Random, n: int) -> dict[str, object]:
    cities = range(1, n + 1)
    place = {c: (rng.uniform(0, 100), rng.uniform(0, 100)) for c in cities}
    return {"City": cities, "distance": {(a, b): round(dist(place[a], place[b])) for a in cities for b in cities}}
