"""The bids to accept among SIZE, each for a bundle of lots, so that no lot is sold twice."""

from random import Random

QUESTION = "minimum"
SIZE = 400


def make(rng: Random, n: int) -> dict[str, object]:
    bids, lots = range(1, n + 1), range(1, n // 4 + 1)
    bundle = {b: rng.sample(lots, rng.randint(1, 5)) for b in bids}
    price = {b: sum(rng.randint(10, 60) for _ in bundle[b]) for b in bids}
    return {"Bid": bids, "Lot": lots, "wants": [(b, lot) for b in bids for lot in bundle[b]], "price": price}
