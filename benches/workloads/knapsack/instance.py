"""0/1 knapsack. SIZE items, whose values are weakly correlated with their weights; half of the weight fits."""

from random import Random

QUESTION = "minimum"
SIZE = 50


def make(rng: Random, n: int) -> dict[str, object]:
    items = range(1, n + 1)
    weight = {i: rng.randint(10, 200) for i in items}
    value = {i: max(1, weight[i] + rng.randint(-40, 40)) for i in items}
    return {"Item": items, "weight": weight, "value": value, "Capacity": sum(weight.values()) // 2}
