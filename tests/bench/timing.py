"""Measuring commands, and the table that holds the results."""

import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

Command = Sequence[str | Path]
OURS = "Terrace"


@dataclass(frozen=True, order=True)
class Cost:
    seconds: float
    mebibytes: float


def measure(command: Command, program: Path | None = None) -> Cost:
    """Run a command. With a `program`, it gets that one's .input and must print its .output."""
    given = program.with_suffix(".input") if program else Path(os.devnull)
    with given.open("rb") as stdin, tempfile.TemporaryFile() as stdout:
        child = subprocess.Popen(command, stdin=stdin, stdout=stdout)
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
        stdout.seek(0)
        is_right = program is None or stdout.read() == program.with_suffix(".output").read_bytes()
    if child.returncode != 0 or not is_right:
        sys.exit(f"wrong output or status from: {' '.join(map(str, command))}")
    return Cost(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)


def race(
    entrants: Mapping[str, Command], rounds: int, program: Path | None = None
) -> dict[str, Cost]:
    """The least cost of each entrant. They take turns, so that a busy spell slows them alike."""
    runs = [{name: measure(it, program) for name, it in entrants.items()} for _ in range(rounds)]
    return {name: min(run[name] for run in runs) for name in entrants}


@dataclass(frozen=True)
class Row:
    name: str
    cells: dict[str, str]
    ratio: float

    @staticmethod
    def of_race(name: str, costs: Mapping[str, Cost]) -> "Row":
        """Our time over that of the fastest of the others."""
        fastest = min(cost.seconds for entrant, cost in costs.items() if entrant != OURS)
        cells = {entrant: f"{cost.seconds:.3f} s" for entrant, cost in costs.items()}
        return Row(name, cells, costs[OURS].seconds / fastest)


@dataclass(frozen=True)
class Table:
    title: str
    rows: list[Row]
    # The ratio that stands for a tie.
    par: float = 1.0
    has_mean: bool = True

    def markdown(self) -> str:
        columns = list(self.rows[0].cells)
        lines = [["", *columns, "Ratio"], ["---", *["---:"] * (len(columns) + 1)]]
        lines += [[row.name, *row.cells.values(), f"{row.ratio:#.3g}"] for row in self.rows]
        if self.has_mean:
            mean = statistics.geometric_mean(row.ratio for row in self.rows)
            lines.append(["Geometric mean", *[""] * len(columns), f"**{mean:#.3g}**"])
        return f"## {self.title}\n\n" + "".join(f"| {' | '.join(line)} |\n" for line in lines)
