"""Elements, atoms and steps as Python has them."""

import datetime
import math
import numbers
import operator
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias, cast

from kleene.errors import InputError


@dataclass(frozen=True)
class Constructed:
    """An element that a constructor builds from arguments: `Constructed("Pair", (1, "a"))` is `Pair(1, a)`.

    A constructor without arguments is just its name, as a string.
    """

    name: str
    arguments: "tuple[Value, ...]"


Value: TypeAlias = str | int | float | Constructed
Cell: TypeAlias = Value | datetime.date
"""What can be given as an element."""
Row: TypeAlias = tuple[Any, ...]
Atom: TypeAlias = tuple[Any, ...]
"""A symbol's name, and then its cells. For a function, the last is its value."""
Step: TypeAlias = Atom | list[Atom]
"""The one true input, or a list of them."""
Parameters: TypeAlias = Mapping[str, Cell]
Names: TypeAlias = str | Iterable[str]
"""One name, or several."""
Given: TypeAlias = tuple[str, Row]


_BINDER = r'[!?{]([^:(){}!?"]*):'


def plain(cell: object) -> str | int | float:
    """The cell as just a string or a number. A `ValueError` says why it is no element."""
    kind = type(cell).__name__
    if kind == "datetime64":
        return plain(cast(Any, cell).astype("datetime64[us]").item())
    if (
        cell is None
        or kind in ("NAType", "NaTType", "MaskedConstant")
        or (isinstance(cell, numbers.Real) and cell != cell)
    ):
        raise ValueError(f"the value is missing ({cell!r})")
    if isinstance(cell, str):
        # Not `str(cell)`, which an enumeration overrides.
        return str.encode(cell).decode()
    if isinstance(cell, numbers.Integral) and kind not in ("bool", "timedelta64"):
        integer = int(operator.index(cell))
        if not -(1 << 63) <= integer < 1 << 63:
            raise ValueError(f"{integer if integer.bit_length() < 200 else 'the number'} does not fit in 64 bits")
        return integer
    if isinstance(cell, numbers.Real) and not isinstance(cell, numbers.Rational):
        if not math.isfinite(cell):
            raise ValueError(f"{cell!r} is no element")
        return float(cell)
    if isinstance(cell, datetime.datetime):
        if cell.time() != datetime.time():
            raise ValueError(f"{cell} has a time of day; give its date, or a number")
        return cell.date().isoformat()
    if isinstance(cell, datetime.date):
        return cell.isoformat()
    raise ValueError(f"{cell!r:.60} is of type `{kind}`, and an element is a `str`, an `int`, a `float` or a date")


def values_of(parameters: Parameters | None, *formulas: str) -> list[tuple[str, Cell]]:
    """One that no formula has is a slip, after which the name that was meant would be taken for an element."""
    words = {word for formula in formulas for word in re.findall(r"[\w']+", formula)} if parameters else set()
    for name in parameters or {}:
        if name not in words:
            raise InputError(f"the parameter `{name}` is not used in the formula")
        if any(name in re.findall(r"[\w']+", binder) for it in formulas for binder in re.findall(_BINDER, it)):
            raise InputError(f"the parameter `{name}` is hidden by a variable of that name")
    return list((parameters or {}).items())


def names(given: Names | None) -> list[str]:
    return [] if given is None else [given] if isinstance(given, str) else list(given)


def given_atoms(atoms: Iterable[Atom]) -> list[Given]:
    found = []
    for atom in atoms:
        if not (isinstance(atom, tuple | list) and atom and isinstance(atom[0], str)):
            raise InputError(f"{atom!r:.60} is no atom: that is a tuple of a symbol's name and its cells")
        found.append((atom[0], tuple(atom[1:])))
    return found


def given_steps(steps: Iterable[Step]) -> list[list[Given]]:
    def atoms_of(step: Any) -> Any:
        return step if isinstance(step, list) and not (step and isinstance(step[0], str)) else [step]

    return [given_atoms(atoms_of(step)) for step in steps]


def step_of(inputs: list[Given]) -> list[Atom]:
    return [(symbol, *cells) for symbol, cells in inputs]
