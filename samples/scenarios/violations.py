"""A raw-socket client breaks the standard once on each connection, in ways one packet proves."""

import contextlib
import socket
import time

from paho_device import BROKER_HOST, BROKER_PORT, V5, V311

READING = b'{"temp_c":21.4}'


def packet(first_byte: int, *parts: bytes) -> bytes:
    body = b"".join(parts)
    assert len(body) < 128, "Remaining Length is written as one byte"
    return bytes([first_byte, len(body)]) + body


def u16(value: int) -> bytes:
    return value.to_bytes(2, "big")


def string(text: bytes) -> bytes:
    return u16(len(text)) + text


def property_list(*items: bytes) -> bytes:
    return bytes([sum(map(len, items))]) + b"".join(items)


def content_type(name: bytes) -> bytes:
    return b"\x03" + string(name)


def connect(client_id: bytes, version: int = V311, flags: int = 0x02) -> bytes:
    header = string(b"MQTT") + bytes([version, flags]) + u16(60)
    return packet(0x10, header, property_list() if version == V5 else b"", string(client_id))


CONVERSATIONS = [
    # QoS 3.
    [connect(b"pump-7"), packet(0x36, string(b"plant/pump-7/telemetry"), u16(1), b'{"rpm":1450}')],
    # A wildcard in a topic name.
    [connect(b"valve-2"), packet(0x30, string(b"plant/+/state"), b'{"open":true}')],
    # PUBREL with flags 0.
    [
        connect(b"meter-0417"),
        packet(0x34, string(b"grid/meter-0417/reading"), u16(7), b'{"kwh":18342.7}'),
        packet(0x60, u16(7)),
    ],
    # Latin-1 where UTF-8 is due.
    [connect(b"weather-mast"), packet(0x30, string("site/température".encode("latin-1")), READING)],
    # '#' before the end of a filter.
    [connect(b"scada-dashboard"), packet(0x82, u16(1), string(b"plant/#/alarm"), b"\x01")],
    # A property that may appear once, twice.
    [
        connect(b"thermostat-3-12", V5),
        packet(
            0x30,
            string(b"building/floor-3/room-12/climate"),
            property_list(content_type(b"application/json"), content_type(b"text/plain")),
            READING,
        ),
    ],
    # A topic's length that overruns the packet.
    [connect(b"cold-room-4"), packet(0x30, u16(200), b"store/cold-room-4/temp", READING)],
    # The reserved connect flag.
    [connect(b"gate-sensor", flags=0x03)],
]


for host, conversation in enumerate(CONVERSATIONS, start=71):
    source = (f"127.0.0.{host}", 0)
    with socket.create_connection((BROKER_HOST, BROKER_PORT), 5, source) as connection:
        for request in conversation:
            connection.sendall(request)
            with contextlib.suppress(ConnectionResetError):
                connection.recv(1024)
        time.sleep(0.05)  # Leaves the first move in closing to the broker.
    time.sleep(0.2)
