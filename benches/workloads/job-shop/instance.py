"""The shortest schedule for SIZE jobs on SIZE machines. A greedy schedule gives the horizon."""

from random import Random

QUESTION = "minimum"
SIZE = 9


def make(rng: Random, n: int) -> dict[str, object]:
    each = range(1, n + 1)
    runs_on = {(j, s): m for j in each for s, m in zip(each, rng.sample(each, n), strict=False)}
    duration = {task: rng.randint(1, 99) for task in runs_on}
    job_free, machine_free = dict.fromkeys(each, 0), dict.fromkeys(each, 0)
    for s in each:
        for j in sorted(each, key=job_free.__getitem__):
            m = runs_on[j, s]
            job_free[j] = machine_free[m] = max(job_free[j], machine_free[m]) + duration[j, s]
    moments = range(max(job_free.values()) + 1)
    return {"Job": each, "Step": each, "Machine": each, "Moment": moments, "runs_on": runs_on, "duration": duration}
