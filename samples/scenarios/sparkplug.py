"""A Sparkplug B edge node reports on its devices to a host, which commands it, and then shuts down."""

import json
import subprocess
from pathlib import Path

from paho_device import V311, Device, Network

STATE = "spBv1.0/STATE/scada"


def state(online: bool) -> str:
    return json.dumps({"online": online, "timestamp": story["start"]}, separators=(",", ":"))


story = json.loads(subprocess.check_output(["node", Path(__file__).with_name("sparkplug_messages.js")]))
network = Network()

host = Device(network, "scada", V311, host=10)
host.client.will_set(STATE, state(False), qos=1, retain=True)
host.connect()
host.client.subscribe("spBv1.0/#", qos=1)
host.publish(STATE, state(True), qos=1, retain=True)
network.settle()

death = story["death"]
node = Device(network, "line1gateway", V311, host=51)
node.client.will_set(death["topic"], bytes.fromhex(death["hex"]), qos=1)
node.connect()
node.client.subscribe([("spBv1.0/bakery/NCMD/line-1", 1), ("spBv1.0/bakery/DCMD/line-1/+", 1), (STATE, 1)])
network.settle()

for message in story["messages"]:
    sender = host if "CMD/" in message["topic"] else node
    sender.publish(message["topic"], bytes.fromhex(message["hex"]))
    network.run_for(story["interval"] / 1000)

node.publish(death["topic"], bytes.fromhex(death["hex"]), qos=1)
network.settle()
node.disconnect()
host.publish(STATE, state(False), qos=1, retain=True)
network.disconnect_all()
