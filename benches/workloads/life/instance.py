"""A pattern that becomes a given one in Conway's game of life, on a board of SIZE by SIZE."""

from random import Random

QUESTION = "exists"
SIZE = 16


def make(rng: Random, n: int) -> dict[str, object]:
    cells = [(x, y) for x in range(n) for y in range(n)]
    before = {cell for cell in cells if rng.random() < 0.3}
    around = {(x, y): sum((x + a, y + b) in before for a in (-1, 0, 1) for b in (-1, 0, 1) if a or b) for x, y in cells}
    return {"Line": range(n), "after": [c for c in cells if around[c] == 3 or (around[c] == 2 and c in before)]}
