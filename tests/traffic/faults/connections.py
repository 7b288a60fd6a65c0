"""Connections that fail, each beside one that only looks as if it might. They all run at the same time."""

# mosquitto: max_topic_alias 5
# mosquitto: max_packet_size 2000
# mosquitto: max_inflight_messages 20

import time
from concurrent.futures import ThreadPoolExecutor

from raw_client import RawClient, packet, string, u16

V5 = 5
ALIAS_1 = b"\x23" + u16(1)


def keep_alive() -> None:
    silent = RawClient("pump-7", 21).connect(keep_alive=2).subscribe("plant/setpoint")
    punctual = RawClient("pump-8", 22).connect(keep_alive=2).subscribe("plant/setpoint")
    scada = RawClient("scada", 23).connect()
    for _ in range(3):
        scada.publish("plant/setpoint", b"1450")
        time.sleep(0.8)
        punctual.ping()
    punctual.disconnect()
    scada.disconnect()
    silent.wait_for_close()


def takeover() -> None:
    holder = RawClient("meter", 31).connect()
    for turn in range(4):
        time.sleep(0.3)
        holder, evicted = RawClient("meter", 32 - turn % 2).connect(), holder
        evicted.wait_for_close()
    holder.disconnect()

    dead = RawClient("tracker", 33).connect()
    RawClient("tracker", 33).connect().disconnect()
    time.sleep(1.5)
    dead.drop()


def violation() -> None:
    client = RawClient("valve-2", 41).connect()
    client.publish("plant/+/state", b"open")
    client.wait_for_close()


def aliases() -> None:
    for name, second_topic in (("boiler", ""), ("chiller", "plant/heat")):
        first = RawClient(name, 51, V5).connect()
        first.publish("plant/heat", b"71", properties=ALIAS_1)
        first.publish("", b"72", properties=ALIAS_1)
        first.disconnect()
        second = RawClient(name, 51, V5).connect()
        second.publish(second_topic, b"73", properties=ALIAS_1)
        second.disconnect() if second_topic else second.wait_for_close()


def poison() -> None:
    for _ in range(5):
        camera = RawClient("camera", 61).connect()
        camera.publish("gate/photo", bytes(3000), qos=1)
        camera.wait_for_close()
        time.sleep(0.1)
    for _ in range(5):
        sensor = RawClient("sensor", 62).connect()
        sensor.publish("gate/state", b"closed", qos=1)
        sensor.disconnect()


def acknowledgements() -> None:
    lazy = RawClient("logger", 71).connect().subscribe("line/count", qos=1)
    keen = RawClient("archive", 72).connect().subscribe("line/count", qos=1)
    counter = RawClient("counter", 73).connect()
    for number in range(25):
        counter.publish("line/count", b"%02d" % number, qos=1)
        keen.send(packet(0x40, keen.receive()[-4:-2]))
    counter.publish("line/total", b"25", qos=2)
    time.sleep(2)
    for client in (lazy, keen, counter):
        client.ping()
        client.disconnect()


def split_packets() -> None:
    client = RawClient("modem", 81).connect()
    whole = packet(0x32, string("modem/signal"), u16(1), b"-71")
    client.send(whole[:5])
    time.sleep(0.05)
    client.send(whole[5:] + packet(0x32, string("modem/signal"), u16(2), b"-72"))
    time.sleep(1.5)
    client.ping()
    client.disconnect()


def wills() -> None:
    hub = RawClient("hub", 91).connect().subscribe("status/#")
    RawClient("door", 92).connect(will=("status/door", "offline"), login=("door", "s3cret-word")).drop()
    RawClient("window", 93).connect(will=("status/window", "offline")).disconnect()
    hub.ping()
    hub.disconnect()


if __name__ == "__main__":
    scenes = [keep_alive, takeover, violation, aliases, poison, acknowledgements, split_packets, wills]
    with ThreadPoolExecutor(len(scenes)) as pool:
        for scene in [pool.submit(scene) for scene in scenes]:
            scene.result()
