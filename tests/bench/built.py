"""The frames of the benchmark's built captures."""

import random
import struct
import sys
from collections.abc import Iterator
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[1] / "traffic"))

from built_capture import BROKER, CLIENT, SERVER, Connection, ip_frame, packet, string, write_capture

__all__ = ["fleet", "large_payloads", "other_traffic", "write_capture"]


def fleet(clients: int = 100_000) -> Iterator[bytes]:
    """All are connected at once. Each subscribes, and gets one message from its neighbour."""
    connections = [Connection(number) for number in range(clients)]
    for number, connection in enumerate(connections):
        yield from connection.connect()
        yield from connection.subscribe(f"fleet/{number}/+")
    for number, connection in enumerate(connections):
        message = packet(0x30, string(f"fleet/{number}/command") + b"report")
        yield connections[number - 1].send(CLIENT, message)
        yield connection.send(SERVER, message)
    for connection in connections:
        yield from connection.disconnect()


def large_payloads() -> Iterator[bytes]:
    """Four cameras send pictures of 16 KiB to 1 MiB, which one recorder gets."""
    dice = random.Random(1)
    recorder, *cameras = connections = [Connection(number) for number in range(5)]
    for connection in connections:
        yield from connection.connect()
    yield from recorder.subscribe("cameras/#")
    for number in range(200):
        message = packet(0x30, string(f"cameras/{number % 4}") + dice.randbytes(2 ** dice.randint(14, 20)))
        yield from cameras[number % 4].stream(CLIENT, message)
        yield from recorder.stream(SERVER, message)
    for connection in connections:
        yield from connection.disconnect()


def visit(number: int, dice: random.Random) -> Iterator[bytes]:
    """A DNS query, and then a download over HTTPS, over HTTP, or over a protocol that nobody knows."""
    port = dice.choice([443, 443, 443, 80, 9000])
    connection = Connection(1000 + number, port)
    query = struct.pack(">HHH6x", number % 65536, 0x0100, 1) + b"\x07example\x03org\x00\x00\x01\x00\x01"
    yield ip_frame(connection.ends[0][0], BROKER, 17, struct.pack(">HHHH", 40000, 53, 8 + len(query), 0) + query)
    yield from connection.handshake()
    request, answer = dice.randbytes(200), dice.randbytes(dice.choice([500, 4000, 16000]))
    if port == 80:
        request = b"GET /file HTTP/1.1\r\nHost: example.org\r\n\r\n"
        answer = b"HTTP/1.1 200 OK\r\nContent-Length: %d\r\n\r\n" % len(answer) + answer
    if port == 443:
        for sender, suites in [(CLIENT, b"\x00\x02\xc0\x2f\x01\x00"), (SERVER, b"\xc0\x2f\x00")]:
            hello = b"\x03\x03" + dice.randbytes(32) + b"\x00" + suites
            yield connection.send(sender, struct.pack(">BHHBxH", 22, 0x0303, len(hello) + 4, sender + 1, len(hello)) + hello)
        for sender in (CLIENT, SERVER):
            yield connection.send(sender, b"\x14\x03\x03\x00\x01\x01")
        request, answer = (struct.pack(">BHH", 23, 0x0303, len(data)) + data for data in (request, answer))
    for _ in range(1 if port == 80 else 3):
        yield connection.send(CLIENT, request)
        yield from connection.stream(SERVER, answer)
    yield from connection.close()


def other_traffic() -> Iterator[bytes]:
    """One frame in a hundred carries MQTT."""
    dice = random.Random(1)
    sensor = Connection(0)
    yield from sensor.connect()
    frames = (frame for number in range(8000) for frame in visit(number, dice))
    for count, frame in enumerate(frames):
        yield frame
        if count % 99 == 0:
            yield sensor.send(CLIENT, packet(0x30, string("sensors/0/temperature") + b"%d" % count))
    yield from sensor.disconnect()
