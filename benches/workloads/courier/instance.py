"""The fewest actions with which a van delivers SIZE parcels among nine towns. Place 0 is the van."""

from random import Random

QUESTION = "plan"
SIZE = 5
KLEENE = ["--goal", "!p: lies(p) = address(p)", "--steps", "60"]


def make(rng: Random, n: int) -> dict[str, object]:
    towns, parcels = range(1, 10), range(1, n + 1)
    road = [(a + 1, b + 1) for a in range(9) for b in range(9) if abs(a // 3 - b // 3) + abs(a % 3 - b % 3) == 1]
    sender, address = ({p: rng.choice(towns) for p in parcels} for _ in range(2))
    return {"Place": range(10), "Town": towns, "Parcel": parcels, "road": road, "sender": sender, "address": address}
