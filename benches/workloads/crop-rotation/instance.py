"""The ways to rotate SIZE crops over as many fields and years, from a given first year: Latin squares."""

from random import Random

QUESTION = "count"
SIZE = 6


def make(rng: Random, n: int) -> dict[str, object]:
    each = range(1, n + 1)
    first = list(zip(each, rng.sample(each, n), strict=True))
    return {"Field": each, "Year": each, "Crop": each, "first": first}
