"""Tables, structures, explanations, pictures and plans. Each shows itself in a notebook, with users' text as text."""

import html
import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from kleene import _native
from kleene.errors import InputError, NoModelError
from kleene.values import Atom, Cell, Constructed, Row, Value, plain

MOST_SHOWN = 50


class Text:
    """What is best shown as its text."""

    text: str

    def __repr__(self) -> str:
        return self.text.rstrip("\n")

    def _repr_html_(self) -> str:
        return f'<pre class="tex2jax_ignore mathjax_ignore">{html.escape(repr(self))}</pre>'


class Rows(list[Row]):
    """A sorted list of tuples, with the names of its `columns`."""

    def __init__(self, columns: Iterable[str] = (), rows: Iterable[Row] = ()) -> None:
        super().__init__(rows)
        self.columns = list(columns)

    def dicts(self) -> list[dict[str, Any]]:
        """The rows by their columns' names, as a data frame takes them. A name that comes again gets its position."""
        keys = [f"{name}_{at + 1}" if name in self.columns[:at] else name for at, name in enumerate(self.columns)]
        return [dict(zip(keys, row, strict=True)) for row in self]

    def _repr_html_(self) -> str:
        def line(tag: str, cells: Iterable[object]) -> str:
            return "<tr>" + "".join(f"<{tag}>{html.escape(str(cell))}</{tag}>" for cell in cells) + "</tr>"

        if not self.columns:
            return f"<p>{str(bool(self)).lower()}</p>"
        body = "".join(line("td", row) for row in self[:MOST_SHOWN])
        rest = f"<p>and {len(self) - MOST_SHOWN:,} more</p>" if len(self) > MOST_SHOWN else ""
        head = f"<thead>{line('th', self.columns)}</thead>"
        return f'<table class="tex2jax_ignore mathjax_ignore">{head}<tbody>{body}</tbody></table>{rest}'


def answer(found: "bool | _native._Table | None") -> Any:
    return Rows(*found) if isinstance(found, tuple) else found


def only_value(found: object) -> Any:
    if not isinstance(found, Rows) or found.columns != ["value"]:
        raise InputError("`value` takes a term; `query` takes sentences and sets")
    return found[0][0] if found else None


class Picture:
    """A graph, which a notebook shows."""

    def __init__(self, native: _native.Picture) -> None:
        self._native = native

    @cached_property
    def svg(self) -> str:
        """As SVG."""
        return self._native.svg()

    @cached_property
    def dot(self) -> str:
        """For Graphviz."""
        return self._native.dot()

    def _repr_svg_(self) -> str:
        return self.svg

    def __repr__(self) -> str:
        return "<kleene.Picture: see its `svg` or `dot`>"


def _cell(cell: Cell) -> Value:
    try:
        return cell if isinstance(cell, Constructed) else plain(cell)
    except ValueError as error:
        raise InputError(str(error)) from None


def picture_of(panels: list[tuple[str, "Structure"]], focus: Iterable[Cell], radius: int | None) -> Picture:
    elements = [str(_cell(cell)) for cell in ([focus] if isinstance(focus, str) else focus)]
    return Picture(panels[0][1]._native.picture([(caption, it._native) for caption, it in panels], elements, radius))


class Structure(Mapping[str, Rows]):
    """A model, a state, or what all models agree on: each symbol's true rows. A function's value comes last.

    Symbols that share a name go by their types, as in `size[Box:int]`.
    """

    def __init__(self, native: _native.Structure) -> None:
        self._native = native

    @cached_property
    def _symbols(self) -> dict[str, tuple[int, bool, bool]]:
        symbols = enumerate(self._native.symbols())
        return {key: (at, is_function, is_known) for at, (key, is_function, is_known) in symbols}

    def __getitem__(self, symbol: str) -> Rows:
        return Rows(*self._native.rows(self._symbols[symbol][0]))

    def __contains__(self, symbol: object) -> bool:
        return symbol in self._symbols

    def __iter__(self) -> Iterator[str]:
        return iter(self._symbols)

    def __len__(self) -> int:
        return len(self._symbols)

    def __bool__(self) -> bool:
        return True

    def is_known(self, symbol: str) -> bool:
        """Whether each of its rows is known to be true or to be false."""
        return self._symbols[symbol][2]

    def possible(self, symbol: str) -> Rows:
        """The rows that are not known to be false."""
        return Rows(*self._native.possible_rows(self._symbols[symbol][0]))

    def value(self, function: str, *arguments: Cell) -> Any:
        """A function's or a constant's value; None where it has none, or that is unknown."""
        rows, key = self[function], tuple(map(_cell, arguments))
        if not self._symbols[function][1] or len(rows.columns) != len(key) + 1:
            raise InputError(f"`{function}` is no function of {len(key)} arguments")
        return next((row[-1] for row in rows if row[:-1] == key), None)

    def picture(self, focus: Iterable[Cell] = (), radius: int | None = None) -> Picture:
        """As the theory's queries draw it. A large one is cut to a part, or to the neighbourhood of `focus`."""
        return picture_of([("", self)], focus, radius)

    def __str__(self) -> str:
        """As a `structure` block."""
        return self._native.text().rstrip("\n")

    def __repr__(self) -> str:
        def brief(symbol: str) -> str:
            rows = self[symbol]
            shown = ", ".join(map(repr, rows[:8])) + (f", and {len(rows) - 8:,} more" if len(rows) > 8 else "")
            return f"{symbol}{'=' if self.is_known(symbol) else '>='}[{shown}]"

        return f"Structure({', '.join(map(brief, self))})"

    def _repr_html_(self) -> str:
        def heading(symbol: str) -> str:
            return (
                f"<h4>{html.escape(symbol)}{'' if self.is_known(symbol) else ' (certain rows; more are possible)'}</h4>"
            )

        return "".join(heading(symbol) + rows._repr_html_() for symbol, rows in self.items())


class Trace(list[Structure], Text):
    """The first state, and the state after each step. It prints as what each step changed."""

    def __init__(self, states: list[tuple[str, str, _native.Structure]]) -> None:
        super().__init__(Structure(state) for _, _, state in states)
        self._captions = [caption for caption, _, _ in states]
        self.text = "".join(f"{caption}\n{changes}" for caption, changes, _ in states)

    def picture(self, focus: Iterable[Cell] = (), radius: int | None = None) -> Picture:
        """A panel for each state."""
        return picture_of(list(zip(self._captions, self, strict=True)), focus, radius)

    def __repr__(self) -> str:
        return Text.__repr__(self)


class Explanation(Text):
    """Why an atom is true or false. `value` is its truth, or None where models differ.

    As a condition, it is true only where the atom is.
    """

    def __init__(self, native: _native.Explanation) -> None:
        if not native.has_model():
            raise NoModelError("there is no model to ask about; `explain` says why")
        self._native, self.value, self.text = native, native.value(), native.text()

    def __bool__(self) -> bool:
        return self.value is True

    def to_json(self) -> dict[str, Any]:
        """As `kleene why --format json` has it."""
        return dict(json.loads(self._native.json()))

    def picture(self) -> Picture:
        """The chain that makes it true, or the cut that broke it."""
        return Picture(self._native.picture())


@dataclass(frozen=True, repr=False)
class Conflict(Text):
    """Sentences, definitions and facts that cannot hold together. `parts` has them as `kleene explain` does in JSON."""

    text: str
    parts: list[dict[str, Any]]


@dataclass(frozen=True)
class Optimum:
    """The cheapest model. Only one that a `LimitError` carries can have a `lower_bound` below its `cost`."""

    cost: Any
    lower_bound: Any
    model: Structure

    def _repr_html_(self) -> str:
        return f"<p>cost {html.escape(str(self.cost))}</p>{self.model._repr_html_()}"


@dataclass(frozen=True)
class Plan:
    """The true inputs of each step, as `simulate` and `Session.step` take them."""

    steps: list[list[Atom]] = field(default_factory=list)
    cost: Any = None


class Plans(list[Plan], Text):
    """The plans that were found; empty where there is none."""

    def __init__(self, plans: Iterable[Plan], text: str) -> None:
        super().__init__(plans)
        self.text = text

    def __repr__(self) -> str:
        return Text.__repr__(self)
