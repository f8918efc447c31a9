"""Two of each number up to SIZE in a row, with k others between the two ks. There is no way for 9, 10, 13 or 14.

The seed plays no part.
"""

from random import Random

QUESTION = "exists"
SIZE = 10


def make(_: Random, n: int) -> dict[str, object]:
    return {"Number": range(1, n + 1), "Slot": range(1, 2 * n + 1)}
