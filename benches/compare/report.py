"""The medians over the seeds, and the ratio to each peer."""

import statistics
from dataclasses import dataclass

from questions import brief
from running import Run


@dataclass(frozen=True)
class Ratio:
    """The median over the seeds of a peer's time over kleene's lies between these."""

    least: float
    most: float

    @staticmethod
    def of(own: list[Run], peer: list[Run], clock: str) -> "Ratio":
        pairs = [
            (getattr(theirs, clock) / getattr(ours, clock), ours, theirs)
            for ours, theirs in zip(own, peer, strict=False)
        ]
        return Ratio(
            statistics.median(0 if ours.answer is None else ratio for ratio, ours, _ in pairs),
            statistics.median(float("inf") if theirs.answer is None else ratio for ratio, _, theirs in pairs),
        )

    def __str__(self) -> str:
        if self.least == self.most:
            return f"{self.least:.3g}x"
        if self.most == float("inf"):
            return f">{self.least:.3g}x" if self.least else "?"
        return f"{self.least:.3g}x to {self.most:.3g}x" if self.least else f"<{self.most:.3g}x"


def figures(runs: list[Run]) -> str:
    wall, cpu, peak = (statistics.median(getattr(run, field) for run in runs) for field in ("wall", "cpu", "peak"))
    done = sum(run.answer is not None for run in runs)
    return f"{wall:6.2f} s wall {cpu:6.2f} s cpu {peak:5.0f} MB  {done}/{len(runs)} done"


def report(name: str, size: int, seeds: list[dict[str, Run]], clock: str) -> dict[str, Ratio]:
    """Prints the medians, and gives the ratio to each peer."""
    answers = (next((run.answer for run in runs.values() if run.answer is not None), None) for runs in seeds)
    print(f"{name}={size}  answers: {'; '.join(map(brief, answers))}")
    by_system = {system: [runs[system] for runs in seeds] for system in seeds[0]}
    own = by_system.get("kleene")
    ratios = {peer: Ratio.of(own, runs, clock) for peer, runs in by_system.items() if own and peer != "kleene"}
    for system, runs in by_system.items():
        print(f"    {system:11}{figures(runs)}  {ratios.get(system, '')}".rstrip(), flush=True)
    return ratios
