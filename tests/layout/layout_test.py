"""The product keeps its layers, and each way to break them is noticed."""

import unittest
from pathlib import Path

from layout import Sources, faults_in, read_sources

ROOT = Path(__file__).resolve().parents[2]


class Layout(unittest.TestCase):
    maxDiff = None

    def assert_fault(self, planted: Sources, words: str) -> None:
        self.assertIn(words, "\n".join(faults_in(planted)))

    def test_the_product_keeps_its_layers(self) -> None:
        sources = read_sources(ROOT)
        self.assertGreater(len(sources), 100)
        self.assertEqual(list(faults_in(sources)), [])

    def test_a_later_layer_is_noticed(self) -> None:
        for user, used in [("dissector/model/x/a.cpp", "dissector/check/b.h"), ("capture/a.h", "capture/os/b.h")]:
            self.assert_fault({user: f'#include "{used}"', used: ""}, f"{user}: {used} belongs to a later layer")

    def test_a_cycle_within_a_layer_is_noticed(self) -> None:
        planted = {"capture/net/a.h": '#include "capture/tcp/b.h"', "capture/tcp/b.h": '#include "capture/net/a.h"'}
        self.assertEqual(list(faults_in(planted)), ["these folders include each other: capture/net capture/tcp"])

    def test_qt_outside_the_window_is_noticed(self) -> None:
        for path, header in [("dissector/report/a.cpp", "QString"), ("app/cli/a.h", "QtCore/qglobal.h")]:
            self.assert_fault({path: f"#include <{header}>"}, f"{path}: {header} is Qt")

    def test_a_system_header_is_noticed(self) -> None:
        for path, header in [
            ("capture/file/a.cpp", "unistd.h"),
            ("capture/os/a.h", "sys/stat.h"),
            ("app/cli/a.cpp", "csignal"),
            ("ui/models/a.cpp", "windows.h"),
        ]:
            self.assert_fault({path: f"#  include <{header}>"}, f"{path}: {header} is a system header")

    def test_an_include_cannot_hide_from_the_check(self) -> None:
        self.assert_fault({"capture/net/a.cpp": '#include "unistd.h"'}, "is no source of the product")
        self.assert_fault({"capture/net/a.cpp": '#include "../tcp/stream.h"'}, "is no source of the product")
        self.assert_fault({"capture/a.cpp": "#include <capture/b.h>", "capture/b.h": ""}, "include it in quotes")
        self.assert_fault({"dissector/extras/a.cpp": ""}, "its folder has no layer")

    def test_a_new_subfolder_needs_no_entry(self) -> None:
        planted = {"dissector/model/x/a.h": '#include "dissector/model/y/b.h"', "dissector/model/y/b.h": ""}
        self.assertEqual(list(faults_in(planted)), [])


if __name__ == "__main__":
    unittest.main()
