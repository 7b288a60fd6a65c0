"""fleet_test.py PROGRAM FLEETS_PY: large deployments from the generator beside the project. Skips where that is absent."""

import subprocess
import sys
import tempfile
from pathlib import Path

from property_test import run

# The sizes are past any small table that could stop a check.
SHAPES = {"fleet": 100_000, "fanout": 10_000, "fanoutsame": 1000, "gateway": 50_000, "gatewaywild": 50_000,
          "retained": 100_000, "queued": 100_000, "lag": 100_000, "lagsame": 5000, "lagcycle": 5000, "lagcycle2": 5000,
          "lagrand": 5000, "unique": 100_000, "same": 10_000, "inflight": 10_000, "storm": 5000, "stormone": 5000,
          "stormkept": 5000, "week": 700, "stormcmd": 5000, "sleepy": 5000}
WITHOUT_A_DROP = ("stormcmd", "sleepy")


def faults_in(program, generator, path, shape, size, variant):
    subprocess.run([sys.executable, "-B", generator, shape, str(size), path, variant], check=True, capture_output=True)
    report = run(program, "validate", path, [])["files"][0]
    diagnoses = run(program, "diagnose", path, [])["diagnoses"]
    return ([one["rule"] for one in report["findings"] if one["severity"] != "note"],
            [one["id"] for one in diagnoses if one["severity"] != "note"],
            [] if variant == "loss" else report["unchecked"]["checks"])


def main():
    program, generator = sys.argv[1:]
    if not Path(generator).exists():
        print("the generator of fleets is not here")
        return 77
    failures = 0
    with tempfile.TemporaryDirectory() as scratch:
        for shape, size in SHAPES.items():
            drop = (["retained-missing" if shape == "retained" else "message-not-delivered"], ["message-not-delivered"], [])
            for variant, expected in ("plant", ([], [], []) if shape in WITHOUT_A_DROP else drop), ("loss", ([], [], [])):
                found = faults_in(program, generator, f"{scratch}/fleet.pcap", shape, size, variant)
                if found != expected:
                    failures += 1
                    print(f"{shape} {size} {variant}: expected {expected}, found {found}")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
