"""mosquitto_pub and mosquitto_sub, started and killed at random."""

import subprocess
from random import Random

import random_content
from paho_device import BROKER_HOST

SUBSCRIBERS = 3


class CommandLineClients:
    def __init__(self, rng: Random, versions: list[str]) -> None:
        self.rng = rng
        self.versions = versions
        self.publishers: list[subprocess.Popen[bytes]] = []
        self.subscribers: dict[int, subprocess.Popen[bytes]] = {}

    def step(self) -> None:
        if self.rng.random() < 0.8:
            self.publish()
        else:
            self.restart_subscriber(self.rng.randrange(SUBSCRIBERS))

    def publish(self) -> None:
        version = self.rng.choice(self.versions)
        arguments = ["-t", random_content.topic(self.rng), "-q", str(self.rng.randrange(3))]
        arguments += ["-m", random_content.text_payload(self.rng)]
        arguments += ["--repeat", str(self.rng.randint(1, 4))]
        # Only 3.1 needs a client id; the others send an empty one.
        if version == "31":
            arguments += ["-i", f"pub{len(self.publishers)}"]
        if self.rng.random() < 0.2:
            arguments += ["--retain"]
        if self.rng.random() < 0.3:
            arguments += ["-u", "operator", "-P", "correct-horse"]
        if version == "5":
            arguments += ["-D", "publish", "user-property", "origin", "shell"]
        self.publishers.append(start("mosquitto_pub", version, arguments))

    def restart_subscriber(self, number: int) -> None:
        if previous := self.subscribers.get(number):
            previous.kill()
            previous.wait()
        version = self.versions[number % len(self.versions)]
        arguments = ["-i", f"sub{number}", "-k", "5", "-t", random_content.topic_filter(self.rng)]
        arguments += ["--will-topic", f"status/sub{number}", "--will-payload", "offline"]
        # A new process has lost its half of the session, which rules out QoS 2 and, in 5.0,
        # resuming at all.
        arguments += ["-q", "2"] if version == "5" else ["-q", "1", "--disable-clean-session"]
        self.subscribers[number] = start("mosquitto_sub", version, arguments)

    def wait_for_publishers(self) -> None:
        for publisher in self.publishers:
            if publisher.wait(timeout=10) != 0:
                raise RuntimeError(f"{publisher.args!r} failed")

    def stop(self) -> None:
        for process in [*self.publishers, *self.subscribers.values()]:
            stop(process)


def start(program: str, version: str, arguments: list[str]) -> subprocess.Popen[bytes]:
    command = [program, "-h", BROKER_HOST, "-V", version, *arguments]
    return subprocess.Popen(command, stdout=subprocess.DEVNULL)


def stop(process: subprocess.Popen[bytes]) -> None:
    process.terminate()
    try:
        process.wait(timeout=3)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()
