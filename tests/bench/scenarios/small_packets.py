"""Telemetry for the benchmark: small messages from a fleet of gateways to a few consumers."""

import random

from paho_device import V5, V311, Device, Network

MESSAGES = 80_000  # With deliveries and acknowledgements, over 300,000 packets.
GATEWAYS = 8
SENSORS_PER_GATEWAY = 16
QUANTITIES = ["temperature", "humidity", "pressure", "voltage"]

rng = random.Random(1)
network = Network()


def connected(client_id: str, number: int, host: int) -> Device:
    device = Device(network, client_id, V5 if number % 2 else V311, host)
    device.connect()
    return device


for number, quantity in enumerate(QUANTITIES):
    connected(f"{quantity}-archiver", number, 10 + number).client.subscribe(
        f"site/+/+/{quantity}", qos=2
    )
connected("dashboard", 0, 20).client.subscribe("site/hall-0/#", qos=0)
gateways = [connected(f"gateway-{number}", number, 100 + number) for number in range(GATEWAYS)]
network.settle()

for sequence in range(MESSAGES):
    hall = sequence % GATEWAYS
    sensor = rng.randrange(SENSORS_PER_GATEWAY)
    gateways[hall].publish(
        f"site/hall-{hall}/sensor-{sensor:02}/{rng.choice(QUANTITIES)}",
        f'{{"seq":{sequence},"value":{rng.uniform(0, 100):.2f}}}',
        qos=rng.choice([0, 0, 1, 1, 2]),
    )
    # A backlog would let TCP pack many packets into a frame, which real telemetry seldom does.
    if hall == GATEWAYS - 1:
        network.run_until(lambda: not any(gateway.unfinished for gateway in gateways))
        while network.step(0):
            pass

network.disconnect_all()
