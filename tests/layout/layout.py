"""Finds the includes that break the layers of the product."""

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

# A folder may include those on earlier lines. It may include those on its own line if that makes no cycle.
# A subfolder belongs to its parent, unless it is listed.
LAYERS = [
    "capture",
    "capture/os",
    "capture/file capture/live",
    "capture/net capture/tcp",
    "capture/tunnel capture/tls capture/websocket capture/quic",
    "capture/log",
    "capture/relay",
    "dissector/base",
    "dissector/mqtt dissector/mqttsn",
    "dissector/payload",
    "dissector/model",
    "dissector/check",
    "dissector/engine",
    "dissector/query",
    "dissector/analysis",
    "dissector/report",
    "dissector/api",
    "ui/models",
    "ui/views ui/dialogs",
    "app/cli app/helper",
    "app/commands app/describe app/gui",
    "app",
]
LAYER_OF = {folder: number for number, line in enumerate(LAYERS) for folder in line.split()}

STANDARD_HEADER = re.compile(r"(?!csignal$)[a-z_]+")
QT_HEADER = re.compile(r"Q[A-Za-z0-9/]+|(Qt\w+/)?q[a-z0-9_]+\.h")
# Any header that is not ours, Qt's, standard C++ or one of these counts as a system header.
LIBRARY_HEADER = re.compile(
    r"(absl|CLI|fmt|nlohmann|openssl|re2|toml\+\+)/.+|(lz4frame|lzma|mimalloc|xxhash|zlib|zstd|zstd_errors)\.h"
)
INCLUDE = re.compile(r'^[ \t]*#[ \t]*include[ \t]*([<"])([^>"]+)[>"]', re.M)

Sources = dict[str, str]
Graph = dict[str, set[str]]


def read_sources(root: Path) -> Sources:
    """The text of each source of the product, by its path."""
    paths = (path for top in ("capture", "dissector", "ui", "app") for path in (root / top).rglob("*"))
    return {
        path.relative_to(root).as_posix(): path.read_text(errors="replace")
        for path in paths
        if path.suffix in (".h", ".cpp", ".inc")
    }


def folder_of(path: str, depth: int = 2) -> str:
    return "/".join(PurePosixPath(path).parent.parts[:depth])


def cycle_unit_of(path: str) -> str:
    """Views and dialogs use each other, so the window's folders are told apart one level deeper."""
    return folder_of(path, 3 if path.startswith("ui/") else 2)


def fault_of_own_header(path: str, header: str, sources: Sources) -> str | None:
    if header not in sources:
        return "is no source of the product; name it from the root"
    if LAYER_OF.get(folder_of(header), 0) > LAYER_OF[folder_of(path)]:
        return "belongs to a later layer"
    return None


def fault_of_other_header(path: str, header: str, sources: Sources) -> str | None:
    if header in sources:
        return "is ours; include it in quotes"
    if QT_HEADER.fullmatch(header):
        return None if path.startswith(("ui/", "app/gui/")) else "is Qt, which only ui and app/gui may use"
    if STANDARD_HEADER.fullmatch(header) or LIBRARY_HEADER.fullmatch(header):
        return None
    # A header of capture/os would pass the system header on to all its users.
    if path.startswith("app/helper/") or (path.startswith("capture/os/") and path.endswith(".cpp")):
        return None
    return "is a system header, which only app/helper and the .cpp files of capture/os may use"


def reachable_from(start: str, uses: Graph) -> set[str]:
    seen: set[str] = set()
    pending = [start]
    while pending:
        found = uses.get(pending.pop(), set()) - seen
        seen |= found
        pending += found
    return seen


def cycles_in(uses: Graph) -> list[str]:
    reach = {folder: reachable_from(folder, uses) for folder in uses}
    cycles = {" ".join(sorted(other for other in reach[folder] if folder in reach.get(other, ()))) for folder in uses}
    return sorted(cycles - {""})


def faults_in(sources: Sources) -> Iterator[str]:
    uses: Graph = defaultdict(set)
    for path, text in sorted(sources.items()):
        if folder_of(path) not in LAYER_OF:
            yield f"{path}: its folder has no layer"
            continue
        for bracket, header in INCLUDE.findall(text):
            if fault := (fault_of_own_header if bracket == '"' else fault_of_other_header)(path, header, sources):
                yield f"{path}: {header} {fault}"
            if header in sources and cycle_unit_of(header) != cycle_unit_of(path):
                uses[cycle_unit_of(path)].add(cycle_unit_of(header))
    for cycle in cycles_in(uses):
        yield f"these folders include each other: {cycle}"
