"""A closed knight's tour on a board of SIZE by SIZE, an even number, with two inner squares side by side cut out."""

from random import Random

QUESTION = "exists"
SIZE = 40


def make(rng: Random, n: int) -> dict[str, object]:
    x, y = rng.randint(4, n - 4), rng.randint(4, n - 3)
    squares = [(a, b) for a in range(1, n + 1) for b in range(1, n + 1) if (a, b) not in ((x, y), (x + 1, y))]
    number = {square: at for at, square in enumerate(squares, 1)}
    leaps = [(a, b) for a in range(-2, 3) for b in range(-2, 3) if abs(a * b) == 2]
    jump = [(at, number[a + p, b + q]) for (a, b), at in number.items() for p, q in leaps if (a + p, b + q) in number]
    return {"Square": range(1, len(squares) + 1), "jump": jump}
