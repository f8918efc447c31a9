"""A state that lives."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from kleene import _native
from kleene.errors import warn
from kleene.results import Explanation, Rows, answer, only_value
from kleene.values import Atom, Cell, Parameters, Step, given_atoms, given_steps, values_of

if TYPE_CHECKING:
    from kleene.problem import Problem


@dataclass(frozen=True)
class Change:
    """The rows that a step or a change `added` and `removed`, by name. A symbol that has no such rows is left out."""

    added: dict[str, Rows]
    removed: dict[str, Rows]


def _change(found: "tuple[_native._Tables, _native._Tables]") -> Change:
    return Change(*({name: Rows(*table) for name, table in tables} for tables in found))


class Session:
    """A state that answers checks and takes changes, each at the cost of what it touches.

    A change that raises a `kleene.Error` changes nothing. Threads may share a session, and take turns.
    """

    def __init__(self, native: _native.Session) -> None:
        self._native = native
        warn(native.remarks())

    def holds(self, symbol: str, *cells: Cell) -> bool | None:
        """Whether the atom is true now; None where models differ. Its time is left out."""
        return self._native.holds(symbol, cells)

    def query(self, formula: str, parameters: Parameters | None = None, *, possible: bool = False) -> Any:
        """As `Problem.query`, about the current state."""
        return answer(self._native.query(formula, values_of(parameters, formula), possible))

    def value(self, term: str, parameters: Parameters | None = None) -> Any:
        """As `Problem.value`."""
        return only_value(self.query(term, parameters))

    def why(self, symbol: str, *cells: Cell, depth: int | None = None) -> Explanation:
        """As `Problem.why`. It goes back over the latest steps, unless the state is very large."""
        return Explanation(self._native.why(symbol, cells, depth))

    def do(self, symbol: str, *cells: Cell) -> Change:
        """Takes a step with this one input. It raises `RefusedError` where the rules allow no one next state."""
        return _change(self._native.step([(symbol, cells)]))

    def step(self, inputs: Step | None = None) -> Change:
        """Takes a step with a list of inputs, or with none."""
        return _change(self._native.step(given_steps([[] if inputs is None else inputs])[0]))

    def insert(self, symbol: str, *cells: Cell) -> Change:
        """Adds a row, or an element to a type. A function's new value takes the place of its old one."""
        return self.change(insert=[(symbol, *cells)])

    def delete(self, symbol: str, *cells: Cell) -> Change:
        """Removes a row, or an element from a type."""
        return self.change(delete=[(symbol, *cells)])

    def change(self, insert: Iterable[Atom] = (), delete: Iterable[Atom] = ()) -> Change:
        """Inserts and deletes as one change: all of it, or none."""
        return _change(self._native.change(given_atoms(insert), given_atoms(delete)))

    @property
    def steps(self) -> int:
        """How many steps have been taken, those of the journal too."""
        return self._native.taken()

    def problem(self) -> "Problem":
        """A copy of the current state, for any other question."""
        from kleene.problem import Problem

        return Problem(self._native.problem(), has_moved=True)

    def close(self) -> None:
        """Frees the state, and lets go of the journal."""
        self._native.close()

    def __enter__(self) -> "Session":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        taken = self._native.taken_if_free()
        return "<kleene.Session, closed or busy>" if taken is None else f"<kleene.Session at step {taken}>"
