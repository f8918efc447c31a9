from typing import Any

from ortools.sat.python.cp_model import CpModel


def build(model: CpModel, data: dict[str, Any]) -> None:
    lines, side = data["Line"], len(data["Line"])
    entry = {(r, c): model.new_int_var(1, side * side, "") for r in lines for c in lines}
    model.add_all_different(entry.values())
    for at in lines:
        model.add(sum(entry[at, c] for c in lines) == data["Total"])
        model.add(sum(entry[r, at] for r in lines) == data["Total"])
    model.add(sum(entry[r, r] for r in lines) == data["Total"])
    model.add(sum(entry[r, side + 1 - r] for r in lines) == data["Total"])
