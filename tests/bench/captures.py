"""The captures that the benchmarks read. Each is made once, and kept in build/bench."""

import os
import random
import struct
import subprocess
import sys
import tempfile
from pathlib import Path

import built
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


def made(name: str) -> Path:
    """By the function of this name in built.py."""
    path = BUILD / "bench" / f"{name}.pcap"
    if not path.exists():
        path.parent.mkdir(exist_ok=True)
        built.write_capture(path.with_suffix(".part"), getattr(built, name)())
        path.with_suffix(".part").rename(path)
    return path


def with_loss(name: str) -> Path:
    """The recording, less a tenth of its frames."""
    whole = recorded(name)
    path = whole.with_stem(f"{name}_with_loss")
    if not path.exists():
        content, dice, start = whole.read_bytes(), random.Random(1), 24
        kept = [content[:start]]
        while start < len(content):
            end = start + 16 + struct.unpack_from("=I", content, start + 8)[0]
            if dice.random() >= 0.1:
                kept.append(content[start:end])
            start = end
        path.write_bytes(b"".join(kept))
    return path


def repeated(capture: Path, copies: int, folder: Path | None = None) -> Path:
    """The same traffic again and again, each time a few minutes later."""
    path = (folder or capture.parent) / f"{capture.stem}_x{copies}.pcap"
    if path.exists():
        return path
    period = int(float(output_of(["capinfos", "-T", "-r", "-u", str(capture)]).split()[-1])) + 300
    with tempfile.TemporaryDirectory(dir=path.parent) as scratch:
        parts = [f"{scratch}/{number}" for number in range(copies)]
        for number, part in enumerate(parts):
            run(["editcap", "-F", "pcap", "-t", str(number * period), str(capture), part])
        run(["mergecap", "-F", "pcap", "-a", "-w", f"{scratch}/all", *parts])
        Path(scratch, "all").rename(path)
    return path
