"""The pairs of the same generation in family trees of SIZE people."""

from random import Random

QUESTION = "rows"
SIZE = 20_000
CSV = True


def make(rng: Random, n: int) -> dict[str, object]:
    people = (person for person in range(n) if person % 1000)
    return {"Person": range(n), "parent": [(p, p - p % 1000 + rng.randrange(p % 1000)) for p in people]}
