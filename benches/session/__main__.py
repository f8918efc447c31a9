"""Times steps, changes and checks through the JSON prompt, and beside a recursive query in SQLite.

python3 benches/session KLEENE [revocation=10000,100000 groups=10000 ...] [--afresh] [--lines N]
"""

import argparse
import json
import random
import runpy
import sqlite3
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any

CASCADE = Path(__file__).resolve().parent.parent / "workloads" / "cascade" / "instance.py"
SCHEMES = ["WLD", "WGD", "SLD", "SGD", "WLN", "WGN", "SLN", "SGN"]

GROUPS = """
vocabulary V {
    type Account
    member(Account, Account)
    granted(Account)
    banned(Account)
    reached(Account)
    may_enter(Account)
}
theory T : V {
    { !x: reached(x) <- granted(x).  !x: reached(x) <- ?g: member(x, g) & reached(g). }
    { !x: may_enter(x) <- reached(x) & ~banned(x). }
}
"""

CHECK = """
WITH RECURSIVE above(account) AS (VALUES (?) UNION SELECT whole FROM member JOIN above ON part = account)
SELECT EXISTS (SELECT 1 FROM above JOIN granted USING (account))
"""


class Prompt:
    """A running `kleene repl --format json`."""

    def __init__(self, options: argparse.Namespace, text: str, shown: str) -> None:
        self.file = tempfile.NamedTemporaryFile("w", suffix=".idp")
        self.file.write(text)
        self.file.flush()
        command = [options.kleene, "repl", self.file.name, "--format", "json", "--show", shown]
        command += ["--disable", "incremental"] * options.afresh + ["--stats"] * options.stats
        self.process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)

    def ask(self, line: str) -> Any:
        assert self.process.stdin and self.process.stdout
        print(line, file=self.process.stdin, flush=True)
        answer = json.loads(self.process.stdout.readline())
        if answer["status"] != "satisfiable":
            raise SystemExit(f"{line}: {answer}")
        return answer

    def megabytes(self, field: str) -> int:
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return int(status.partition(f"{field}:")[2].split()[0]) // 1024

    def close(self) -> None:
        print(f"    memory: {self.megabytes('VmRSS')} MB now, {self.megabytes('VmHWM')} MB at most")
        self.process.communicate()


def report(name: str, actions: Iterable[Callable[[], object]]) -> None:
    times = []
    for action in actions:
        start = time.perf_counter()
        action()
        times.append(1e3 * (time.perf_counter() - start))
    times.sort()
    figures = statistics.median(times), times[len(times) * 99 // 100], times[-1]
    print("    {:16} median {:9.3f} ms, 99th percentile {:9.3f}, worst {:9.3f}".format(name, *figures), flush=True)


def table(rows: Iterable[Iterable[object]]) -> str:
    return "{" + ";".join(",".join(map(str, row)) for row in rows) + "}"


def revocation(options: argparse.Namespace, n: int) -> None:
    """Random revocations of all eight schemes, on the delegation graph of the workload `cascade`."""
    rng = random.Random(1)
    edges = runpy.run_path(str(CASCADE))["make"](rng, n)["pos_perm_start"]
    tables = f"pos_perm_start = {table(edges)} inactive_start = {{}} neg_perm_start = {{}}"
    text = f"include <revocation>\nstructure S : Revocation {{ principal = {{1..{n}}} SOA = 1 {tables} }}"
    prompt = Prompt(options, text, "access_right")
    report("first answer", [partial(prompt.ask, "access_right(1)")])
    for name in ("first steps", "later steps"):
        steps = (f"action({rng.choice(SCHEMES)},{u},{v})" for u, v, _ in rng.choices(edges, k=options.lines))
        report(name, (partial(prompt.ask, step) for step in steps))
        print(f"    memory: {prompt.megabytes('VmRSS')} MB")
    report("check", (partial(prompt.ask, f"access_right({rng.randint(1, n)})") for _ in range(options.lines)))
    report("losing half", [partial(prompt.ask, "action(WGD,1,2)")])
    report("losing the rest", [partial(prompt.ask, "action(WGD,1,3)")])
    prompt.close()


def groups(options: argparse.Namespace, n: int) -> None:
    """Nested groups, without time. A tenth of the accounts are groups."""
    rng = random.Random(1)
    rows = sorted({(x, rng.randrange(min(x, n // 10))) for x in range(10, n) for _ in range(rng.choice((1, 1, 2)))})
    tables = f"Account = {{0..{n - 1}}} member = {table(rows)} granted = {{0; 1; 2}} banned = {{}}"
    prompt = Prompt(options, f"{GROUPS}structure S : V {{ {tables} }}", "may_enter")
    database = sqlite3.connect(":memory:")
    database.execute("CREATE TABLE member (part, whole, PRIMARY KEY (part, whole)) WITHOUT ROWID")
    database.execute("CREATE TABLE granted (account PRIMARY KEY)")
    database.executemany("INSERT INTO member VALUES (?, ?)", rows)
    database.execute("INSERT INTO granted VALUES (0), (1), (2)")

    def delete(row: tuple[int, int]) -> None:
        with database:
            database.execute("DELETE FROM member WHERE part = ? AND whole = ?", row)

    def check(account: int) -> bool:
        return bool(database.execute(CHECK, (account,)).fetchone()[0])

    report("first answer", [partial(prompt.ask, "may_enter(1)")])
    gone, asked = rng.choices(rows, k=options.lines), rng.choices(range(n), k=options.lines)
    report("change", (partial(prompt.ask, f":delete member({x},{g})") for x, g in gone))
    report("change, SQLite", (partial(delete, row) for row in gone))
    report("check", (partial(prompt.ask, f"may_enter({x})") for x in asked))
    report("check, SQLite", (partial(check, x) for x in asked))
    for account in asked + [x for x, _ in gone]:
        if bool(prompt.ask(f"{{x : x = {account} & may_enter(x)}}")["rows"]) != check(account):
            raise SystemExit(f"kleene and SQLite disagree on {account}")
    prompt.close()


def main() -> None:
    workloads = {"revocation": revocation, "groups": groups}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kleene", help="the binary")
    parser.add_argument("only", nargs="*", help="NAME=SIZE,SIZE…; both at 10,000, 100,000 and 1,000,000 by default")
    parser.add_argument("--lines", type=int, default=1000, help="how many of each kind are timed")
    parser.add_argument("--afresh", action="store_true", help="with --disable incremental")
    parser.add_argument("--stats", action="store_true", help="pass --stats on")
    options = parser.parse_intermixed_args()
    for name, sizes in (item.partition("=")[::2] for item in options.only or workloads):
        for size in (sizes or "10000,100000,1000000").split(","):
            print(f"{name}={size}", flush=True)
            workloads[name](options, int(size))


if __name__ == "__main__":
    main()
