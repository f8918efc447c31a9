"""Loading files, and choosing a problem from them."""

import json
import os
from collections.abc import Iterable

from kleene import _native, changing
from kleene.changing import TestReport, Verdict
from kleene.data import Data, Selection, tables
from kleene.errors import InputError, warn
from kleene.limits import Limits
from kleene.problem import Problem
from kleene.session import Session
from kleene.values import Names, Parameters, names

Path = str | os.PathLike[str]


class KnowledgeBase:
    """Loaded vocabularies, theories and structures. `load` and `parse` make one."""

    def __init__(self, native: _native.Base) -> None:
        self._native = native
        warn(native.remarks())

    def problem(
        self,
        data: Data | None = None,
        *,
        theory: Names | None = None,
        structure: str | None = None,
        exclude: Names | None = None,
        inputs: Names | None = None,
        steps: int | None = None,
    ) -> Problem:
        """The theories over the structure, with `data` in the place of what that says of the same names.

        `theory` and `structure` are needed only where there are several, and `exclude` names theories that are not
        meant. Over time, `steps` adds steps whose inputs are open, and `inputs` says which symbols those are.
        """
        selection = Selection(names(theory), structure, names(exclude), names(inputs), steps)
        given = tables(self._native, selection, data or {})
        native = self._native.problem(selection, given)
        warn(native.remarks())
        return Problem(native)

    def session(
        self,
        data: Data | None = None,
        *,
        theory: Names | None = None,
        structure: str | None = None,
        open: Names | None = None,
        show: Names | None = None,
        journal: Path | None = None,
    ) -> Session:
        """Short for `problem(…).session(…)`."""
        return self.problem(data, theory=theory, structure=structure).session(open=open, show=show, journal=journal)

    def verify(
        self,
        invariants: Names,
        parameters: Parameters | None = None,
        *,
        data: Data | None = None,
        any: Names | None = None,
        lemmas: Names | None = None,
    ) -> Verdict:
        """Short for `problem(…).verify(…)`, where the invariants and the lemmas are not taken for the theory."""
        claims, helpers = names(invariants), names(lemmas)
        return self.problem(data, exclude=claims + helpers).verify(claims, parameters, any=any, lemmas=helpers)

    def test(
        self,
        script: Path | None = None,
        *,
        text: str | None = None,
        theory: Names | None = None,
        structure: str | None = None,
        open: Names | None = None,
    ) -> TestReport:
        """Runs a script of `kleene test`, from a file or from a `text`."""
        if (script is None) == (text is None):
            raise InputError("give either a script's file or its text")
        results, said = self._native.test(Selection(names(theory), structure), script or "script", text, names(open))
        return changing.report(json.loads(results), said)

    def __repr__(self) -> str:
        kinds = zip(("vocabularies", "theories", "structures"), self._native.blocks(), strict=True)
        return f"<kleene.KnowledgeBase: {'; '.join(kind + ' ' + ', '.join(own) for kind, own in kinds if own)}>"


def _loaded(
    files: Iterable[Path], texts: list[tuple[str, str]], limits: Limits | None, threads: int | None
) -> KnowledgeBase:
    return KnowledgeBase(_native.load(list(files), texts, limits or Limits(), threads))


def load(file: Path, *more: Path, limits: Limits | None = None, threads: int | None = None) -> KnowledgeBase:
    """Loads `.idp` files. A bundled one is named as in an `include`: `"<revocation>"`."""

    def is_bundled(name: Path) -> bool:
        return isinstance(name, str) and name[:1] + name[-1:] == "<>" and ">" not in name[:-1]

    includes = [("load", f"include {name}") for name in (file, *more) if is_bundled(name)]
    return _loaded((name for name in (file, *more) if not is_bundled(name)), includes, limits, threads)


def parse(text: str, *, name: str = "text", limits: Limits | None = None, threads: int | None = None) -> KnowledgeBase:
    """Loads a text, which errors call `name`."""
    return _loaded([], [(name, text)], limits, threads)
