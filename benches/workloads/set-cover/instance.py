"""The cheapest sites that serve SIZE towns. There are four sites for each town, and a town can be served by twelve."""

from random import Random

QUESTION = "minimum"
SIZE = 300
CLINGO = ["--opt-strategy=usc"]


def make(rng: Random, n: int) -> dict[str, object]:
    towns, sites = range(1, n + 1), range(1, 4 * n + 1)
    serves = [(s, t) for t in towns for s in rng.sample(sites, 12)]
    return {"Town": towns, "Site": sites, "serves": serves, "rent": {s: rng.randint(1, 100) for s in sites}}
