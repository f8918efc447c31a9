"""How many of SIZE airports are each number of flights away from the hub, up to twelve."""

from random import Random

QUESTION = "rows"
SIZE = 100_000
CSV = True


def make(rng: Random, n: int) -> dict[str, object]:
    return {
        "Airport": range(n),
        "Hops": range(13),
        "flight": [(a, b) for a in range(n) for b in rng.sample(range(n), 3)],
    }
