"""The pairs of products that are together in at least a hundred of SIZE shopping baskets."""

from random import Random

QUESTION = "rows"
SIZE = 150_000
CSV = True


def make(rng: Random, n: int) -> dict[str, object]:
    bought = {(b, int(5000 ** rng.random())) for b in range(n) for _ in range(rng.randint(1, 8))}
    return {"Basket": range(n), "Product": range(5000), "bought": sorted(bought)}
