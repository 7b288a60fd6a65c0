"""Runs clang-tidy on every compiled source, except those that passed before with the same inputs.

Most of clang-tidy's time goes into the headers of libraries. So neighbouring sources are joined into one text and
checked together. Where that fails, through a finding or a clash of private names, the suspects are checked alone.
"""

import bisect
import functools
import hashlib
import itertools
import json
import os
import re
import shlex
import subprocess
import sys
import tempfile
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "mqttscope" / "tidy"
BATCH_SIZE = 16

Flags = tuple[str, ...]


def output_of(*command: str) -> str:
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def inputs_by_source(build: Path) -> dict[Path, list[Path]]:
    """What the compiler read for each source, from Ninja's records, without what the build made."""
    inputs = {}
    for record in output_of("ninja", "-C", str(build), "-t", "deps").split("\n\n"):
        paths = [Path(os.path.normpath(build / line.strip())) for line in record.splitlines() if line.startswith(" ")]
        if paths:
            inputs[paths[0]] = [path for path in paths if build not in path.parents]
    return inputs


def flags_of(command: str) -> Flags:
    """Without the files. A precompiled header is GCC's, so the headers that it lists take its place."""
    flags = shlex.split(re.sub(r" -[oc] (\"[^\"]*\"|\S+)", "", command))[1:]
    if "-include" in flags:
        at = flags.index("-include")
        headers = re.findall(r"#include <(.*)>", Path(flags[at + 1]).read_text())
        flags[at : at + 2] = [f"--include={header}" for header in headers]
    return tuple(flags)


@functools.cache
def digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def settings_of(source: Path) -> list[Path]:
    return [folder / ".clang-tidy" for folder in source.parents if (folder / ".clang-tidy").exists()]


def cache_entry(source: Path, flags: Flags, inputs: list[Path], version: str) -> Path:
    parts = [version, " ".join(flags).replace(str(ROOT), ""), *map(digest, inputs + settings_of(source))]
    return CACHE / hashlib.sha256("\n".join(parts).encode()).hexdigest()


def tidy(sources: list[Path], flags: Flags) -> subprocess.CompletedProcess[str]:
    command = ["clang-tidy", "--quiet", str(sources[0]), "--", *flags]
    if len(sources) == 1:
        return subprocess.run(command, capture_output=True, text=True, check=False)
    # The joined text stands in for the first source, and so gets the settings of its folder.
    with tempfile.TemporaryDirectory() as folder:
        joined, overlay = Path(folder, "joined.cpp"), Path(folder, "overlay.json")
        joined.write_bytes(b"\n".join(source.read_bytes() for source in sources))
        stand_in = {"type": "file", "name": str(sources[0]), "external-contents": str(joined)}
        overlay.write_text(json.dumps({"version": 0, "use-external-names": False, "roots": [stand_in]}))
        command.insert(1, f"--vfsoverlay={overlay}")
        return subprocess.run(command, capture_output=True, text=True, check=False)


def count_failures(sources: list[Path], flags: Flags, entries: dict[Path, Path]) -> int:
    result = tidy(sources, flags)
    if result.returncode == 0:
        for source in sources:
            entries[source].touch()
        return 0
    if len(sources) == 1:
        print(result.stdout or result.stderr, flush=True)
        return 1
    suspects = sources_named(result.stdout, sources) or sources
    parts = [[source] for source in suspects] + [[source for source in sources if source not in suspects]]
    return sum(count_failures(part, flags, entries) for part in parts if part)


def sources_named(report: str, sources: list[Path]) -> list[Path]:
    """Those that a report on their joined text points into."""
    ends = list(itertools.accumulate(source.read_bytes().count(b"\n") + 1 for source in sources))
    lines = re.findall(rf"^{re.escape(str(sources[0]))}:(\d+):\d+: (?:error|note: in inst)", report, re.M)
    return sorted({sources[bisect.bisect_left(ends, int(line))] for line in lines})


def private_names(source: Path) -> set[str]:
    """Roughly: what is defined at the left margin of an unnamed namespace."""
    private = "".join(re.findall(r"^namespace \{$(.*?)^\}  // namespace$", source.read_text(), re.S | re.M))
    return set(re.findall(r"^(?!using |template |TEST|#|//)\w[^=({\n]*?(\w+)(?: final)?(?: =|\(| ?\{| : |;)", private, re.M))


def batches_of(sources: list[Path]) -> list[list[Path]]:
    batches: list[tuple[list[Path], set[str]]] = []
    for source in sorted(sources):
        names = private_names(source)
        fitting = next((batch for batch in batches if len(batch[0]) < BATCH_SIZE and not names & batch[1]), None)
        if fitting is None:
            batches.append(fitting := ([], set()))
        fitting[0].append(source)
        fitting[1].update(names)
    return [members for members, _ in batches]


def main() -> int:
    build = Path(sys.argv[1]).resolve()
    CACHE.mkdir(parents=True, exist_ok=True)
    version = output_of("clang-tidy", "--version")
    inputs = inputs_by_source(build)
    entries: dict[Path, Path] = {}
    due: dict[tuple[Flags, Path], list[Path]] = defaultdict(list)
    for unit in json.loads((build / "compile_commands.json").read_text()):
        source, flags = Path(unit["file"]), flags_of(unit["command"])
        if build in source.parents:
            continue
        entries[source] = cache_entry(source, flags, inputs[source], version)
        if not entries[source].exists():
            due[flags, settings_of(source)[0]].append(source)

    batches = [(batch, flags) for (flags, _), sources in due.items() for batch in batches_of(sources)]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        failures = sum(pool.map(lambda batch: count_failures(*batch, entries), batches))
    print(f"clang-tidy: {len(entries)} sources, {sum(map(len, due.values()))} checked anew, {failures} with findings")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
