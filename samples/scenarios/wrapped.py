"""A short talk over WebSocket or, given a certificate and a file for the key log, over TLS."""

import ssl
import sys

import paho_device
from paho_device import V5, Device, Network

if len(sys.argv) > 1:
    paho_device.BROKER_PORT = 8883
    paho_device.TLS = ssl.create_default_context(cafile=sys.argv[1])
    paho_device.TLS.check_hostname = False
    paho_device.TLS.keylog_filename = sys.argv[2]
else:
    paho_device.BROKER_PORT = 8080
    paho_device.TRANSPORT = "websockets"
network = Network()

dashboard = Device(network, "web-dashboard", V5, host=10)
dashboard.connect()
dashboard.client.subscribe("depot/+/charge", qos=1)
network.settle()

charger = Device(network, "charger-2", V5, host=71)
charger.connect()
for percent, qos in [(41, 0), (63, 1), (80, 1)]:
    charger.publish("depot/charger-2/charge", f'{{"percent":{percent},"kw":22.0}}', qos)
    network.settle()

network.disconnect_all()
