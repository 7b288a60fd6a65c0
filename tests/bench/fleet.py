"""Builds a capture of many clients that connect, subscribe and each get a message, which no one machine could record."""

import struct
from collections.abc import Iterator
from pathlib import Path

BROKER = bytes([192, 0, 2, 1])
PCAP_HEADER = struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 101)
MICROSECONDS_APART = 20


def packet(first_byte: int, body: bytes) -> bytes:
    return bytes([first_byte, len(body)]) + body


def string(text: str) -> bytes:
    return struct.pack(">H", len(text)) + text.encode()


class Connection:
    def __init__(self, number: int) -> None:
        self.ends = [(bytes([10]) + number.to_bytes(3, "big"), 40000), (BROKER, 1883)]
        self.next = [1, 1]

    def send(self, sender: int, data: bytes) -> bytes:
        """An IP packet from the client (0) or the broker (1)."""
        (source, source_port), (target, target_port) = self.ends[sender], self.ends[1 - sender]
        tcp = struct.pack(">HHIIHH4x", source_port, target_port, self.next[sender], self.next[1 - sender], 0x5018, 65535)
        self.next[sender] += len(data)
        return struct.pack(">HH4xBB2x", 0x4500, 40 + len(data), 64, 6) + source + target + tcp + data


def frames(clients: int) -> Iterator[bytes]:
    connections = [Connection(number) for number in range(clients)]
    for number, connection in enumerate(connections):
        yield connection.send(0, packet(0x10, string("MQTT") + b"\x04\x02\x00\x3c" + string(f"device{number}")))
        yield connection.send(1, packet(0x20, b"\x00\x00"))
        yield connection.send(0, packet(0x82, b"\x00\x01" + string(f"fleet/{number}/+") + b"\x00"))
        yield connection.send(1, packet(0x90, b"\x00\x01\x00"))
    for number, connection in enumerate(connections):
        message = packet(0x30, string(f"fleet/{number}/command") + b"report")
        yield connections[number - 1].send(0, message)
        yield connection.send(1, message)


def write_fleet(path: Path, clients: int) -> None:
    with path.open("wb") as file:
        file.write(PCAP_HEADER)
        for number, frame in enumerate(frames(clients)):
            seconds, microseconds = divmod(number * MICROSECONDS_APART, 1_000_000)
            file.write(struct.pack("<IIII", 1_700_000_000 + seconds, microseconds, len(frame), len(frame)) + frame)
