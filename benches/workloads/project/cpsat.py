from typing import Any

from ortools.sat.python.cp_model import CpModel


def build(model: CpModel, data: dict[str, Any]) -> None:
    days, last = data["days"], data["Day"][-1]
    begin = {t: model.new_int_var(0, last, "") for t in days}
    for t, u in data["waits"]:
        model.add(begin[t] >= begin[u] + days[u])
    spans = [model.new_fixed_size_interval_var(begin[t], days[t], "") for t in days]
    for c, workers in data["workers"].items():
        model.add_cumulative(spans, [data["needs"][t, c] for t in days], workers)
    end = model.new_int_var(0, 2 * last, "")
    model.add_max_equality(end, [begin[t] + days[t] for t in days])
    model.minimize(end)
