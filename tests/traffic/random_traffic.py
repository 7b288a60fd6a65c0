"""Runs a random fleet against the broker on loopback. Usage: random_traffic.py BROKER SEED"""

import contextlib
import signal
import subprocess
import sys
from pathlib import Path
from random import Random

from command_line_clients import CommandLineClients, stop
from paho_device import V5, V31, V311, Device, Network
from random_device import RandomDevice

STEPS = 5_000
STEP_SECONDS = 0.003
DEVICES = 16
LONGEST_WILL_DELAY = 2

VERSIONS = {"mosquitto": [V31, V311, V5, V5], "aedes": [V31, V311, V311, V311]}
VERSION_ARGUMENTS = {V31: "31", V311: "311", V5: "5"}


def connect_watchers(network: Network, version: int) -> None:
    """Clients that stay throughout: one sees every will, and one only pings."""
    watcher = Device(network, "watcher", version, host=10)
    watcher.connect(keep_alive=3)
    watcher.client.subscribe("status/#", qos=2)
    Device(network, "idler", V311, host=11).connect(keep_alive=2)


def main(broker: str, seed: int) -> None:
    rng = Random(seed)
    versions = VERSIONS[broker]
    network = Network()
    connect_watchers(network, versions[-1])
    fleet = [
        RandomDevice(
            network,
            Random(rng.random()),
            f"device{number}",
            versions[number % len(versions)],
            host=100 + number,
            persistent=number < DEVICES // 2,
        )
        for number in range(DEVICES)
    ]
    shell = CommandLineClients(
        Random(rng.random()), [VERSION_ARGUMENTS[version] for version in dict.fromkeys(versions)]
    )

    with contextlib.ExitStack() as running:
        running.callback(shell.stop)
        if broker == "aedes":
            script = Path(__file__).parent / "aedes" / "mqttjs_client.js"
            running.callback(stop, subprocess.Popen(["node", str(script), str(seed)]))
        for member in fleet:
            running.callback(member.close_half_open)
            member.connect()
        for _ in range(STEPS):
            (shell if rng.random() < 0.015 else rng.choice(fleet)).step()
            network.run_for(STEP_SECONDS)
        network.run_for(LONGEST_WILL_DELAY)
        network.disconnect_all()
        shell.wait_for_publishers()


if __name__ == "__main__":
    # Ends by an exception, so that an interrupted run still stops the programs it started.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
    main(sys.argv[1], int(sys.argv[2]))
