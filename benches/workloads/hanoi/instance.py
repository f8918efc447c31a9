"""The fewest moves that bring SIZE scattered discs to the third peg. Disc 1 is the smallest."""

from random import Random

QUESTION = "plan"
SIZE = 6
KLEENE = ["--goal", "!d: on(d) = 3", "--steps", "300"]


def make(rng: Random, n: int) -> dict[str, object]:
    discs = range(1, n + 1)
    return {"Disc": discs, "Peg": range(1, 4), "first": {d: 1 if d >= n - 1 else rng.randint(1, 3) for d in discs}}
