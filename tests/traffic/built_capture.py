"""Builds captures of traffic that no one machine could record."""

import struct
from collections.abc import Iterable, Iterator
from pathlib import Path

CLIENT, SERVER = 0, 1
FIN, SYN, PSH, ACK = 0x01, 0x02, 0x08, 0x10
BROKER = bytes([192, 0, 2, 1])
ETHERNET = bytes(6) + bytes([2, 0, 0, 0, 0, 1]) + b"\x08\x00"
SEGMENT_SIZE = 1448


def varint(number: int) -> bytes:
    return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + varint(number >> 7)


def packet(first_byte: int, body: bytes) -> bytes:
    return bytes([first_byte]) + varint(len(body)) + body


def string(text: str) -> bytes:
    return struct.pack(">H", len(text)) + text.encode()


def ip_frame(source: bytes, target: bytes, protocol: int, content: bytes) -> bytes:
    return ETHERNET + struct.pack(">HH4xBB2x", 0x4500, 20 + len(content), 64, protocol) + source + target + content


class Connection:
    def __init__(self, number: int, port: int = 1883, client_port: int = 40000) -> None:
        self.ends = [(bytes([10]) + number.to_bytes(3, "big"), client_port), (BROKER, port)]
        self.next = [1, 1]
        self.name = f"device{number}"

    def send(self, sender: int, data: bytes = b"", flags: int = PSH | ACK) -> bytes:
        (source, source_port), (target, target_port) = self.ends[sender], self.ends[1 - sender]
        tcp = struct.pack(">HHIIHH4x", source_port, target_port, self.next[sender], self.next[1 - sender],
                          0x5000 | flags, 65535)
        self.next[sender] += len(data) + bool(flags & (SYN | FIN))
        return ip_frame(source, target, 6, tcp + data)

    def stream(self, sender: int, data: bytes, segment_size: int = SEGMENT_SIZE) -> Iterator[bytes]:
        """In full segments, of which every second one is acknowledged."""
        for count, start in enumerate(range(0, len(data), segment_size)):
            yield self.send(sender, data[start : start + segment_size])
            if count % 2:
                yield self.send(1 - sender, flags=ACK)

    def handshake(self) -> Iterator[bytes]:
        yield self.send(CLIENT, flags=SYN)
        yield self.send(SERVER, flags=SYN | ACK)
        yield self.send(CLIENT, flags=ACK)

    def connect(self) -> Iterator[bytes]:
        yield from self.handshake()
        yield self.send(CLIENT, packet(0x10, string("MQTT") + b"\x04\x02\x00\x00" + string(self.name)))
        yield self.send(SERVER, packet(0x20, b"\x00\x00"))

    def subscribe(self, topic_filter: str) -> Iterator[bytes]:
        yield from self.stream(CLIENT, packet(0x82, b"\x00\x01" + string(topic_filter) + b"\x00"))
        yield self.send(SERVER, packet(0x90, b"\x00\x01\x00"))

    def close(self) -> Iterator[bytes]:
        yield self.send(CLIENT, flags=FIN | ACK)
        yield self.send(SERVER, flags=FIN | ACK)

    def disconnect(self) -> Iterator[bytes]:
        yield self.send(CLIENT, packet(0xE0, b""))
        yield from self.close()


def capture_header() -> bytes:
    return struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 262144, 1)


def write_capture(path: Path, frames: Iterable[bytes], microseconds_apart: int = 20) -> None:
    with path.open("wb") as file:
        file.write(capture_header())
        for number, frame in enumerate(frames):
            seconds, microseconds = divmod(number * microseconds_apart, 1_000_000)
            file.write(struct.pack("<IIII", 1_700_000_000 + seconds, microseconds, len(frame), len(frame)) + frame)
