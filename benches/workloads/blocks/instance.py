"""The fewest moves that restack SIZE blocks. Place 0 is the table."""

from random import Random

QUESTION = "plan"
SIZE = 11
KLEENE = ["--goal", "!b: on(b) = wanted(b)", "--steps", "40"]


def make(rng: Random, n: int) -> dict[str, object]:
    def towers() -> dict[int, int]:
        order = rng.sample(range(1, n + 1), n)
        return {b: 0 if at == 0 or rng.random() < 0.2 else order[at - 1] for at, b in enumerate(order)}

    return {"Place": range(n + 1), "Block": range(1, n + 1), "first": towers(), "wanted": towers()}
