from typing import Any

from ortools.sat.python.cp_model import CpModel


def build(model: CpModel, data: dict[str, Any]) -> None:
    accepted = {b: model.new_bool_var("") for b in data["Bid"]}
    for lot in data["Lot"]:
        model.add_at_most_one(accepted[b] for b, wanted in data["wants"] if wanted == lot)
    model.minimize(-sum(data["price"][b] * accepted[b] for b in accepted))
