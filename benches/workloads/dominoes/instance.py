"""The number of ways to tile a board of 6 by SIZE with dominoes, when one random domino has been laid."""

from random import Random

QUESTION = "count"
SIZE = 10


def make(rng: Random, n: int) -> dict[str, object]:
    board = [(x, y) for x in range(n) for y in range(6)]
    x, y = rng.randrange(n - 1), rng.randrange(6)
    number = {cell: at for at, cell in enumerate(cell for cell in board if cell not in ((x, y), (x + 1, y)))}
    fits = [
        (at, number[other]) for (a, b), at in number.items() for other in ((a + 1, b), (a, b + 1)) if other in number
    ]
    return {"Cell": range(len(number)), "fits": fits}
