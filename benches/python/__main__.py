"""Times the installed Python package: a check beside SQLite's, and loading rows beside the command.

python3 benches/python target/release/kleene
"""

import csv
import random
import sqlite3
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import kleene

PRINCIPALS, CHECKS, ROWS, ROUNDS = 100_000, 200_000, 1_000_000, 5
COUNT = "#{a b c : link(a, b, c)}"
LINKS = "vocabulary V { type Name  type Weight isa int  link(source: Name, target: Name, weight: Weight) }"


def seconds(work: Callable[[], object]) -> float:
    """The median of some rounds."""
    times = []
    for _ in range(ROUNDS):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def checks(rng: random.Random) -> None:
    names = [f"user{n}" for n in range(PRINCIPALS)]
    grants = [(names[rng.randrange(n)], names[n], rng.choice(["TT"] * 9 + ["FF"])) for n in range(1, PRINCIPALS)]
    data = {"SOA": names[0], "pos_perm_start": grants, "inactive_start": [], "neg_perm_start": []}
    state = kleene.load("<revocation>").session(data, open="principal", show="access_right")
    database = sqlite3.connect(":memory:")
    database.execute("CREATE TABLE access (name TEXT PRIMARY KEY) WITHOUT ROWID")
    database.executemany("INSERT INTO access VALUES (?)", state.query("{p : access_right(p)}"))
    cursor = database.cursor()

    def ours(asked: list[str]) -> int:
        return sum(state.holds("access_right", name) is True for name in asked)

    def theirs(asked: list[str]) -> int:
        select = "SELECT 1 FROM access WHERE name = ?"
        return sum(cursor.execute(select, (name,)).fetchone() is not None for name in asked)

    for kind, asked in [("a check", rng.choices(names, k=CHECKS)), ("of a stranger", ["nobody"] * (CHECKS // 100))]:
        if ours(asked) != theirs(asked):
            sys.exit("the answers differ")
        own, other = (seconds(partial(ask, asked)) / len(asked) * 1e6 for ask in (ours, theirs))
        print(f"{kind:14} {own:6.2f} µs, SQLite {other:5.2f} µs: {own / other:.2f} times as long")


def loading(rng: random.Random, program: str, folder: Path) -> None:
    rows = [(f"n{rng.randrange(ROWS // 10)}", f"n{rng.randrange(ROWS // 10)}", n) for n in range(ROWS)]
    columns = ["source", "target", "weight"]
    (folder / "links.idp").write_text(LINKS)
    with (folder / "links.csv").open("w", newline="") as file:
        csv.writer(file).writerows([columns, *rows])
    command = [program, "query", "links.idp", "--data", "link=links.csv", "-q", COUNT]
    other = seconds(lambda: subprocess.run(command, cwd=folder, check=True, capture_output=True))

    def load(given: object) -> None:
        if kleene.parse(LINKS).problem({"link": given}).value(COUNT) != ROWS:
            sys.exit("rows were lost")

    forms: dict[str, object] = {"tuples": rows, "dicts": [dict(zip(columns, row, strict=True)) for row in rows]}
    for library in ("pandas", "polars"):
        try:
            forms[library] = __import__(library).DataFrame(dict(zip(columns, zip(*rows, strict=True), strict=True)))
        except ImportError:
            print(f"{library} is not installed")
    for form, given in forms.items():
        own = seconds(partial(load, given))
        print(f"{form:14} {own:6.2f} s,  CSV    {other:5.2f} s:  {own / other:.2f} times as long")


if __name__ == "__main__":
    checks(random.Random(1))
    with tempfile.TemporaryDirectory() as scratch:
        loading(random.Random(1), str(Path(sys.argv[1]).resolve()), Path(scratch))
