"""Turns the data that users give into rows, in the order of a symbol's columns."""

import os
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from kleene import _native
from kleene.errors import InputError
from kleene.values import Row

Data: TypeAlias = Mapping[str, Any]
"""For each name of a type or a symbol, its elements or its rows."""


_FILTER = "give just the rows that hold"


@dataclass(frozen=True)
class Partial:
    """Some rows that are true, and some that are false. The symbol's other rows are unknown."""

    true: Any = ()
    false: Any = ()

    def __post_init__(self) -> None:
        # An iterator would be empty the second time.
        for part in ("true", "false"):
            if isinstance(getattr(self, part), Iterator):
                object.__setattr__(self, part, list(getattr(self, part)))


@dataclass
class Selection:
    theories: list[str]
    structure: str | None
    excluded: list[str] = field(default_factory=list)
    inputs: list[str] = field(default_factory=list)
    steps: int | None = None
    lines: list[str] = field(default_factory=list)
    files: list[tuple[str, os.PathLike[str]]] = field(default_factory=list)


@dataclass(frozen=True)
class Table:
    name: str
    part: str
    columns: list[str]
    rows: Iterable[object]
    shape: "_Shape"


def _folded(name: object) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFC", str(name)).casefold()))


def _is_frame(given: object) -> bool:
    return hasattr(given, "columns") and hasattr(given, "dtypes")


def _is_series(given: object) -> bool:
    """Whether it is one of pandas, whose values have labels."""
    return hasattr(given, "reset_index") and not _is_frame(given)


def _is_single(given: object) -> bool:
    return (
        isinstance(given, str | bytes | bytearray)
        or not isinstance(given, Iterable)
        or getattr(given, "shape", 0) == ()
    )


@dataclass
class _Shape:
    """A symbol's columns, or a type's one."""

    name: str
    columns: list[str]
    is_function: bool = False
    _keys: dict[Row, list[Any]] = field(default_factory=dict)

    def keys_among(self, keys: Row) -> list[Any]:
        """The key for each column. None is taken by position, as a swap could give a right to the wrong side."""
        if keys not in self._keys:
            arguments = self.columns[: -1 if self.is_function else None]
            if len(set(arguments)) < len(arguments):
                raise ValueError(
                    f"its columns ({', '.join(self.columns)}) cannot be told apart by name; "
                    "name the arguments in the vocabulary, or give tuples"
                )
            found = [self._key([name], keys) for name in arguments]
            if self.is_function:
                others = tuple(key for key in keys if key not in found)
                found.append(self._key([self.columns[-1], self.name, "value"], others))
            elif any(_folded(key) == _folded(self.name) for key in keys if key not in found):
                raise ValueError(f"the column `{self.name}` would be passed over, and every row be true; {_FILTER}")
            self._keys[keys] = found
        return self._keys[keys]

    def _key(self, wanted: list[str], keys: Row) -> object:
        found = [key for key in keys if _folded(key) in map(_folded, wanted)]
        if len(found) > 1:
            raise ValueError(f"several columns could be `{wanted[0]}`: {', '.join(map(repr, found))}")
        if found:
            return found[0]
        raise ValueError(f"there is no column `{wanted[0]}` among [{', '.join(map(repr, keys)):.200}]")

    def as_tuple(self, row: Any) -> Row:
        if _is_series(row) and not all(isinstance(label, int) for label in row.index):
            return tuple([row[key] for key in self.keys_among(tuple(row.index))])
        if isinstance(row, Mapping):
            return tuple([row[key] for key in self.keys_among(tuple(row))])
        # Named fields are taken in order only where none of their names could say otherwise.
        fields = getattr(row, "_fields", None) or getattr(getattr(row, "dtype", None), "names", None) or ()
        if hasattr(row, "keys") and not _is_series(row):
            fields = row.keys()
        if {_folded(it) for it in fields} & {_folded(it) for it in self.columns}:
            return self.as_tuple(dict(zip(fields, row, strict=True)))
        if isinstance(row, Set):
            raise ValueError("a set has no order, so it cannot be a row")
        return tuple(row) if fields or not _is_single(row) else (row,)

    def _as_frame(self, given: Any) -> Any:
        """What has named columns in some other way, as a frame with those."""
        if hasattr(given, "collect_schema") and hasattr(given, "collect"):
            return given.collect()
        if hasattr(given, "levels") and any(given.names):
            return given.to_frame(index=False)
        labels = [name for name in getattr(getattr(given, "index", None), "names", ()) if name is not None]
        if _is_frame(given):
            for name in labels:
                if name in given.columns and given.index.get_level_values(name).to_list() != given[name].to_list():
                    raise ValueError(f"the index and a column are both called `{name}`, and differ")
            missing = [name for name in labels if name not in given.columns]
            return given.reset_index(level=missing) if missing else given
        is_keyed = len(labels) > 1 or (labels and _folded(labels[0]) in map(_folded, self.columns))
        if _is_series(given) and given.dtype.kind == "b":
            raise ValueError(f"the series has truth values; {_FILTER}")
        if _is_series(given) and not self.is_function and len(self.columns) == 1:
            has_keys = is_keyed or given.index.dtype.kind not in "iu"
            if has_keys and _folded(given.name) != _folded(self.columns[0]) and not (is_keyed and given.all()):
                raise ValueError(f"the series has both keys and values; {_FILTER}")
        if _is_series(given) and is_keyed:
            is_value = self.is_function and _folded(given.name) not in map(_folded, self.columns[:-1])
            return (given.rename("value") if is_value else given).reset_index()
        if _is_series(given) and self.is_function and len(self.columns) > 1:
            is_numbered = not labels and given.index.dtype.kind in "iu"
            if is_numbered or _folded(given.name) in map(_folded, self.columns[:-1]):
                raise ValueError("the series has no index of arguments; give the frame, or use `set_index`")
        return given

    def rows(self, given: Any) -> Iterable[object]:
        given = self._as_frame(given)
        if _is_frame(given):
            if len(given) == len(given.columns) == 0:
                return []
            return zip(*(given[key].to_list() for key in self.keys_among(tuple(given.columns))), strict=True)
        if not self.columns and type(given).__name__ in ("bool", "bool_"):
            return [()] if given else []
        if self.is_function and len(self.columns) == 1 and _is_single(given):
            return [(given,)]
        if self.is_function and len(self.columns) > 1 and (isinstance(given, Mapping) or _is_series(given)):
            return ((*key, value) if isinstance(key, tuple) else (key, value) for key, value in given.items())
        if _is_single(given) or isinstance(given, Mapping):
            raise ValueError(f"expected rows, such as a list of tuples or of dicts, and not {given!r:.60}")
        rows: Iterable[object] = given.to_list() if hasattr(given, "to_list") else given
        return rows

    def table(self, part: str, given: object) -> Table:
        try:
            return Table(self.name, part, self.columns, self.rows(given), self)
        except ValueError as error:
            raise InputError(f"`{self.name}`: {error}") from None


def _is_interval(given: object) -> bool:
    """Whether it is a range that need not be listed."""
    return isinstance(given, range) and given.step == 1 and -(1 << 63) < given.start < given.stop <= 1 << 63


def tables(base: _native.Base, selection: Selection, data: Data) -> Sequence[Table]:
    """The tables with rows. Files and ranges are added to the selection."""
    found = []
    for name, given in data.items():
        if isinstance(given, os.PathLike):
            selection.files.append((name, given))
        elif (symbol := base.symbol(selection, name)) is None:
            if _is_interval(given) and name.isidentifier():
                selection.lines.append(f"{name} = {{{given.start}..{given.stop - 1}}}")
            else:
                found.append(_Shape(name, [name]).table("elements", given))
        elif isinstance(given, Partial):
            shape = _Shape(name, *symbol)
            found += [shape.table("true", given.true), shape.table("false", given.false)]
        else:
            found.append(_Shape(name, *symbol).table("whole", given))
    return found
