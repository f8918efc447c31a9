"""The shortest plan for SIZE building tasks, some of which wait for others, with three limited crews."""

from random import Random

QUESTION = "minimum"
SIZE = 25


def make(rng: Random, n: int) -> dict[str, object]:
    tasks, crews = range(1, n + 1), range(1, 4)
    days = {t: rng.randint(1, 8) for t in tasks}
    return {
        "Task": tasks,
        "Crew": crews,
        "Day": range(sum(days.values()) + 1),
        "days": days,
        "waits": sorted({(t, rng.randrange(1, t)) for t in tasks[3:] for _ in range(2)}),
        "needs": {(t, c): rng.choice((0, 1, 2, 3, 4, 5)) for t in tasks for c in crews},
        "workers": {c: rng.randint(9, 12) for c in crews},
    }
