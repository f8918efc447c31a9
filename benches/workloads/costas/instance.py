"""A sonar pulse of SIZE frequencies in which no jump repeats: a Costas array. The seed plays no part."""

from random import Random

QUESTION = "exists"
SIZE = 14


def make(_: Random, n: int) -> dict[str, object]:
    return {"Slot": range(1, n + 1)}
