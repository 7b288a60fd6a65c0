"""Every packet type of MQTT 3.1 or 3.1.1 (the argument), between a pump and its dashboard."""

import sys

from paho_device import V31, V311, Device, Network

KEEP_ALIVE = 5

version = {"3.1": V31, "3.1.1": V311}[sys.argv[1]]
network = Network()

dashboard = Device(network, "scada-dashboard", version, host=10)
dashboard.connect()
dashboard.client.subscribe([("plant/+/telemetry", 0), ("plant/+/state", 1), ("plant/+/alarm", 2)])
network.settle()

pump = Device(network, "pump-7", version, host=21)
pump.client.will_set("plant/pump-7/state", '{"state":"offline"}', qos=1)
pump.connect(KEEP_ALIVE)
pump.client.subscribe("plant/pump-7/command/#", qos=2)
network.settle()

for sender, topic, payload, qos in [
    (pump, "plant/pump-7/telemetry", '{"flow_lpm":412.5,"pressure_bar":3.2,"rpm":1450}', 0),
    (pump, "plant/pump-7/state", '{"state":"running","hours":18204}', 1),
    (pump, "plant/pump-7/alarm", '{"code":"E17","text":"bearing too hot","temp_c":92.4}', 2),
    (dashboard, "plant/pump-7/command/speed", '{"rpm":900}', 1),
    (pump, "plant/pump-7/telemetry", '{"flow_lpm":255.0,"pressure_bar":2.1,"rpm":900}', 0),
]:
    sender.publish(topic, payload, qos)
    network.settle()

network.run_for(KEEP_ALIVE + 0.5)  # Idle for long enough that the pump pings.
dashboard.client.unsubscribe(["plant/+/telemetry", "plant/+/state"])
network.disconnect_all()
