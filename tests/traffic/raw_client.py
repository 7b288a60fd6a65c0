"""A client on a bare socket, for faults that no library would commit."""

import contextlib
import socket
import time

BROKER = ("127.0.0.1", 1883)
PINGREQ = b"\xc0\x00"
DISCONNECT = b"\xe0\x00"


def varint(value: int) -> bytes:
    return bytes([value]) if value < 128 else bytes([value % 128 | 128]) + varint(value // 128)


def packet(first_byte: int, *parts: bytes) -> bytes:
    body = b"".join(parts)
    return bytes([first_byte]) + varint(len(body)) + body


def u16(value: int) -> bytes:
    return value.to_bytes(2, "big")


def string(text: str | bytes) -> bytes:
    data = text.encode() if isinstance(text, str) else text
    return u16(len(data)) + data


class RawClient:
    """Each has a loopback address of its own: 127.0.0.HOST."""

    def __init__(self, client_id: str, host: int, version: int = 4) -> None:
        self.client_id = client_id
        self.version = version
        self.socket = socket.create_connection(BROKER, timeout=20, source_address=(f"127.0.0.{host}", 0))
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.last_id = 0

    def properties(self, content: bytes = b"") -> bytes:
        return varint(len(content)) + content if self.version == 5 else b""

    def connect(
        self,
        keep_alive: int = 60,
        clean: bool = True,
        will: tuple[str, str] | None = None,
        login: tuple[str, str] | None = None,
    ) -> "RawClient":
        flags = 0x02 * clean | 0x04 * bool(will) | 0xC0 * bool(login)
        parts = [string("MQTT"), bytes([self.version, flags]), u16(keep_alive), self.properties(), string(self.client_id)]
        if will:
            parts += [self.properties(), *map(string, will)]
        self.send(packet(0x10, *parts, *map(string, login or ())))
        self.receive()
        return self

    def next_id(self) -> bytes:
        self.last_id += 1
        return u16(self.last_id)

    def subscribe(self, topic_filter: str, qos: int = 0) -> "RawClient":
        self.send(packet(0x82, self.next_id(), self.properties(), string(topic_filter), bytes([qos])))
        self.receive()
        return self

    def publish(self, topic: str, payload: bytes, qos: int = 0, retain: bool = False, properties: bytes = b"") -> None:
        """Waits for the first answer only."""
        packet_id = self.next_id() if qos else b""
        self.send(packet(0x30 | qos << 1 | retain, string(topic), packet_id, self.properties(properties), payload))
        if qos:
            self.receive()

    def send(self, data: bytes) -> None:
        self.socket.sendall(data)

    def receive(self) -> bytes:
        """One whole packet; nothing once the broker has closed."""
        with contextlib.suppress(ConnectionResetError):
            data = self.socket.recv(2, socket.MSG_WAITALL)
            while data and data[-1] & 0x80:
                data += self.socket.recv(1)
            size = sum((byte & 0x7F) << 7 * place for place, byte in enumerate(data[1:]))
            return data + (self.socket.recv(size, socket.MSG_WAITALL) if size else b"")
        return b""

    def ping(self) -> None:
        self.send(PINGREQ)
        while self.receive() not in (b"\xd0\x00", b""):
            pass

    def wait_for_close(self) -> None:
        while self.receive():
            pass
        self.socket.close()

    def disconnect(self) -> None:
        self.send(DISCONNECT)
        self.wait_for_close()

    def drop(self) -> None:
        """Leaves with no DISCONNECT."""
        self.socket.close()
        time.sleep(0.05)
