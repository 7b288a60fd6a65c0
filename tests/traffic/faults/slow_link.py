"""One client is held up by Nagle's algorithm, one stops reading, and one merely publishes every 40 ms."""

import socket
import time

from raw_client import RawClient, packet, string

reader = RawClient("sleeper", 2).connect().subscribe("bulk")
feeder = RawClient("feeder", 3).connect()
for _ in range(40):
    feeder.publish("bulk", bytes(10_000))

nagle = RawClient("nagle", 4).connect()
nagle.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 0)
for _ in range(30):
    data = packet(0x32, string("plant/line-1"), nagle.next_id(), b"reading")
    nagle.send(data[:2])
    nagle.send(data[2:])
    nagle.receive()
nagle.disconnect()

steady = RawClient("steady", 5).connect()
for count in range(40):
    steady.publish("plant/line-2", b"reading", qos=int(count % 4 == 0))
    time.sleep(0.04)
steady.disconnect()

for _ in range(40):
    reader.receive()
reader.disconnect()
feeder.disconnect()
