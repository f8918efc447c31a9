"""How each system is asked each kind of question, and how its JSON is read."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

Answer = bool | int | list[tuple[str, ...]]


@dataclass(frozen=True)
class Question:
    kleene: list[str]
    read_kleene: Callable[[Any], Answer]
    clingo: list[list[str]]  # one process for each; their times add up
    read_clingo: Callable[..., Answer]


def as_rows(rows: Iterable[Iterable[object]]) -> list[tuple[str, ...]]:
    return sorted(tuple(map(str, row)) for row in rows)


def last_model(output: Any) -> list[tuple[str, ...]]:
    atoms = output["Call"][-1]["Witnesses"][-1]["Value"]
    return as_rows(atom.partition("(")[2].rstrip(")").split(",") for atom in atoms)


def verdicts(certain: Iterable[tuple[str, ...]], possible: Iterable[tuple[str, ...]]) -> Answer:
    sure = set(certain)
    return sorted((*row, "certain" if row in sure else "possible") for row in sure.union(possible))


def our_verdicts(output: Any) -> Answer:
    (table,) = output["structure"].values()
    if isinstance(table, list):
        return verdicts(as_rows(table), [])
    return verdicts(as_rows(table["true"]), as_rows(table["unknown"]))


QUESTIONS = {
    "exists": Question(["expand", "--count", "-n", "1"], bool, [["-q"]], lambda out: out["Result"] == "SATISFIABLE"),
    "count": Question(["expand", "--count"], int, [["-q", "0"]], lambda out: out["Models"]["Number"]),
    "minimum": Question(
        ["expand", "--minimize", "Cost", "--format", "json"],
        lambda out: out.get("cost", False),
        [["-q"]],
        lambda out: out["Models"].get("Costs", [False])[0],
    ),
    "plan": Question(
        ["plan", "--format", "json"],
        lambda out: bool(out["plans"]) and len(out["plans"][0]["steps"]),
        [["-q"]],
        lambda out: out["Calls"] - 1,
    ),
    "rows": Question(["query", "-q", "Answer", "--format", "json"], lambda out: as_rows(out["rows"]), [[]], last_model),
    "consequences": Question(
        ["propagate", "--format", "json"],
        our_verdicts,
        [["--quiet=1", "--enum-mode=cautious"], ["--quiet=1", "--enum-mode=brave"]],
        lambda cautious, brave: verdicts(last_model(cautious), last_model(brave)),
    ),
}


def brief(answer: Answer | None) -> str:
    if isinstance(answer, list):
        return ",".join(answer[0]) if len(answer) == 1 else f"{len(answer)} rows"
    return "?" if answer is None else ("no", "yes")[answer] if isinstance(answer, bool) else str(answer)
