"""What carries the clients' packets: a simulated network that writes a capture, or real sockets."""

import contextlib
import select
import socket
import struct
import time
from collections import deque

from packets import PUBLISH, Packet, decode_from_broker, encode

from built_capture import ACK, CLIENT, FIN, SERVER, Connection, capture_header  # isort: skip


class SimulatedLink:
    def __init__(self, network, listener, version, number):
        self.network, self.broker, self.version = network, listener.broker, version
        self.tcp = Connection(number, listener.port, 20000 + len(network.frames) % 40000)
        self.tcp.ends[SERVER] = (socket.inet_aton(listener.address), listener.port)
        self.session, self.is_open, self.is_closing, self.unread = None, True, False, deque()
        for frame in self.tcp.handshake():
            network.record(frame)

    def transmit(self, sender, p):
        self.network.record(self.tcp.send(sender, encode(p, self.version)))
        number = len(self.network.frames)
        self.network.record(self.tcp.send(1 - sender, flags=ACK))
        return number

    def send(self, p):
        frame = self.transmit(SERVER, p)
        if p.type == PUBLISH:
            self.network.deliveries[frame] = p.message
        self.unread.append(Packet(**vars(p)))

    def write(self, p):
        p.frames = p.frames or []
        p.frames.append(len(self.network.frames) + 1)
        self.transmit(CLIENT, p)
        self.broker.receive(self, p)

    def read(self):
        return self.unread.popleft() if self.unread and self.is_open else None

    def close(self, first=CLIENT):
        self.is_open = False
        for sender, flags in (first, FIN | ACK), (1 - first, FIN | ACK), (first, ACK):
            self.network.record(self.tcp.send(sender, flags=flags))
        self.broker.closed(self)

    def close_by_broker(self):
        self.close(SERVER)


class SimulatedNetwork:
    def __init__(self):
        self.now, self.frames, self.brokers = 0.0, [], []
        self.deliveries = {}  # The message that each frame passes on.

    def connect(self, listener, version, number):
        return SimulatedLink(self, listener, version, number)

    def record(self, frame):
        self.now += 0.0002
        self.frames.append((self.now, frame))

    def wait(self, seconds):
        self.now += seconds
        for broker in self.brokers:
            broker.tick()

    def write_capture(self, path, keeps=lambda number: True):
        with open(path, "wb") as file:
            file.write(capture_header())
            for number, (moment, frame) in enumerate(self.frames):
                if keeps(number):
                    seconds, microseconds = divmod(round(moment * 1e6), 10**6)
                    file.write(struct.pack("<IIII", 1_700_000_000 + seconds, microseconds, len(frame), len(frame)) + frame)


class RealLink:
    def __init__(self, listener, version):
        self.socket = socket.create_connection((listener.address, listener.port), timeout=10)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.version, self.is_open, self.data = version, True, b""

    def write(self, p):
        self.socket.sendall(encode(p, self.version))

    def read(self):
        if self.is_open and select.select([self.socket], [], [], 0)[0]:
            with contextlib.suppress(ConnectionResetError):
                self.data += self.socket.recv(65536)
        p, self.data = decode_from_broker(self.data, self.version)
        return p

    def close(self):
        self.is_open = False
        self.socket.close()


class RealNetwork:
    def connect(self, listener, version, number):
        return RealLink(listener, version)

    def wait(self, seconds):
        time.sleep(seconds)
