"""Who controls whom among SIZE companies: by holding over half of the shares, with those of the companies it controls.

The holders of a company come from its own group of fifty, mostly from just above it.
"""

from random import Random

QUESTION = "rows"
SIZE = 5000
CSV = True


def make(rng: Random, n: int) -> dict[str, object]:
    owns = []
    for company in range(n):
        left, head = 100, company - company % 50
        near = [other for other in range(max(head, company - 6), min(n, head + 50, company + 2)) if other != company]
        for holder in rng.sample(near, min(3, len(near))):
            share = rng.randint(left // 3, left * 3 // 4)
            owns.append((holder, company, share))
            left -= share
    return {"Company": range(n), "Percent": range(101), "owns": owns}
