"""The cheapest pipes that bring water from the well to a sixth of SIZE by SIZE crossings: a Steiner tree."""

from random import Random

QUESTION = "minimum"
SIZE = 8
CLINGO = ["--opt-strategy=usc"]


def make(rng: Random, n: int) -> dict[str, object]:
    length = {}
    for at in range(n * n):
        for other in [at + 1] * (at % n < n - 1) + [at + n] * (at + n < n * n):
            length[at, other] = length[other, at] = rng.randint(1, 30)
    return {
        "Crossing": range(n * n),
        "street": [(a, b, metres) for (a, b), metres in length.items()],
        "house": [(at,) for at in rng.sample(range(1, n * n), n * n // 6)],
    }
