"""property_test.py PROGRAM FIRST_SEED COUNT [FOLDER]: runs every command on simulated deployments.

Legal traffic is never blamed, one planted fault is found or reported as unchecked, and all commands agree. The captures
stay in FOLDER if one is named.
"""

import json
import random
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path
from types import SimpleNamespace

from broker import Broker, Choices
from faults import RULES, Fault
from networks import SimulatedNetwork
from scenario import Features, Scenario

LAYOUTS = {
    "one listener": [[("192.0.2.1", 1883)]],
    "three listeners": [[("192.0.2.1", 1883), ("192.0.2.1", 1884), ("192.0.2.1", 1885)]],
    "two brokers on one host": [[("192.0.2.1", 1883)], [("192.0.2.1", 1884)]],
    "two hosts": [[("192.0.2.1", 1883), ("192.0.2.1", 1884)], [("192.0.2.2", 1883)]],
    "a cluster": [[("192.0.2.1", 1883), ("192.0.2.2", 1883)]],
}
# Where the capture is whole and the brokers are known, "unchecked" must not become the usual answer.
LEAST_SHARE_FOUND = 0.8


def simulate(seed):
    rng = random.Random(seed)
    network = SimulatedNetwork()
    layout = rng.choice([*LAYOUTS, "one listener"])
    fault = Fault(rng.choice([*RULES, "drop", "drop"]), random.Random(seed)) if seed % 2 else None
    listeners = []
    for endpoints in LAYOUTS[layout]:
        choices = Choices(*(rng.random() < 0.5 for _ in range(5)), rng.choice([1, 5, 100]), rng.choice([0, 0, 0.05, 0.8]))
        network.brokers.append(Broker(network, rng, choices, fault))
        listeners.append([SimpleNamespace(address=address, port=port, broker=network.brokers[-1]) for address, port in endpoints])
    features = Features(overlaps=rng.random() < 0.6, shares=rng.random() < 0.4, repeats=rng.choice([0, 0.5, 1]))
    Scenario(network, rng, features, listeners, fault).run(rng.choice([40, 150, 300]))
    stated = [f"--broker={','.join(f'{address}:{port}' for address, port in endpoints)}" for endpoints in LAYOUTS[layout]]
    is_known = layout == "one listener" or rng.random() < 0.4
    return SimpleNamespace(network=network, layout=layout, fault=fault if fault and fault.victim else None, rng=rng,
                           options=stated if is_known else [], is_known=is_known)


def run(program, command, path, options):
    done = subprocess.run([program, command, path, "--format", "json", *options], capture_output=True, text=True, check=False)
    assert done.returncode in (0, 1), f"{command} ended with {done.returncode}: {done.stderr}"
    return json.loads(done.stdout)


def check_findings(case, report, diagnosis, is_whole):
    """Gives whether the planted fault was found."""
    findings = [one for one in report["findings"] if one["severity"] != "note"]
    planted = [one for one in findings if case.fault and (one["rule"], one["client_id"]) == (RULES[case.fault.kind], case.fault.victim)]
    for finding in findings:
        assert planted and finding is planted[0], f"legal traffic is blamed: {finding['rule']} in frame {finding['frame']}: {finding['message']}"
    blamed = [one for one in diagnosis["diagnoses"] if one["severity"] != "note" and one["id"] in ("message-not-delivered", "standard-breach")]
    assert not blamed or case.fault, f"diagnose blames legal traffic: {blamed[0]['summary']}"
    assert not planted or any(one["client_id"] == case.fault.victim for one in blamed), "diagnose lacks what validate found"
    assert diagnosis["unchecked"] == report["unchecked"], "diagnose and validate differ on what is unchecked"
    is_unchecked = any(report["unchecked"].values())
    assert not (is_unchecked or planted) or not diagnosis["verdict"].startswith("All clear"), "a wrong All clear"
    # Two hosts are taken for two brokers until the traffic links them.
    must_show = is_whole and (case.is_known or case.layout != "a cluster")
    assert not case.fault or planted or is_unchecked or not must_show, f"{case.fault.kind} for {case.fault.victim} on {case.fault.topic} near frame {case.fault.frame} is missed in silence"
    return bool(planted)


def check_messages(case, trace, statistics, found):
    deliveries = {one["frame"]: (message, one) for message in trace["messages"] for one in message["deliveries"]}
    assert deliveries.keys() == case.network.deliveries.keys(), "trace does not show each delivery once"
    assert statistics["overview"]["delivered"] == len(deliveries), "stats and trace count deliveries differently"
    for frame, (message, _) in deliveries.items():
        truth = case.network.deliveries[frame]
        assert not truth.is_unique or message["frame"] in truth.frames, f"frame {frame} passes on {truth.frames}, not {message['frame']}"
    live = sum(one["kind"] == "live" and bool(message["frame"]) and not message["will"] for message, one in deliveries.values())
    measured = sum(row["count"] for row in statistics["broker_latency"][:1])
    assert measured == live, f"stats measures {measured} deliveries, and trace shows {live} live ones"
    if found and case.fault.kind in ("drop", "retained", "will"):
        missing = [(one["client"], one["reason"]) for message in trace["messages"] for one in message["missing"]]
        assert {(case.fault.victim, "not-known"), (case.fault.victim, "offline")} & set(missing), "trace lacks the loss that validate found"


def check(program, seed, folder, counts):
    case = simulate(seed)
    path = folder / f"{seed}.pcap"
    case.network.write_capture(path)
    report = run(program, "validate", path, case.options)["files"][0]
    found = check_findings(case, report, run(program, "diagnose", path, case.options), True)
    if case.fault:
        counts["planted", case.is_known] += 1
        counts["found", case.is_known] += found
    trace = run(program, "trace", path, [*case.options, "-c", "0", "-Y", "mqtt"])
    check_messages(case, trace, run(program, "stats", path, case.options), found)

    loss = case.rng.choice([0.002, 0.02, 0.1])
    start = case.rng.choice([0, 0, len(case.network.frames) // 3])
    path = folder / f"{seed}-loss.pcap"
    case.network.write_capture(path, lambda number: number >= start and case.rng.random() >= loss)
    report = run(program, "validate", path, case.options)["files"][0]
    check_findings(case, report, run(program, "diagnose", path, case.options), False)


def main():
    program, first, count = sys.argv[1], int(sys.argv[2]), int(sys.argv[3])
    counts = Counter()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(sys.argv[4] if sys.argv[4:] else scratch)
        for seed in range(first, first + count):
            try:
                check(program, seed, folder, counts)
            except AssertionError as failure:
                counts["failed"] += 1
                case = simulate(seed)
                print(f"seed {seed}{' with loss' * (folder / f'{seed}-loss.pcap').exists()} ({case.layout}{', stated' if case.options else ''}): {failure}")
    print(f"{count} deployments, {counts['failed']} failed. Faults found where the brokers are known: "
          f"{counts['found', True]} of {counts['planted', True]}; where they are not: {counts['found', False]} of {counts['planted', False]}.")
    return 1 if counts["failed"] or counts["found", True] < LEAST_SHARE_FOUND * max(1, counts["planted", True]) else 0


if __name__ == "__main__":
    sys.exit(main())
