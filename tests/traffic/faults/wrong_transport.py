"""Clients meet listeners of another kind. All are on port 1883, each at an address of its own."""

# mosquitto: listener 1883 127.0.1.2
# mosquitto: psk_hint lab

import contextlib
import socket
import ssl

from raw_client import RawClient, packet, string

PLAIN, TLS, NOBODY = "127.0.0.1", "127.0.1.2", "127.0.1.3"


def connect(client_id: str) -> bytes:
    return packet(0x10, string("MQTT"), b"\x04\x02\x00\x3c", string(client_id))


def client_hello() -> bytes:
    outgoing = ssl.MemoryBIO()
    with contextlib.suppress(ssl.SSLWantReadError):
        ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT).wrap_bio(ssl.MemoryBIO(), outgoing, False, "broker").do_handshake()
    return outgoing.read()


def attempt(host: int, listener: str, data: bytes) -> None:
    with contextlib.suppress(ConnectionError):
        with socket.create_connection((listener, 1883), 5, (f"127.0.0.{host}", 0)) as connection:
            connection.sendall(data)
            connection.recv(4096)


RawClient("healthy", 2).connect().disconnect()
attempt(3, PLAIN, client_hello())
attempt(4, PLAIN, b"GET /mqtt HTTP/1.1\r\nUpgrade: websocket\r\nSec-WebSocket-Protocol: mqtt\r\n\r\n")
attempt(5, PLAIN, b"PROXY TCP4 192.0.2.1 192.0.2.2 40000 1883\r\n" + connect("proxied"))
attempt(6, TLS, client_hello())
attempt(7, TLS, connect("plain"))
attempt(8, NOBODY, b"")
