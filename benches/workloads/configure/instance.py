"""The variants that are still open, and those that are forced, for a product of SIZE parts with eight variants each.

Nearby parts have variants that clash, the customer has picked a tenth, and there is a budget. One product fits.
"""

from random import Random

QUESTION = "consequences"
SIZE = 300
KLEENE = ["--show", "choice"]


def make(rng: Random, n: int) -> dict[str, object]:
    parts, variants = range(1, n + 1), range(1, 9)
    fitting = {p: rng.choice(variants) for p in parts}
    price = {(p, v): 5 * rng.randint(1, 20) for p in parts for v in variants}
    linked = [(p, q) for q in parts[1:] for p in sorted({rng.randint(max(1, q - 20), q - 1) for _ in range(2)})]
    clash = [
        (p, v, q, w)
        for p, q in linked
        for v in variants
        for w in variants
        if rng.random() < 0.45 and (v, w) != (fitting[p], fitting[q])
    ]
    return {
        "Part": parts,
        "Variant": variants,
        "price": price,
        "clash": clash,
        "picked": [(p, fitting[p]) for p in rng.sample(parts, n // 10)],
        "Budget": sum(price[pair] for pair in fitting.items()) * 11 // 10,
    }
