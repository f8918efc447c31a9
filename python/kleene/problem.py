"""A set of models, and the questions about it."""

import json
import os
import warnings
from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import Any

from kleene import _native, changing
from kleene.changing import Diff, Replay, Verdict
from kleene.errors import InputError, KleeneWarning, LimitError, cut_short, warn
from kleene.results import Conflict, Explanation, Optimum, Plan, Plans, Structure, Trace, answer, only_value
from kleene.session import Session
from kleene.values import Cell, Names, Parameters, Step, given_steps, names, step_of, values_of

Assumptions = tuple[tuple[str, list[tuple[str, Cell]]], ...]
_INFINITE = "a symbol ranges over an infinite type, so there are more than were found"


class Models(Iterator[Structure]):
    """Finds a model each time that it is asked for one."""

    def __init__(self, native: _native.Models, is_whole: bool) -> None:
        self._native, self._is_whole = native, is_whole

    def __next__(self) -> Structure:
        if (model := self._native.next()) is not None:
            return Structure(model)
        if self._is_whole and not self._native.are_all():
            warnings.warn(f"models: {_INFINITE}", KleeneWarning, stacklevel=2)
        raise StopIteration

    def __repr__(self) -> str:
        return "<kleene models, found one at a time>"


class Problem:
    """Some theories over some facts. It never changes, so threads may ask it at the same time.

    A formula is text. Pass values in it by name, as `parameters`, so that they are never read as a part of it.
    """

    def __init__(self, native: _native.Problem, assumptions: Assumptions = (), has_moved: bool = False) -> None:
        self._native, self._assumptions, self._has_moved = native, assumptions, has_moved

    def _asking(self, parameters: Parameters | None, *formulas: str) -> _native.Problem:
        native = self._native.with_values(values_of(parameters, *formulas))
        warn(native.remarks_on(formulas[0]))
        return native

    def assuming(self, formula: str, parameters: Parameters | None = None) -> "Problem":
        """The same problem with one more sentence. It keeps the parameters, for later formulas too."""
        values = values_of(parameters, formula)
        narrower = self._native.with_values(values).assuming(formula)
        return Problem(narrower, (*self._assumptions, (formula, values)), self._has_moved)

    def after(self, *steps: Step) -> "Problem":
        """The same problem after these steps. A step is an atom, such as `("move", "up")`, or a list of atoms."""
        return Problem(self._native.after(given_steps(steps)), self._assumptions, True)

    def holds(self, symbol: str, *cells: Cell) -> bool | None:
        """Whether the atom is true in every model or in none; None where that varies. A function's value comes last."""
        return self._native.holds(symbol, cells)

    def query(self, formula: str, parameters: Parameters | None = None, *, possible: bool = False) -> Any:
        """For `{x y : φ}` or a term, the `Rows` in every model; for a sentence, True, False or None.

        With `possible`, it gives what holds in some model.
        """
        return answer(self._asking(parameters, formula).query(formula, possible))

    def value(self, term: str, parameters: Parameters | None = None) -> Any:
        """A term's value; None where it has none, or models differ."""
        return only_value(self.query(term, parameters))

    def models(self, *, show: Names | None = None, most: int | None = None) -> Iterator[Structure]:
        """The models, each found when it is asked for. Those that agree on the symbols to `show` count as one."""
        return Models(self._native.expand(names(show), most, None), most is None)

    def model(self, *, show: Names | None = None) -> Structure | None:
        """Some model, if there is one."""
        return next(self.models(show=show, most=1), None)

    def count(self, *, show: Names | None = None) -> int:
        """The number of models."""
        digits, interruption = self._native.expand(names(show), None, None).count()
        # `int` refuses a long text.
        count = int(Decimal(digits))
        if interruption:
            raise cut_short(interruption, count)
        return count

    def minimize(self, term: str, parameters: Parameters | None = None, *, show: Names | None = None) -> Optimum | None:
        """A model in which a term, or the term of that name, is least; None where there is no model."""
        search = self._asking(parameters, term).expand(names(show), 1, term)
        cost, lower_bound, is_optimal = search.cost()
        if (model := search.next()) is None:
            return None
        best = Optimum(cost, cost if is_optimal else lower_bound, Structure(model))
        if not is_optimal:
            try:
                search.next()
            except LimitError as error:
                raise cut_short(error, best) from None
        return best

    def propagate(self, *, show: Names | None = None) -> Structure | None:
        """What all models agree on; None where there is no model. See `Structure.possible`."""
        agreed = self._native.propagate(names(show))
        return None if agreed is None else Structure(agreed)

    def why(self, symbol: str, *cells: Cell, depth: int | None = None) -> Explanation:
        """A short account of why the atom is true or false. With a `depth` it is the tree, and with 0 all of that."""
        return Explanation(self._native.why(symbol, cells, depth))

    def explain(self) -> Conflict | None:
        """Why there is no model; None where there is one."""
        found = self._native.explain()
        return None if found is None else Conflict(found[0], json.loads(found[1])["core"])

    def simulate(self, steps: Iterable[Step] = ()) -> Trace:
        """The states along the problem's own steps, and then these. It raises `RefusedError` where there is no one."""
        return Trace(self._native.simulate(given_steps(steps)))

    def plan(
        self,
        goal: str,
        parameters: Parameters | None = None,
        *,
        steps: int = 1,
        all: bool = False,
        minimize: str | None = None,
    ) -> Plans:
        """A shortest plan of up to so many steps after which the goal holds, or `all` plans, or the cheapest."""
        found = self._asking(parameters, goal, *names(minimize)).plan(goal, steps, all, minimize)
        plans = Plans((Plan([step_of(step) for step in own], cost) for own, cost in found["plans"]), found["text"])
        if found["interruption"]:
            raise cut_short(found["interruption"], plans)
        if found["skips_some"]:
            warnings.warn(f"plans: {_INFINITE}", KleeneWarning, stacklevel=2)
        return plans

    def verify(
        self,
        invariants: Names,
        parameters: Parameters | None = None,
        *,
        any: Names | None = None,
        lemmas: Names | None = None,
    ) -> Verdict:
        """Whether every step keeps the invariants, each a formula or a theory's name.

        It is for the types as they are, but for every size of those in `any`. That takes `z3` or `cvc5`.
        """
        claims, helpers = names(invariants), names(lemmas)
        native = self._native.with_values(values_of(parameters, *claims, *helpers))
        if not claims:
            raise InputError("there is no invariant to verify")
        if types := names(any):
            return changing.verdict(native.prove(claims, types, helpers))
        if helpers:
            raise InputError("lemmas are for a proof for every size; name the types in `any`")
        return changing.verdict(native.verify(claims, False))

    def well_defined(self, invariants: Names | None = None) -> Verdict:
        """Whether each step has just one outcome, from the states where the invariants hold."""
        return changing.verdict(self._native.verify(names(invariants), True))

    def _require_starts(self, new: "Problem") -> None:
        if self._has_moved or new._has_moved:
            raise InputError("versions are compared from their starts, not after steps or in a session's state")

    def diff(self, new: "Problem", *, show: Names | None = None, invariants: Names | None = None) -> Diff:
        """Compares this version with a new one, in every state where the invariants hold, and for every input.

        Assumptions narrow the comparison, so both must have the same.
        """
        self._require_starts(new)
        if self._assumptions != new._assumptions:
            raise InputError("assumptions narrow what is compared, so give both versions the same")
        return changing.diff(self._native.diff(new._native, names(show), names(invariants), bool(self._assumptions)))

    def replay(
        self, new: "Problem", steps: Iterable[Step], *, show: Names | None = None, open: Names | None = None
    ) -> Replay:
        """Takes the same steps in this version and in a new one, and says who would gain or lose what."""
        self._require_starts(new)
        return changing.replay(*self._native.replay(new._native, given_steps(steps), names(show), names(open)))

    def session(
        self, *, open: Names | None = None, show: Names | None = None, journal: str | os.PathLike[str] | None = None
    ) -> Session:
        """A live state. The `open` types take newcomers, and a `Change` reports the symbols to `show`.

        A `journal` is a file that gets each change before that is answered, and from which the session is restored.
        """
        return Session(self._native.session(names(open), names(show), journal))

    @property
    def given(self) -> Structure:
        """The facts, as they were given."""
        return Structure(self._native.given())

    def __repr__(self) -> str:
        return f"<kleene.Problem over {', '.join(self.given)}>"
