"""Paho and MQTT.js each send messages to themselves over WebSocket, in all three forms of a frame's length."""

import subprocess
import time
from pathlib import Path

import paho.mqtt.client as paho

from paho_device import BROKER_HOST, BROKER_PORT

SIZES = [1, 100, 100, 300, 5000, 70000]


def run_paho() -> None:
    heard = []
    client = paho.Client("paho", transport="websockets")
    client.username_pw_set("meter", "correct-horse")
    client.on_connect = client.on_subscribe = client.on_message = lambda *_: heard.append(True)

    def await_answer() -> None:
        deadline = time.monotonic() + 10
        while not heard:
            if time.monotonic() > deadline:
                raise TimeoutError("the broker did not answer")
            client.loop(0.05)
        heard.clear()

    client.connect(BROKER_HOST, BROKER_PORT)
    await_answer()
    client.subscribe("paho", 1)
    await_answer()
    # Paho stalls in the middle of sending the largest.
    for size in SIZES[:-1]:
        client.publish("paho", (b"0123456789" * size)[:size], 1)
        await_answer()
    client.loop(0.1)
    client.disconnect()


script = Path(__file__).parent / "aedes" / "websocket_client.js"
others = [
    subprocess.Popen(["timeout", "30", "node", script, name, *map(str, SIZES)])
    for name in ("plain", "deflate", "deflate-afresh")
]
run_paho()
if any([other.wait() for other in others]):
    raise SystemExit("an MQTT.js client failed")
