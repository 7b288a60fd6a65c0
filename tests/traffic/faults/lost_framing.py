"""Each client gets a length wrong in its own way, and goes on as if nothing had happened."""

import contextlib
import time

from raw_client import PINGREQ, RawClient, packet, string, varint

TOPIC = string("plant/line-1")
GOOD = packet(0x30, TOPIC, b"after")


def publish(length: bytes, payload: bytes) -> bytes:
    return b"\x30" + length + TOPIC + payload


def commit(client: RawClient, *writes: bytes) -> None:
    with contextlib.suppress(ConnectionError):
        for data in writes:
            client.send(data)
            time.sleep(0.02)
    client.drop()


text = '{"room":"Küche","t":"21°C"}'
whole = packet(0x30, TOPIC, b"a reading that is written in two parts")
mistakes = {
    "characters": [publish(varint(len(TOPIC) + len(text)), text.encode()), GOOD],
    "raw-byte": [publish(bytes([len(TOPIC) + 140]), b"x" * 140), GOOD],
    "eight-bits": [publish(bytes([(len(TOPIC) + 300) % 256]), b"x" * 300), GOOD],
    "two-bytes": [publish(varint(len(TOPIC) + 17000)[:2], b"x" * 17000), GOOD],
    "one-more": [publish(varint(len(TOPIC) + 3), b"on"), GOOD, GOOD],
    "two-writers": [whole[:24], PINGREQ, whole[24:], GOOD],
    "stray": [GOOD, b"\n" + PINGREQ, GOOD],
    "healthy": [packet(0x30, TOPIC, text.encode()), whole[:24], whole[24:] + PINGREQ, packet(0x30, TOPIC, PINGREQ * 9)],
}
for host, (name, writes) in enumerate(mistakes.items(), start=2):
    commit(RawClient(name, host).connect(), *writes)

body = string("MQTT") + b"\x04\xc2\x00\x3c" + string("long-login") + string("user") + string("hunter2-" * 15 + "pass")
commit(RawClient("long-login", 20), b"\x10" + bytes([len(body)]) + body)
