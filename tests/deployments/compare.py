"""compare.py BROKER COUNT: the part of `compare` that plays the scenarios. The real broker is already listening."""

import random
import sys
import time
from collections import Counter
from types import SimpleNamespace

from broker import Broker, Choices
from networks import RealNetwork, SimulatedNetwork
from packets import PINGREQ, PUBLISH, Packet
from scenario import TOPICS, Client, Features, Scenario

# Each broker's ports, what it supports, and what it does where the standards give it a choice.
BROKERS = {
    "mosquitto": ([1883, 1884], Features(overlaps=False, timers=False), Choices()),
    # Aedes breaks the standard at QoS 2, and in the QoS and RETAIN of some deliveries. ../traffic/README.md says how.
    "aedes": ([1883], Features(versions=(4,), highest_qos=1, overlaps=False, timers=False), Choices()),
    "nats": ([1883], Features(versions=(4,), highest_qos=1, overlaps=False, timers=False), Choices()),
}
STEPS = 120
# A real broker passes messages on at its own pace, so each step waits until it has been quiet for this long.
QUIET = 0.015


class RealScenario(Scenario):
    def settle(self):
        deadline, last_heard = time.monotonic() + 10, time.monotonic()
        while time.monotonic() < last_heard + QUIET or any(one.online and (one.open_requests or one.unfinished) for one in self.clients):
            assert time.monotonic() < deadline, "the broker does not answer"
            if any([client.read_all() for client in self.clients]):
                last_heard = time.monotonic()
            time.sleep(0.001)


def play(kind, network, seed, features, listeners):
    """Gives what each client got. The members of a share count as one, as the broker picks any of them."""
    scenario = kind(network, random.Random(seed), features, [listeners])
    for client in scenario.clients:
        client.name = f"s{seed}{client.name}"
    scenario.run(STEPS)
    fields = 2 if sys.argv[1] == "aedes" else 4
    received = Counter(("share" if message[0] == "job/1" else client.name, *message[:fields]) for client in scenario.clients for message in client.received)

    # The next scenario must not find retained messages of this one.
    topics = TOPICS + [f"will/{client.name}" for client in scenario.clients]
    cleaner = Client(network, f"s{seed}cleaner", 99, 4, listeners)
    scenario.clients = [cleaner]
    cleaner.connect(listeners[0], clean=True)
    for topic in topics:
        scenario.settle()
        cleaner.request(Packet(type=PUBLISH, topic=topic, payload=b"", retain=True, qos=1))
    cleaner.request(Packet(type=PINGREQ))
    scenario.finish()
    return received


def main():
    ports, features, choices = BROKERS[sys.argv[1]]
    compared = differences = 0
    for seed in range(int(sys.argv[2])):
        simulated = SimulatedNetwork()
        simulated.brokers.append(Broker(simulated, random.Random(seed), choices))
        listeners = [SimpleNamespace(address="127.0.0.1", port=port, broker=simulated.brokers[0]) for port in ports]
        expected = play(Scenario, simulated, seed, features, listeners)
        received = play(RealScenario, RealNetwork(), seed, features, listeners)
        compared += expected.total()
        for title, surplus in ("only the simulator", expected - received), ("only the real broker", received - expected):
            differences += surplus.total()
            if surplus:
                print(f"scenario {seed}: {title} delivered {dict(surplus)}")
    print(f"{sys.argv[1]}: {compared} deliveries compared, {differences} differences")
    return 1 if differences or not compared else 0


if __name__ == "__main__":
    sys.exit(main())
