"""Uses an installed tree away from the checkout. BUILD names the build folder."""

import json
import os
import re
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

from reader import SOURCE, install
from terminal import Terminal


class Installed(unittest.TestCase):
    def setUp(self) -> None:
        self.folder = Path(tempfile.mkdtemp()).resolve()
        self.addCleanup(shutil.rmtree, self.folder)
        install(Path(os.environ["BUILD"]), self.folder / "first")
        self.prefix = (self.folder / "first/usr").rename(self.folder / "moved")
        self.samples = self.prefix / "share/mqttscope/samples"
        self.path = f"{self.prefix}/bin:{os.environ['PATH']}"

    def shell(self, command: str, status: int = 0) -> str:
        """Gives both outputs."""
        environment = os.environ | {"PATH": self.path, "HOME": str(self.folder), "LC_ALL": "C.UTF-8"}
        done = subprocess.run(["bash", "-o", "pipefail", "-c", command], cwd=self.folder, env=environment, text=True,
                              stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, check=False)
        self.assertEqual(done.returncode, status, f"{command}\n{done.stdout}")
        return done.stdout


class Tree(Installed):
    def test_programs_manual_and_desktop_entry(self) -> None:
        self.assertIn("MQTT-3.3.1-4", self.shell(f"mqttscope validate {self.samples}", 1))
        self.assertTrue((self.samples / "plant.proto").exists())
        self.assertRegex(self.shell("mqttscope interfaces"), r"\blo\b")
        self.assertNotRegex(self.shell("ldd moved/bin/mqttscope"), "Qt|pcap")
        self.assertEqual(self.shell("find moved -perm /6000 -type f"), "")
        self.assertNotIn("security.capability", os.listxattr(self.prefix / "bin/mqttscope-capture"))

        has_window = (self.prefix / "bin/mqttscope-gui").exists()
        overview = self.page("mqttscope")
        for command in re.findall(r"^  ([a-z]+) ", self.shell("mqttscope --help"), re.M):
            self.assertIn(f"mqttscope-{command}(1)", overview)
            if command != "gui" or has_window:
                options = re.findall(r"^  (-\S+)", self.shell(f"mqttscope {command} --help"), re.M)
                listed = set(re.findall(r"-[\w-]+", self.page(f"mqttscope-{command}")))
                self.assertLessEqual(set(",".join(options).split(",")), listed)
        if has_window:
            self.check_desktop_entry()
        self.check_links()

    def check_links(self) -> None:
        links = [page.parent / link for page in (self.prefix / "share/doc/mqttscope").rglob("*.md")
                 for link in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text())]
        self.assertGreater(len(links), 50)
        self.assertEqual([link for link in links if not link.exists()], [])

    def page(self, name: str) -> str:
        # Not through man, which minimal systems replace by a notice.
        page = f"zcat moved/share/man/man1/{name}.1.gz | groff -man -Tutf8"
        self.assertEqual(self.shell(f"{page} -ww -z"), "")
        return self.shell(f"{page} -P-cbou")

    def check_desktop_entry(self) -> None:
        self.assertEqual(self.shell("desktop-file-validate moved/share/applications/mqttscope.desktop"), "")
        self.assertTrue((self.prefix / "share/icons/hicolor/scalable/apps/mqttscope.svg").exists())
        self.shell("update-mime-database moved/share/mime && update-desktop-database moved/share/applications")
        for ending in ("pcap", "pcapng"):
            kind = self.shell(rf"sed -n 's/:\*\.{ending}$//p' moved/share/mime/globs").strip()
            self.assertIn(f"\n{kind}=mqttscope.desktop", self.shell("cat moved/share/applications/mimeinfo.cache"))
        # The manual page of `gui` is that of the window's own program too.
        for names in re.findall(r"^  (-\S+)", self.shell("mqttscope gui --help"), re.M):
            for name in names.split(","):
                self.assertNotIn("no option", self.shell(f"mqttscope-gui {name} 1 --help || true"))


class Library(Installed):
    def test_promises(self) -> None:
        self.assertEqual(self.shell("cd moved/include && find . -type f"), "./mqttscope/mqttscope.h\n")
        self.assertNotRegex((self.prefix / "include/mqttscope/mqttscope.h").read_text(), r"#include (?!<\w+>)")
        self.shell(f"cmake -S '{SOURCE}/tests/install/library' -B user -DCMAKE_PREFIX_PATH={self.prefix}")
        self.shell("cmake --build user")
        self.assertEqual(self.shell(f"user/library_test {self.samples}"), "")


class Completion(Installed):
    CASES = {
        "mqttscope vali\t": "validate|",
        "mqttscope validate --fail\tw\t": "validate|--fail-on|warning|",
        "mqttscope validate --format=sa\t": "validate|--format=sarif|",
        "mqttscope validate --ignore broker,publish-qos-\t": "validate|--ignore|broker,publish-qos-3|",
        "mqttscope validate --severity wrong-dir\tn\t": "validate|--severity|wrong-direction=note|",
        "mqttscope rules MQTT-3.14.1\t": "rules|MQTT-3.14.1-1|",
        "mqttscope read -V a\t": "read|-V|a b.pcap|",
        "mqttscope read --keylog=k\t": "read|--keylog=keys.log|",
        "mqttscope read -e mqtt.msgty\t": "read|-e|mqtt.msgtype|",
        "mqttscope read -Y 'mqtt.qos > 0 and mqtt.msgty\t": "read|-Y|mqtt.qos > 0 and mqtt.msgtype|",
        "mqttscope read --client a\t": "read|--client|a|",
        "mqttscope export --payloads mo\t..": "export|--payloads|moved/..|",
        "mqttscope stats --table broker-l\t": "stats|--table|broker-latency|",
        "mqttscope capture -i an\t-a dur\t5": "capture|-i|any|-a|duration:5|",
        "mqttscope capture -- mqttscope-capt\t": "capture|--|mqttscope-capture|",
        "mqttscope-gui --keyl\t": "--keylog|",
    }

    def check(self, shell: list[str], setup: str) -> None:
        (self.folder / "a b.pcap").touch()
        (self.folder / "keys.log").touch()
        show = "show() { shift; printf '\\n@@'; printf '%s|' \"$@\"; echo @@; }"
        terminal = Terminal(shell, f"{setup}; {show}", self.folder, self.path)
        self.addCleanup(terminal.close)
        for keys, expected in self.CASES.items():
            with self.subTest(keys):
                self.assertEqual(terminal.completed(keys), expected)

    def test_bash(self) -> None:
        self.check(["bash", "--norc"], "source moved/share/bash-completion/completions/mqttscope")

    def test_zsh(self) -> None:
        self.check(["zsh", "-f"], "bindkey -e; fpath+=(~/moved/share/zsh/*); autoload compinit; compinit -u -D")


class Archive(Installed):
    STATUSES = {"pass": 0, "fail": 1, "unreadable": 2, "unchecked": 3}

    def test_lines_stand_alone_and_statuses_survive(self) -> None:
        archive = self.folder / "archive"
        archive.mkdir()
        good = (self.samples / "mqtt311.pcap").read_bytes()
        for name, content in {
            "good.pcap": good,
            "it's \"odd\" $name\n{}.pcap": good,
            os.fsdecode(b"latin-\xe9.pcap"): good,
            "bad.pcap": (self.samples / "violations.pcap").read_bytes(),
            "empty.pcap": good[:24],
            "junk.pcap": b"no capture at all, though long enough for one",
        }.items():
            (archive / name).write_bytes(content)
        (archive / "missing.pcap").symlink_to("nowhere")
        self.shell("find archive -name '*.pcap' -print0 | sort -z >list")
        validate = "mqttscope validate -j 1 --format ndjson"
        self.shell(f"parallel -0 -j 4 --keep-order --joblog log {validate} :::: list >joined 2>remarks", 4)
        self.shell(f"xargs -0 bash -c '{validate} \"$@\"; test $? = 2' - <list >whole 2>remarks")
        self.assertEqual(self.shell("cat joined"), self.shell("cat whole"))

        reports = [json.loads(line) for line in self.shell("cat joined").splitlines()]
        self.assertEqual([report["schema"] for report in reports], [1] * 7)
        self.assertEqual(len({report["path"] for report in reports}), 7)
        self.assertEqual({report["verdict"] for report in reports}, set(self.STATUSES))
        logged = self.shell(r"grep -aP '^\d+\t' log | sort -n | cut -f 7").split()
        self.assertEqual([int(status) for status in logged], [self.STATUSES[report["verdict"]] for report in reports])

        self.shell(f"parallel -0 --resume --joblog log {validate} :::: list >>joined || true")
        self.assertEqual(self.shell("cat joined"), self.shell("cat whole"))
        # The manual's recipe for the status of the whole, as the gravest verdicts are taken away.
        recipe = re.search(r"(?s)jq -n '.*?'", (SOURCE / "docs/archives.md").read_text())
        assert recipe
        for status in (2, 1, 3, 0):
            (self.folder / "some").write_text("".join(json.dumps(report) + "\n" for report in reports))
            self.shell(f"{recipe[0]} some", status)
            reports = [report for report in reports if self.STATUSES[report["verdict"]] != status]


if __name__ == "__main__":
    unittest.main()
