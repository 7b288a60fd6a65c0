"""Subscriptions that are lost, lowered, misspelt or starved, each beside a healthy look-alike."""

# mosquitto: max_qos 1
# acl: topic readwrite plant/#
# acl: topic readwrite /plant/#
# acl: topic readwrite Plant/#
# acl: topic write secret/#

import time

from raw_client import RawClient

hosts = iter(range(10, 100))


def join(client_id: str, version: int = 4, clean: bool = True) -> RawClient:
    return RawClient(client_id, next(hosts), version).connect(clean=clean)


for name, is_clean in (("forgetful", True), ("careful", True), ("resuming", False)):
    join(name, clean=is_clean).subscribe("plant/command").drop()

no_local = join("no-local", 5).subscribe("plant/echo", 0x04 | 1)
listeners = [
    join("forgetful"),
    join("careful").subscribe("plant/command"),
    join("resuming", clean=False),
    join("lowered").subscribe("plant/command", 2),
    join("wrong-case").subscribe("Plant/level"),
    join("leading").subscribe("/plant/level"),
    join("trailing").subscribe("plant/level/"),
    join("spaced").subscribe("plant/level "),
    join("no-wildcard").subscribe("plant"),
    join("patient").subscribe("plant/alarm"),
    join("barred").subscribe("secret/#", 1),
    join("member-1", 5).subscribe("$share/pool/plant/level"),
    join("member-2", 5).subscribe("$share/pool/plant/level"),
    join("overlapping").subscribe("plant/+").subscribe("plant/#"),
    no_local,
]

sensor = join("sensor")
for topic in ("plant/level", "plant/command", "secret/key"):
    sensor.publish(topic, b"1", qos=1)
no_local.publish("plant/echo", b"1", qos=1)

time.sleep(1.3)
for client in (sensor, *listeners):
    client.disconnect()
