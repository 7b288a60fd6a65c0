"""The captures that the benchmarks read. Each is made once, and kept in build/bench."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from measure import output_of, run

BENCH = Path(__file__).resolve().parent
BUILD = BENCH.parents[1] / "build"


def recorded(name: str) -> Path:
    """By scenarios/NAME.py."""
    path = BUILD / "bench" / f"{name}.pcap"
    if not path.exists():
        print(f"recording {os.path.relpath(path)}", file=sys.stderr)
        if status := subprocess.call([BENCH / "record", name, path]):
            sys.exit(status)
    return path


def repeated(capture: Path, copies: int) -> Path:
    """The same traffic again and again, each time a few minutes later."""
    path = capture.with_stem(f"{capture.stem}_x{copies}")
    if path.exists():
        return path
    period = int(float(output_of(["capinfos", "-T", "-r", "-u", str(capture)]).split()[-1])) + 300
    with tempfile.TemporaryDirectory(dir=path.parent) as folder:
        parts = [f"{folder}/{number}" for number in range(copies)]
        for number, part in enumerate(parts):
            run(["editcap", "-F", "pcap", "-t", str(number * period), str(capture), part])
        run(["mergecap", "-F", "pcap", "-a", "-w", f"{folder}/all", *parts])
        Path(folder, "all").rename(path)
    return path
