"""The results of tests, comparisons and proofs."""

from dataclasses import dataclass
from typing import Any

from kleene.errors import Remark, warn
from kleene.results import Picture, Structure, Text
from kleene.values import Atom, step_of


@dataclass(frozen=True)
class Outcome:
    """A state, a step from it if there is one, and up to two states that this leads to."""

    before: Structure
    step: list[Atom] | None
    after: list[Structure]


@dataclass(frozen=True)
class Counterexample(Outcome):
    """`breaches` are the instances that fail. `route` has steps from the start to `before`, if some were found."""

    breaches: list[str]
    route: list[list[Atom]] | None
    picture: Picture


@dataclass(frozen=True, repr=False)
class Verdict(Text):
    """It is true only where the property holds. `holds` is None where that is unknown.

    `sizes` has the types that it is only for one size of. The `caveats` are "vacuous", "open_start" and "conditional".
    """

    holds: bool | None
    text: str
    sizes: dict[str, float]
    caveats: list[str]
    counterexample: Counterexample | None

    def __bool__(self) -> bool:
        return self.holds is True


@dataclass(frozen=True, repr=False)
class Diff(Text):
    """Whether two versions are the `same` for these `sizes`; or else what each does in a smallest other case.

    It says nothing of the `ignored` symbols, which one version lacks or has in another role.
    """

    same: bool
    text: str
    sizes: dict[str, float]
    ignored: list[str]
    old: Outcome | None = None
    new: Outcome | None = None
    picture: Picture | None = None

    def __bool__(self) -> bool:
        raise TypeError("a `Diff` has no truth value; ask for its `same`")


@dataclass(frozen=True)
class Replay:
    """Two versions after the same steps.

    `gained` and `lost` map each atom that only the new or only the old one has to the number of steps after which
    it came to differ. `refused` maps a step's number, from 1, to "old", "new" or "both".
    """

    gained: dict[str, int]
    lost: dict[str, int]
    refused: dict[int, str]


@dataclass(frozen=True)
class Failure:
    """A script's line that failed, the rows that differ, and why."""

    line: int
    text: str
    differences: list[str]
    why: str


@dataclass(frozen=True)
class TestResult:
    """One test of a script. It passed if it has no failures."""

    __test__ = False
    name: str
    line: int
    failures: list[Failure]


@dataclass(frozen=True, repr=False)
class TestReport(Text):
    """It is true where all tests `passed`."""

    __test__ = False
    passed: bool
    text: str
    tests: list[TestResult]

    def __bool__(self) -> bool:
        return self.passed


def _parts(found: dict[str, Any]) -> tuple[Structure, list[Atom] | None, list[Structure]]:
    step = None if found["step"] is None else step_of(found["step"])
    return Structure(found["before"]), step, [Structure(state) for state in found["after"]]


def _sizes(found: dict[str, Any]) -> dict[str, float]:
    return {name: int(size) if size.is_integer() else size for name, size in found["sizes"]}


def verdict(found: dict[str, Any]) -> Verdict:
    warn(found["remarks"])
    counterexample = None
    if own := found["counterexample"]:
        route = None if own["route"] is None else [step_of(step) for step in own["route"]]
        counterexample = Counterexample(*_parts(own["outcome"]), own["breaches"], route, Picture(own["picture"]))
    return Verdict(found["holds"], found["text"], _sizes(found), found["caveats"], counterexample)


def diff(found: dict[str, Any]) -> Diff:
    scope = (found["text"], _sizes(found), found["ignored"])
    if found["difference"] is None:
        return Diff(True, *scope)
    old, new, picture = found["difference"]
    return Diff(False, *scope, Outcome(*_parts(old)), Outcome(*_parts(new)), Picture(picture))


def replay(atoms: list[tuple[str, bool, int]], made: list[list[bool]], ignored: list[str]) -> Replay:
    if ignored:
        text = f"not compared, as one version lacks them or has them in another role: {', '.join(ignored)}"
        warn([Remark("warning", text, text, None, None, None)])
    lost, gained = ({atom: since for atom, is_gained, since in atoms if is_gained == side} for side in (False, True))
    refused = {
        nth: "new" if old else "old" if new else "both" for nth, (old, new) in enumerate(made, 1) if not old & new
    }
    return Replay(gained, lost, refused)


def report(found: dict[str, Any], text: str) -> TestReport:
    tests = [TestResult(it["name"], it["line"], [Failure(**own) for own in it["failures"]]) for it in found["tests"]]
    return TestReport(found["status"] == "passed", text, tests)
