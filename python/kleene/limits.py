"""Limits on the time and the memory of a call."""

from contextvars import ContextVar
from dataclasses import dataclass


@dataclass(frozen=True)
class Limits:
    """How long each call may take, and by how much it may grow the process. Past either, it raises `LimitError`.

    Give it to `load` or `parse` for all questions about those files, or use it in a `with` block for the calls there.
    """

    seconds: float | None = None
    megabytes: int | None = None

    def __post_init__(self) -> None:
        if self.seconds is not None and not self.seconds > 0:
            raise ValueError("`seconds` must be above 0, or None")
        if self.megabytes is not None and not (isinstance(self.megabytes, int) and 0 < self.megabytes < 1 << 40):
            raise ValueError("`megabytes` must be an integer above 0, or None")

    def __enter__(self) -> "Limits":
        outer = in_force()
        _nested.set((*_nested.get(), Limits(self.seconds or outer.seconds, self.megabytes or outer.megabytes)))
        return self

    def __exit__(self, *_: object) -> None:
        _nested.set(_nested.get()[:-1])


_nested: ContextVar[tuple[Limits, ...]] = ContextVar("limits", default=(Limits(),))  # noqa: B039, it is frozen


def in_force() -> Limits:
    """Those of the `with` blocks around the caller, in this thread or task."""
    return _nested.get()[-1]
