"""Runs each system on an instance, within limits, and compares the answers."""

import argparse
import json
import random
import signal
import subprocess
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from questions import Answer, as_rows, brief
from workload import PEERS, Workload, write_instance

Command = list[str | Path]
OUT_OF_MEMORY = ("bad_alloc", "MemoryError", "OutOfMemory")

# A child's peak memory starts at its parent's, so a small process starts and measures each command.
LAUNCHER = """
import os, resource, signal, sys, time
seconds, cpu_seconds, memory, *command = sys.argv[1:]
resource.setrlimit(resource.RLIMIT_CPU, (int(cpu_seconds),) * 2)
resource.setrlimit(resource.RLIMIT_AS, (int(memory) << 20,) * 2)
start = time.perf_counter()
child = os.posix_spawnp(command[0], command, os.environ)
signal.signal(signal.SIGALRM, lambda *_: os.kill(child, signal.SIGKILL))
signal.setitimer(signal.ITIMER_REAL, float(seconds))
_, status, used = os.wait4(child, 0)
signal.setitimer(signal.ITIMER_REAL, 0)
figures = time.perf_counter() - start, used.ru_utime + used.ru_stime, used.ru_maxrss / 1024
print("\\n", *figures, os.waitstatus_to_exitcode(status), file=sys.stderr, end="")
"""

# Unlike `python -m clingo`, this is the clingo command itself, with its incremental mode.
CLINGO = """
import sys, types
from clingo.application import clingo_main
sys.exit(clingo_main(types.SimpleNamespace(), sys.argv[1:]))
"""

CPSAT = """
import json, pickle, runpy, sys
from ortools.sat.python import cp_model
model, solver = cp_model.CpModel(), cp_model.CpSolver()
module = runpy.run_path(sys.argv[1])
module["build"](model, pickle.load(open("instance.pickle", "rb")))
solver.parameters.num_workers = 2
solver.parameters.subsolvers.extend(module.get("SUBSOLVERS", []))
found = {cp_model.OPTIMAL: True, cp_model.INFEASIBLE: False}[solver.solve(model)]
print(json.dumps(round(solver.objective_value) if found and model.has_objective() else found))
"""

DUCKDB = """
import duckdb, json, sys
database = duckdb.connect(config={"threads": 2, "autoinstall_known_extensions": False})
database.execute("SET enable_progress_bar = false")
print(json.dumps(database.execute(open(sys.argv[1]).read()).fetchall()))
"""


@dataclass(frozen=True)
class System:
    commands: list[Command]
    read: Callable[..., Answer]
    answered: tuple[int, ...] = (0,)  # the exit codes that come with an answer


@dataclass(frozen=True)
class Run:
    wall: float
    cpu: float
    peak: float
    answer: Answer | None  # none where it ran out of time or memory


class Failure(Exception):
    """A system refused its input or crashed, or two systems disagree."""


def systems(kleene: Path, w: Workload, instance: list[str]) -> dict[str, System]:
    python, asked = sys.executable, w.question
    models = {"kleene": w.folder / "model.idp"} | w.rewordings()
    ours = {
        name: System([[kleene, *asked.kleene, model, *instance, "--quiet", *w.kleene_flags]], asked.read_kleene, (0, 1))
        for name, model in models.items()
    }
    clingo: Command = [python, "-c", CLINGO, w.folder / PEERS["clingo"], "instance.lp", "--outf=2", *w.clingo_flags]
    return ours | {
        "clingo": System([[*clingo, *flags] for flags in asked.clingo], asked.read_clingo, (10, 20, 30)),
        "cpsat": System([[python, "-c", CPSAT, w.folder / PEERS["cpsat"]]], lambda answer: answer),
        "duckdb": System([[python, "-c", DUCKDB, w.folder / PEERS["duckdb"]]], as_rows),
    }


def timed(name: str, system: System, folder: Path, options: argparse.Namespace) -> Run:
    wall, cpu, peak, outputs = 0.0, 0.0, 0.0, []
    for command in system.commands:
        limits = options.seconds - wall, options.cpu_seconds, options.memory
        launch: Command = [sys.executable, "-S", "-c", LAUNCHER, *map(str, limits), *command]
        done = subprocess.run(launch, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, text=True, check=True)
        errors, _, figures = done.stderr.rpartition("\n")
        own_wall, own_cpu, own_peak, code = map(float, figures.split())
        wall, cpu, peak = wall + own_wall, cpu + own_cpu, max(peak, own_peak)
        is_exhausted = code == 3 if name not in PEERS else any(sign in errors for sign in OUT_OF_MEMORY)
        if wall >= options.seconds or code == -signal.SIGKILL or is_exhausted:
            return Run(wall, cpu, peak, None)
        try:
            if code not in system.answered:
                raise ValueError(f"exit code {code:.0f}")
            outputs.append(json.loads(done.stdout))
        except ValueError as error:
            raise Failure(f"{name} failed, {error}\n{errors.strip()}") from None
    try:
        return Run(wall, cpu, peak, system.read(*outputs))
    except (KeyError, IndexError) as error:
        raise Failure(f"{name} gave no answer, {error}\n{errors.strip()}") from None


def measure(w: Workload, size: int, seed: int, folder: Path, options: argparse.Namespace) -> dict[str, Run]:
    """Runs each system on one instance."""
    folder.mkdir(parents=True, exist_ok=True)
    known = systems(Path(options.kleene).resolve(), w, write_instance(w, w.make(random.Random(seed), size), folder))
    names = ["kleene"] * (options.kleene != "-") + [
        p for p in PEERS if p in options.peers and (w.folder / PEERS[p]).exists()
    ]
    names += w.rewordings() if options.rewordings else []
    runs = {name: timed(name, known[name], folder, options) for name in names}
    answers = {name: run.answer for name, run in runs.items() if run.answer is not None}
    if options.log:
        with options.log.open("a") as log:
            for name, run in runs.items():
                about = {"workload": w.folder.name, "size": size, "seed": seed, "system": name}
                print(json.dumps(about | vars(run) | {"answer": brief(run.answer)}), file=log)
    if len(set(map(repr, answers.values()))) > 1:
        raise Failure(
            f"seed {seed}, they disagree: " + ", ".join(f"{name} {brief(it)}" for name, it in answers.items())
        )
    return runs
