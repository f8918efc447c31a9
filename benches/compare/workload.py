"""A workload's folder, and its instances in each system's format."""

import csv
import pickle
import random
import runpy
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from questions import QUESTIONS, Question

Row = tuple[int | str, ...]
Table = int | range | list[Row] | dict[Any, int | str]  # a constant, a type, a predicate or a function
PEERS = {"clingo": "model.lp", "cpsat": "cpsat.py", "duckdb": "duckdb.sql"}


@dataclass(frozen=True)
class Workload:
    folder: Path
    size: int
    make: Callable[[random.Random, int], dict[str, Table]]
    question: Question
    kleene_flags: list[str]
    clingo_flags: list[str]
    from_csv: bool

    @staticmethod
    def load(folder: Path) -> "Workload":
        module = runpy.run_path(str(folder / "instance.py"))
        return Workload(
            folder.resolve(),
            module["SIZE"],
            module["make"],
            QUESTIONS[module["QUESTION"]],
            module.get("KLEENE", []),
            module.get("CLINGO", []),
            module.get("CSV", False),
        )

    def rewordings(self) -> dict[str, Path]:
        return {f"~{file.stem}": file for file in sorted(self.folder.glob("rewordings/*.idp"))}


def rows_of(table: list[Row] | dict[Any, int | str]) -> list[Row]:
    if isinstance(table, list):
        return table
    return [(*key, value) if isinstance(key, tuple) else (key, value) for key, value in table.items()]


def joined(row: Row) -> str:
    return ",".join(map(str, row))


def as_line(name: str, table: Table) -> str:
    if isinstance(table, int):
        return f"{name} = {table}\n"
    if isinstance(table, range):
        return f"{name} = {{{table[0]}..{table[-1]}}}\n"
    rows = (f"{joined(row[:-1])}->{row[-1]}" if isinstance(table, dict) else joined(row) for row in rows_of(table))
    return f"{name} = {{{';'.join(rows)}}}\n"


def as_facts(name: str, table: Table) -> str:
    if isinstance(table, int):
        return f"{name.lower()}({table}).\n"
    if isinstance(table, range):
        return f"{name.lower()}({table[0]}..{table[-1]}).\n"
    return "".join(f"{name.lower()}({joined(row).lower()}).\n" for row in rows_of(table))


def write_instance(w: Workload, tables: dict[str, Table], folder: Path) -> list[str]:
    """Writes the tables for every system, and gives the arguments by which kleene finds them."""
    arguments, lines = ["instance.idp"], []
    for name, table in tables.items():
        if w.from_csv and isinstance(table, list | dict):
            with (folder / f"{name}.csv").open("w", newline="") as file:
                csv.writer(file, lineterminator="\n").writerows(rows_of(table))
            arguments += ["--data", f"{name}={name}.csv", f"--no-header={name}"]
        else:
            lines.append(as_line(name, table))
    (folder / "instance.idp").write_text(f"structure S : V {{\n{''.join(lines)}}}\n")
    (folder / "instance.lp").write_text("".join(as_facts(name, table) for name, table in tables.items()))
    if (w.folder / PEERS["cpsat"]).exists():
        (folder / "instance.pickle").write_bytes(pickle.dumps(tables))
    return arguments
