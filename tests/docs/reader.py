"""A reader of the manual: a scratch folder that looks like a checkout, a shell, and an installed tree."""

import os
import re
import shutil
import signal
import subprocess
import time
from collections.abc import Callable
from pathlib import Path

from examples import Example

SOURCE = Path(__file__).resolve().parents[2]
STAND_INS = Path(__file__).resolve().parent / "stand_ins"
PATIENCE = 120


def install(build: Path, root: Path) -> None:
    """Below root/usr, beside the account files that the stand-in for sudo changes."""
    # A copy of the script, so that the build's manifest stays that of any real installation.
    script = (build / "cmake_install.cmake").read_text()
    (root / "build").mkdir(parents=True)
    (root / "build/cmake_install.cmake").write_text(re.sub(r'(?<=file\(WRITE ")[^"]*/', f"{root}/build/", script))
    subprocess.run(["cmake", "--install", root / "build", "--prefix", root / "usr"], check=True,
                   stdout=subprocess.DEVNULL)
    (root / "etc").mkdir()
    (root / "etc/passwd").write_text("reader:x:1000:1000::/:/bin/sh\n")
    (root / "etc/group").write_text("reader:x:1000:\n")


class Reader:
    def __init__(self, folder: Path, root: Path) -> None:
        self.folder = folder
        self.settings = ""
        self.environment = {name: value for name, value in os.environ.items() if re.match("FAR_PID|.*SAN_", name)} | {
            "PATH": f"{STAND_INS}:{root}/usr/bin:{os.environ['PATH']}",
            "HOME": str(folder),
            "USER": "reader",
            "LANG": "C.UTF-8",
            "XDG_RUNTIME_DIR": str(folder),
            "QT_QPA_PLATFORM": "offscreen",
            "CMAKE_PREFIX_PATH": f"{root}/usr",
            "DOCS_ROOT": str(root),
            "DESTDIR": str(root),
        }
        shutil.copytree(SOURCE / "samples", folder / "samples")
        (folder / "docs").mkdir()
        (folder / "build").symlink_to(root / "build")
        # What stands for the reader's own files.
        (folder / "my-tests").symlink_to(STAND_INS / "my-tests")
        (folder / "captures").mkdir()
        for name in ("capture.pcap", "captures/a.pcap"):
            shutil.copy(SOURCE / "samples/mqtt311.pcap", folder / name)
        secrets = re.findall(rb"[A-Z_0]+ [0-9a-f]{64} [0-9a-f]+\n", (SOURCE / "samples/tls.pcapng").read_bytes())
        (folder / "keys.log").write_bytes(b"".join(secrets))
        (folder / "packet.bin").write_bytes(b"\x30\x07\x00\x03a/bhi")

    def printed(self) -> str:
        return (self.folder / ".printed").read_text(errors="replace")

    def run(self, example: Example) -> str | None:
        """Gives what went wrong."""
        command = example.command
        if re.fullmatch(r"(export )?\w+=\S+", command):
            self.settings += command + "\n"
        # The trap keeps the shell alive through Ctrl-C, to tell the status of the last program in a pipe.
        script = f"{self.settings}trap : INT\n{'' if command.startswith('ssh') else 'set -o pipefail'}\n{command}\nexit"
        with (self.folder / ".printed").open("w") as printed:
            shell = subprocess.Popen(["bash", "-c", script], cwd=self.folder, env=self.environment, stdout=printed,
                                     stderr=subprocess.STDOUT, stdin=subprocess.DEVNULL, start_new_session=True)
        try:
            expected = self.end_if_endless(command, shell) or example.status
            status = shell.wait(PATIENCE)
        except (TimeoutError, subprocess.SubprocessError) as error:
            return f"{error}\n{self.printed()}"
        finally:
            if shell.poll() is None:
                os.killpg(shell.pid, signal.SIGKILL)
        if status != expected:
            return f"exits with {status}, not {expected}\n{self.printed()[-2000:]}"
        return None if example.shows(self.printed()) else f"prints something else:\n{self.printed()[:3000]}"

    def end_if_endless(self, command: str, shell: subprocess.Popen[bytes]) -> int | None:
        """Gives it traffic and then presses Ctrl-C. Gives the status, if that is the signal's."""
        remote = command.startswith("ssh")
        if not remote and (not re.search(r"mqttscope capture ", command) or " -- " in command):
            return None
        self.wait_until(shell, lambda: re.search("capturing on|listening on", self.printed()) is not None)
        subprocess.run([STAND_INS / "traffic"], check=True)
        if " gui " in command:
            time.sleep(1)
        elif " -q " not in command:
            self.wait_until(shell, lambda: "plant/flow" in self.printed())
        os.killpg(shell.pid, signal.SIGINT)
        return 128 + signal.SIGINT if remote else None

    @staticmethod
    def wait_until(shell: subprocess.Popen[bytes], holds: Callable[[], bool]) -> None:
        deadline = time.monotonic() + 30
        while not holds():
            if shell.poll() is not None or time.monotonic() > deadline:
                raise TimeoutError("it did not capture")
            time.sleep(0.02)
