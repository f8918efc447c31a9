"""Where the mines must be, and may be, on a board of SIZE by SIZE of which half has been opened."""

from random import Random

QUESTION = "consequences"
SIZE = 60
KLEENE = ["--show", "mine"]


def make(rng: Random, n: int) -> dict[str, object]:
    cells = [(x, y) for x in range(n) for y in range(n)]
    mines = {cell for cell in cells if rng.random() < 0.2}
    opened = [cell for cell in cells if cell not in mines and rng.random() < 0.6]
    shows = [(x, y, sum((x + a, y + b) in mines for a in (-1, 0, 1) for b in (-1, 0, 1))) for x, y in opened]
    return {"Line": range(n), "shows": shows, "hidden": sorted(set(cells) - set(opened))}
