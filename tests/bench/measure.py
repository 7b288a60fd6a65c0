"""Wall time and peak memory of commands."""

import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

Command = list[str]


@dataclass(frozen=True)
class Cost:
    seconds: float
    peak_mib: float


def run(command: Command, stdout: int = subprocess.DEVNULL) -> str:
    """Ends the benchmark if the command fails, since a failure's time means nothing."""
    result = subprocess.run(command, stdout=stdout, stderr=subprocess.PIPE, text=True, check=False)
    if result.returncode != 0:
        sys.exit(f"{' '.join(command)} exited with {result.returncode}\n{result.stderr}")
    return result.stdout or ""


def output_of(command: Command) -> str:
    return run(command, stdout=subprocess.PIPE)


def peak_mib(command: Command) -> float:
    # Through GNU time: a direct child would inherit the interpreter's own peak.
    with tempfile.NamedTemporaryFile() as report:
        run(["time", "--format=%M", f"--output={report.name}", *command])
        return int(Path(report.name).read_text()) / 1024


def wall_seconds(command: Command) -> float:
    start = time.perf_counter()
    run(command)
    return time.perf_counter() - start


def measure(commands: list[Command], runs: int) -> list[Cost]:
    # The memory runs also warm the page cache. The timed runs take turns, so that a busy moment
    # of the machine does not fall on one command alone.
    peaks = [peak_mib(command) for command in commands]
    rounds = [[wall_seconds(command) for command in commands] for _ in range(runs)]
    return [Cost(statistics.median(times), peak) for times, peak in zip(zip(*rounds), peaks)]
