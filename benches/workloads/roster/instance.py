"""Four weeks of early, late and night shifts for SIZE nurses, who would rather not work some of them."""

from random import Random

QUESTION = "minimum"
SIZE = 16
CLINGO = ["--opt-strategy=usc"]


def make(rng: Random, n: int) -> dict[str, object]:
    nurses, days, shifts = range(1, n + 1), range(1, 29), range(1, 4)
    demand = {(d, s): round(n * share) for d in days for s, share in zip(shifts, (0.25, 0.25, 0.125), strict=False)}
    dislikes = []
    for p in nurses:
        for d in rng.sample(days, 12):
            weight = rng.randint(1, 5)
            dislikes += [(p, d, s, weight) for s in rng.choice((shifts, shifts, [rng.choice(shifts)]))]
    return {"Nurse": nurses, "Day": days, "Shift": shifts, "demand": demand, "dislikes": dislikes}
