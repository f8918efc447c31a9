"""The fewest slides that solve a 15-puzzle which SIZE random slides have scrambled.

Tile t belongs on cell t; 0 is the gap.
"""

from random import Random

QUESTION = "plan"
SIZE = 28
KLEENE = ["--goal", "!c: holds(c) = c", "--steps", "80"]


def make(rng: Random, n: int) -> dict[str, object]:
    cells = range(16)
    beside = [(a, b) for a in cells for b in cells if abs(a // 4 - b // 4) + abs(a % 4 - b % 4) == 1]
    first, trail = {c: c for c in cells}, [0]
    for _ in range(n):
        gap = trail[-1]
        near = [b for a, b in beside if a == gap and b not in trail[-2:]]
        trail.append(rng.choice([b for b in near if b not in trail[-4:]] or near))  # the gap avoids small circles
        first[gap], first[trail[-1]] = first[trail[-1]], 0
    return {"Cell": cells, "Tile": cells, "beside": beside, "first": first}
