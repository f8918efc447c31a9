"""A 25 by 25 sudoku with SIZE per cent of its cells empty."""

from random import Random

QUESTION = "exists"
SIZE = 60
BOX = 5


def lines(rng: Random) -> list[int]:
    return [band * BOX + line for band in rng.sample(range(BOX), BOX) for line in rng.sample(range(BOX), BOX)]


def make(rng: Random, n: int) -> dict[str, object]:
    side = BOX * BOX
    each = range(1, side + 1)
    rows, columns, digits = lines(rng), lines(rng), rng.sample(each, side)
    full = [
        (r, c, digits[(BOX * y + y // BOX + x) % side])
        for r, y in zip(each, rows, strict=False)
        for c, x in zip(each, columns, strict=False)
    ]
    box = {(r, c): (r - 1) // BOX * BOX + (c - 1) // BOX + 1 for r in each for c in each}
    return {"Index": each, "Digit": each, "box": box, "clue": sorted(rng.sample(full, len(full) * (100 - n) // 100))}
