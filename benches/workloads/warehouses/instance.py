"""Which of SIZE warehouses to rent, and which serves each of three times as many shops, within its capacity."""

from math import dist
from random import Random

QUESTION = "minimum"
SIZE = 16


def make(rng: Random, n: int) -> dict[str, object]:
    sites, shops = range(1, n + 1), range(1, 3 * n + 1)
    site = {w: (rng.uniform(0, 100), rng.uniform(0, 100)) for w in sites}
    shop = {s: (rng.uniform(0, 100), rng.uniform(0, 100)) for s in shops}
    return {
        "Site": sites,
        "Shop": shops,
        "rent": {w: rng.randint(80, 160) for w in sites},
        "capacity": {w: rng.randint(80, 140) for w in sites},
        "demand": {s: rng.randint(5, 15) for s in shops},
        "haul": {(s, w): round(dist(shop[s], site[w])) for s in shops for w in sites},
    }
