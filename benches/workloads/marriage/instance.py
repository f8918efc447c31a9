"""The number of stable matchings of SIZE men and SIZE women with random preferences. Rank 1 is the best."""

from random import Random

QUESTION = "count"
SIZE = 70


def make(rng: Random, n: int) -> dict[str, object]:
    each = range(1, n + 1)
    his, hers = (
        {(p, q): rank for p in each for q, rank in zip(each, rng.sample(each, n), strict=False)} for _ in range(2)
    )
    return {"Man": each, "Woman": each, "his_rank": his, "her_rank": hers}
