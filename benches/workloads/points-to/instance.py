"""Andersen's analysis of a program with SIZE variables, which mostly meet those of their own module of 200."""

from random import Random

QUESTION = "rows"
SIZE = 6000
CSV = True


def make(rng: Random, n: int) -> dict[str, object]:
    def statements(count: int) -> list[tuple[int, int]]:
        firsts = (rng.randrange(n) for _ in range(count))
        return sorted(
            {(x, rng.randrange(n) if rng.random() < 0.002 else (x - x % 200 + rng.randrange(200)) % n) for x in firsts}
        )

    return {
        "Variable": range(n),
        "address": statements(n // 2),
        "copy": statements(n * 7 // 10),
        "load": statements(n // 6),
        "store": statements(n // 6),
    }
