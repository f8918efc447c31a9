"""What kleene raises, and what it warns of."""

import sys
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from types import FrameType
from typing import Any


@dataclass(frozen=True)
class Remark:
    """One error, warning or note. `text` is the message with its source lines. Lines and columns count from 1."""

    severity: str
    message: str
    text: str
    file: str | None
    line: int | None
    column: int | None


class Error(Exception):
    """The base of all of kleene's errors. `file`, `line` and `column` are those of the first remark, or None."""

    def __init__(self, message: str, remarks: Iterable[Remark] = ()) -> None:
        super().__init__(message)
        self.remarks = list(remarks)
        first = self.remarks[0] if self.remarks else None
        self.file = first.file if first else None
        self.line = first.line if first else None
        self.column = first.column if first else None


class InputError(Error):
    """A file, a formula, a name or a value is wrong."""


class NoModelError(Error):
    """The rules and the facts contradict each other, so there is no answer. `Problem.explain` says why."""


class RefusedError(Error):
    """A step or a change would leave no state, or several. Nothing was changed."""


class LimitError(Error):
    """A limit on time, memory or size was reached. `partial` is what had been found by then, or None."""

    partial: Any = None


class InternalError(Error):
    """kleene caught a fault of its own, and gives no answer in place of a wrong one."""


class KleeneWarning(UserWarning):
    """The input has a meaning, but perhaps not the one intended."""


def cut_short(error: Error, partial: object) -> Error:
    """The error, with what was found before it."""
    if isinstance(error, LimitError):
        error.partial = partial
    return error


def warn(remarks: Iterable[Remark]) -> None:
    """Passes remarks to `warnings`, as coming from the user's own line."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    for remark in remarks:
        warnings.warn(remark.text.removeprefix(f"{remark.severity}: "), KleeneWarning, stacklevel=level)
