"""Who of SIZE principals loses access by one weak global delete, under the bundled rules."""

from random import Random

QUESTION = "rows"
SIZE = 100_000
KLEENE = ["--theory", "Rules"]


def make(rng: Random, n: int) -> dict[str, object]:
    # A connected state: each principal is granted something by one or two earlier ones who may grant it.
    edges, best, grantors = {(1, 2, "TT"), (1, 3, "TT")}, {2: "TT", 3: "TT"}, [2, 3]
    for p in range(4, n + 1):
        for u in {rng.choice(grantors) for _ in range(rng.choice((1, 1, 2)))}:
            a = rng.choice(("TT",) * 5 + ("TF", "TF", "FT", "FF") if best[u] == "TT" else ("TF", "TF", "FF"))
            edges.add((u, p, a))
            if a in ("TT", "TF") and best.get(p) != "TT":
                best[p] = a
        if p in best:
            grantors.append(p)

    time = {"Time": range(2), "Start": 0, "Next": {0: 1}}
    start = {"pos_perm_start": sorted(edges), "neg_perm_start": [], "inactive_start": []}
    return {**time, "principal": range(1, n + 1), "SOA": 1, **start, "action": [(0, "WGD", 1, 2)]}
