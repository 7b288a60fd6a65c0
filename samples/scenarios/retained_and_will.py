"""A retained message is set, delivered and cleared; a door lock drops off and its will fires."""

from paho_device import V311, Device, Network

STATUS = "home/front-door/status"

network = Network()

lock = Device(network, "front-door-lock", V311, host=41)
lock.client.will_set(STATUS, '{"online":false}', qos=1, retain=True)
lock.connect(keep_alive=30)
lock.publish(STATUS, '{"online":true}', qos=1, retain=True)
network.settle()
lock.publish("home/front-door/bolt", '{"locked":true,"battery":71}', qos=1, retain=True)
network.settle()

hub = Device(network, "home-hub", V311, host=10)
hub.connect()
hub.client.subscribe("home/#", qos=1)
network.run_for(1)

lock.abandon_connection().close()
network.run_for(1)

# An empty payload clears a retained message, so the phone gets the will alone.
hub.publish("home/front-door/bolt", "", qos=1, retain=True)
network.settle()
phone = Device(network, "phone-app", V311, host=42)
phone.connect()
phone.client.subscribe("home/front-door/+", qos=1)
network.disconnect_all()
