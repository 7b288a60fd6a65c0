"""Two temperatures that drift, and one message in each format that mqttscope decodes."""

import gzip
import json
import math
import struct
import subprocess
import zlib
from pathlib import Path

import cbor2
import msgpack
from paho.mqtt.packettypes import PacketTypes
from paho_device import V5, Device, Network, properties


def thermal_picture(width: int, height: int) -> bytes:
    def chunk(kind: bytes, content: bytes) -> bytes:
        return struct.pack(">I", len(content)) + kind + content + struct.pack(">I", zlib.crc32(kind + content))

    def heat(x: int, y: int) -> int:
        return int(15 * math.exp(-((x - 0.6 * width) ** 2 + (y - 0.45 * height) ** 2) / (12 * width)))

    palette = b"".join(bytes([min(255, 24 * level), level * level, max(0, 120 - 10 * level)]) for level in range(16))
    rows = b"".join(b"\0" + bytes(heat(x, y) for x in range(width)) for y in range(height))
    return (b"\x89PNG\r\n\x1a\n" + chunk(b"IHDR", struct.pack(">IIBBBBB", width, height, 8, 3, 0, 0, 0))
            + chunk(b"PLTE", palette) + chunk(b"IDAT", zlib.compress(rows, 9)) + chunk(b"IEND", b""))


def vibration(text: str) -> bytes:
    return subprocess.run(["protoc", "--encode=plant.Vibration", "plant.proto"], cwd=Path(__file__).parent.parent,
                          input=text.encode(), stdout=subprocess.PIPE, check=True).stdout


network = Network()
gateway = Device(network, "line-gateway", V5, host=61)
gateway.connect()

status = {"pump": "P-7", "running": True, "bar": 2.5, "alarms": ["filter", "seal"]}
history = {"unit": "kWh", "hours": [12.5 + hour % 5 for hour in range(24)]}
gateway.publish("plant/pump/status", cbor2.dumps(status))
gateway.publish("plant/valve/status", msgpack.packb({"valve": "V-2", "open": 0.35, "cycles": 18204}))
gateway.publish("plant/meter/history", gzip.compress(json.dumps(history).encode(), mtime=0))
gateway.publish("plant/mill/vibration", vibration('machine: "mill-3" state: RUNNING velocity: 4.2 spectrum: [3, -7, 12]'),
                properties=properties(PacketTypes.PUBLISH, ContentType="application/x-protobuf"))
gateway.publish("plant/oven/camera", thermal_picture(160, 120))

for step in range(30):
    for oven, temperature in [("oven-1", 24 + step / 3 + math.sin(step)), ("oven-2", 28 + 3 * math.cos(step / 4))]:
        gateway.publish(f"plant/{oven}/climate", json.dumps({"temp": round(temperature, 1), "door": "shut"}))
    network.run_for(0.1)

network.disconnect_all()
