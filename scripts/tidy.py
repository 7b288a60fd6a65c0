"""Runs clang-tidy on every compiled source, except those that passed before with the same inputs."""

import functools
import hashlib
import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "mqttscope" / "tidy"


def output_of(*command: str) -> str:
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def inputs_by_source(build: Path) -> dict[Path, list[Path]]:
    """What the compiler read for each source, from Ninja's records. The source itself comes first."""
    inputs = {}
    for record in output_of("ninja", "-C", str(build), "-t", "deps").split("\n\n"):
        paths = [Path(os.path.normpath(build / line.strip())) for line in record.splitlines() if line.startswith(" ")]
        if paths:
            inputs[paths[0]] = paths
    return inputs


@functools.cache
def digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def cache_entry(source: Path, command: str, inputs: list[Path], version: str) -> Path:
    settings = [folder / ".clang-tidy" for folder in source.parents if (folder / ".clang-tidy").exists()]
    parts = [version, command.replace(str(ROOT), ""), *map(digest, inputs + settings)]
    return CACHE / hashlib.sha256("\n".join(parts).encode()).hexdigest()


def passes(build: Path, source: Path, entry: Path) -> bool:
    result = subprocess.run(["clang-tidy", "--quiet", "-p", str(build), str(source)], capture_output=True, text=True)
    if result.returncode != 0:
        print(result.stdout or result.stderr, flush=True)
        return False
    entry.touch()
    return True


def main() -> int:
    build = Path(sys.argv[1]).resolve()
    CACHE.mkdir(parents=True, exist_ok=True)
    version = output_of("clang-tidy", "--version")
    inputs = inputs_by_source(build)
    commands = {Path(unit["file"]): unit["command"] for unit in json.loads((build / "compile_commands.json").read_text())}
    entries = {
        source: cache_entry(source, command, inputs[source], version)
        for source, command in commands.items()
        if build not in source.parents
    }
    due = [source for source, entry in entries.items() if not entry.exists()]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        failures = list(pool.map(lambda source: passes(build, source, entries[source]), due)).count(False)
    print(f"clang-tidy: {len(entries)} sources, {len(due)} checked anew, {failures} with findings")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
