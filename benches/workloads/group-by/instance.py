"""Sales, revenue and the largest quantity for each region and category, from SIZE rows of sales and two tables."""

from random import Random

QUESTION = "rows"
SIZE = 1_000_000
CSV = True


def make(rng: Random, n: int) -> dict[str, object]:
    customers, products = [f"c{i}" for i in range(20_000)], [f"p{i}" for i in range(2000)]
    return {
        "sale": [(i, rng.choice(customers), rng.choice(products), rng.randint(1, 20)) for i in range(n)],
        "region": {c: f"r{rng.randrange(20)}" for c in customers},
        "category": {p: f"k{rng.randrange(25)}" for p in products},
        "price": {p: rng.randint(1, 500) for p in products},
    }
