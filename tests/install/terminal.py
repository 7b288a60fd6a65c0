"""An interactive shell on a pseudo-terminal, to press Tab in."""

import os
import pty
import re
import select
import subprocess
from pathlib import Path


class Terminal:
    def __init__(self, shell: list[str], setup: str, folder: Path, path: str) -> None:
        self.keyboard, screen = pty.openpty()
        environment = {"PATH": path, "HOME": str(folder), "TERM": "dumb", "INPUTRC": os.devnull}
        self.shell = subprocess.Popen(["setsid", "--ctty", *shell], stdin=screen, stdout=screen, stderr=screen,
                                      cwd=folder, env=environment)
        os.close(screen)
        self.enter(f"PS1=ready$((1+1)); {setup}; echo @@$((1+1))@@")

    def enter(self, keys: str) -> str:
        """Gives what the line prints between @@ and @@, once the shell reads keys again."""
        os.write(self.keyboard, keys.encode() + b"\n")
        shown = ""
        while not (found := re.search(r"(?s)\n[^\n]*?@@([^@\n$%]*)@@\r\n.*ready2", shown)):
            if not select.select([self.keyboard], [], [], 30)[0]:
                raise TimeoutError(shown)
            shown += os.read(self.keyboard, 65536).decode(errors="replace")
        return found[1]

    def completed(self, keys: str) -> str:
        """The words of the line after these keys, with a bar after each."""
        return self.enter(f"{keys}\x01show ")

    def close(self) -> None:
        self.shell.kill()
        self.shell.wait()
        os.close(self.keyboard)
