from typing import Any

from ortools.sat.python.cp_model import CpModel


def build(model: CpModel, data: dict[str, Any]) -> None:
    rented = {w: model.new_bool_var("") for w in data["Site"]}
    serves = {pair: model.new_bool_var("") for pair in data["haul"]}
    for s in data["Shop"]:
        model.add_exactly_one(serves[s, w] for w in rented)
    for (_, w), does in serves.items():
        model.add_implication(does, rented[w])
    for w in rented:
        model.add(sum(data["demand"][s] * serves[s, w] for s in data["Shop"]) <= data["capacity"][w])
    rents = sum(data["rent"][w] * rented[w] for w in rented)
    model.minimize(rents + sum(data["haul"][pair] * serves[pair] for pair in serves))
