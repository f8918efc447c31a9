"""Times kleene beside clingo, CP-SAT and DuckDB (pip install clingo ortools duckdb), and checks that they agree.

Whole processes, one after the other. A peer's ratio is its time over kleene's: above 1, kleene is ahead. Where one of
the two ran out of time or memory, the ratio is a bound, marked < or >. ../README.md has a workload's format.
"""

import argparse
import sys
import tempfile
from pathlib import Path

from report import report
from running import Failure, measure
from workload import PEERS, Workload


def arguments() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kleene", help="the binary, or - to time the peers alone")
    parser.add_argument("only", nargs="*", help="NAME or NAME=SIZE; all at their usual size by default")
    parser.add_argument(
        "--workloads", type=Path, action="append", metavar="DIR", help="a folder of workloads; can be repeated"
    )
    parser.add_argument("--seeds", default="1,2,3", help="one instance for each; the medians are printed")
    parser.add_argument("--seconds", type=float, default=30, help="the wall time that each system gets for an instance")
    parser.add_argument(
        "--cpu-seconds", type=int, default=-1, metavar="N", help="a limit on each process's CPU time too"
    )
    parser.add_argument(
        "--memory", type=int, default=6000, metavar="MB", help="the address space that each process gets"
    )
    parser.add_argument(
        "--peers", type=lambda text: text.split(","), default=list(PEERS), help="some of " + ",".join(PEERS)
    )
    parser.add_argument(
        "--clock", choices=("wall", "cpu"), default="wall", help="for the ratios; cpu suits a busy machine"
    )
    parser.add_argument("--keep", type=Path, metavar="DIR", help="write the instances into this folder")
    parser.add_argument("--log", type=Path, metavar="FILE", help="add a line of JSON for each run")
    parser.add_argument("--at-least", type=float, default=0, metavar="R", help="the ratio to reach against every peer")
    parser.add_argument("--rewordings", action="store_true", help="run those too; each may take twice the time")
    return parser


def main() -> int:
    parser = arguments()
    options = parser.parse_intermixed_args()
    roots = options.workloads or [Path(__file__).resolve().parent.parent / "workloads"]
    folders = {file.parent.name: file.parent for root in roots for file in sorted(root.glob("*/instance.py"))}
    asked = [item.partition("=")[::2] for item in options.only or folders]
    if not asked or any(name not in folders for name, _ in asked):
        parser.error("the workloads are: " + (", ".join(folders) or "none"))
    if not set(options.peers) <= {*PEERS, ""}:
        parser.error("the peers are: " + ", ".join(PEERS))
    faults = []
    with tempfile.TemporaryDirectory() as scratch:
        for name, wanted in asked:
            w = Workload.load(folders[name])
            size = int(wanted or w.size)
            try:
                seeds = [
                    measure(w, size, int(seed), (options.keep or Path(scratch)) / f"{name}-{size}-{seed}", options)
                    for seed in options.seeds.split(",")
                ]
            except Failure as failure:
                print(f"{name}={size}  {failure}", flush=True)
                faults.append(f"{name}: {str(failure).splitlines()[0]}")
                continue
            for other, ratio in report(name, size, seeds, options.clock).items():
                if other in PEERS and ratio.least < options.at_least:
                    faults.append(f"{name}: {ratio} against {other}, short of {options.at_least:g}x")
                elif other not in PEERS and ratio.most > 2:
                    faults.append(f"{name}: {other} takes {ratio} the time")
    for fault in faults:
        print(fault)
    return int(bool(faults))


if __name__ == "__main__":
    sys.exit(main())
