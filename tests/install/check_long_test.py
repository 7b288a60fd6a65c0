"""scripts/check-long, in a scratch tree where the programs that its steps call only say that they ran."""

import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

SCRIPT = Path(__file__).resolve().parents[2] / "scripts" / "check-long"
SETUP = """
root=$(dirname "$0")/..
build=build
install_packages() { :; }
use_preset() { build=build-$1; }
build_targets() { echo "ran $build"; [[ $build != "$FAILING" ]]; }
ctest() { echo "ran ctest ${*: -2}"; }
"""


def check_long(*steps: str, failing: str = "nothing") -> tuple[int, list[str], list[str]]:
    """Gives the status, what ran, and the summary without its times."""
    with tempfile.TemporaryDirectory() as folder:
        root = Path(folder)
        for name in ("scripts/sanitize", "tests/fuzz/run"):
            (root / name).parent.mkdir(parents=True)
            (root / name).write_text('#!/bin/sh\necho "ran $0 $*"\n[ "$1" != "$FAILING" ]\n')
            (root / name).chmod(0o755)
        (root / "scripts/setup.sh").write_text(SETUP)
        command = [shutil.copy(SCRIPT, root / "scripts"), *steps]
        environment = {"PATH": "/usr/bin:/bin", "FAILING": failing}
        result = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    log, _, summary = result.stdout.partition("== summary\n")
    ran = [line.removeprefix("ran ") for line in log.splitlines() if line.startswith("ran ")]
    return result.returncode, ran, [" ".join(line.split()[:2]) for line in summary.splitlines()]


class CheckLong(unittest.TestCase):
    def test_it_runs_every_step(self) -> None:
        status, ran, _ = check_long()
        self.assertEqual(status, 0)
        self.assertEqual(ran[:3], ["build", "ctest -L long", "build-no-unity"])
        self.assertEqual(ran[3:5], ["scripts/sanitize address", "scripts/sanitize thread"])
        self.assertEqual(ran[5:], ["tests/fuzz/run --seconds 20"])

    def test_it_goes_on_after_a_failed_step(self) -> None:
        status, _, summary = check_long("sanitize", "fuzz", failing="address")
        self.assertEqual((status, summary), (1, ["address FAILED", "thread passed", "fuzz passed"]))

    def test_a_failed_build_ends_its_step(self) -> None:
        self.assertEqual(check_long("tests", failing="build"), (1, ["build"], ["tests FAILED"]))

    def test_an_unknown_step_runs_nothing(self) -> None:
        self.assertEqual(check_long("fuzz", "fuz"), (2, [], []))


if __name__ == "__main__":
    unittest.main()
