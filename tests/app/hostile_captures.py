"""Writes the named capture, which is made to exhaust a reader: hostile_captures.py NAME PATH"""

import sys
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[1] / "traffic"))

from built_capture import ACK, BROKER, CLIENT, ETHERNET, SERVER, SYN, Connection, ip_frame, packet, string, varint, write_capture

LARGEST = 268_435_455


def start_of_largest():
    return b"\x30" + varint(LARGEST) + string("a/b")


def largest_publish():
    connection = Connection(0)
    yield from connection.connect()
    yield from connection.stream(CLIENT, start_of_largest() + bytes(LARGEST - 5), 60_000)
    yield from connection.disconnect()


def declared_giants():
    for number in range(5000):
        connection = Connection(number)
        yield from connection.connect()
        yield connection.send(CLIENT, start_of_largest() + bytes(1000))


def fed_giants():
    """1.2 GB of packets that never end."""
    connections = [Connection(number) for number in range(2000)]
    for connection in connections:
        yield from connection.connect()
        yield connection.send(CLIENT, start_of_largest())
    for _ in range(10):
        for connection in connections:
            yield connection.send(CLIENT, bytes(60_000))


def holes(acknowledged):
    connection = Connection(0)
    yield from connection.connect()
    for number in range(100_000):
        connection.next[CLIENT] += 1
        yield connection.send(CLIENT, packet(0x30, string("sensors/temperature") + b"%d" % number)[1:])
        if acknowledged:
            yield connection.send(SERVER, flags=ACK)


def acknowledged_holes():
    return holes(True)


def open_holes():
    return holes(False)


def syn_flood():
    """Around one real client, which must still be followed."""
    client = Connection(0)
    yield from client.connect()
    for number in range(1, 1_000_000):
        yield Connection(number).send(CLIENT, flags=SYN)
    yield from client.disconnect()


def deep_topics():
    topic = "/".join(["a"] * 30_000)
    subscribers = [Connection(number) for number in range(1, 21)]
    publisher = Connection(0)
    yield from publisher.connect()
    for number, subscriber in enumerate(subscribers):
        yield from subscriber.connect()
        yield from subscriber.subscribe("/".join(["+"] * number + ["a"] * (29_999 - number) + ["#"]))
    for number in range(100):
        message = packet(0x31, string(f"{topic}{number}") + b"1")
        yield from publisher.stream(CLIENT, message, 60_000)
        yield from subscribers[number % 20].stream(SERVER, b"\x30" + message[1:], 60_000)


def colliding_keys():
    """Equal under the usual quick hashes: the sum of an address and its port, and x * 31 + letter over a name."""
    for number in range(30_000):
        connection = Connection(number, client_port=61_024 - number)
        connection.name = "".join("Aa" if number >> bit & 1 else "BB" for bit in range(16))
        yield from connection.connect()
        yield from connection.subscribe(connection.name)
        yield connection.send(CLIENT, packet(0x33, string(connection.name) + b"\x01\x00" + b"1"))


def colliding_topics():
    """65,536 topics with one value of std::hash, whatever its seed: in MurmurHash2, two flipped top bits cancel."""
    factor, mask = 0xC6A4A7935BD1E995, 2**64 - 1

    def twin(word):
        mixed = int.from_bytes(word, "little") * factor & mask
        flipped = (mixed ^ mixed >> 47) * factor & mask ^ 1 << 63
        unmixed = flipped * pow(factor, -1, 2**64) & mask
        return ((unmixed ^ unmixed >> 47) * pow(factor, -1, 2**64) & mask).to_bytes(8, "little")

    word = next(word for word in (b"%08d" % number for number in range(999)) if not set(twin(word)) & set(b"/+#\0"))
    choices = [2 * word, 2 * twin(word)]
    connection = Connection(0)
    yield from connection.connect()
    for number in range(65_536):
        topic = b"four" + b"".join(choices[number >> bit & 1] for bit in range(16))
        yield connection.send(CLIENT, packet(0x30, len(topic).to_bytes(2, "big") + topic))


def deep_tunnels():
    for frame in Connection(0).connect():
        for _ in range(40):
            frame = ip_frame(BROKER, BROKER, 4, frame[len(ETHERNET) :])
        yield frame


write_capture(Path(sys.argv[2]), globals()[sys.argv[1]]())
