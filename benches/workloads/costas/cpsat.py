from typing import Any

from ortools.sat.python.cp_model import CpModel


def build(model: CpModel, data: dict[str, Any]) -> None:
    side = len(data["Slot"])
    tone = [model.new_int_var(1, side, "") for _ in range(side)]
    model.add_all_different(tone)
    for d in range(1, side - 1):
        model.add_all_different(tone[a + d] - tone[a] for a in range(side - d))
