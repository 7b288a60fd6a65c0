"""MQTT 5.0 between a thermostat and its controller: properties, aliases, subscription options."""

from paho.mqtt.packettypes import PacketTypes as Type
from paho.mqtt.subscribeoptions import SubscribeOptions

from paho_device import V5, Device, Network, properties

KEEP_ALIVE = 5
ROOM = "building/floor-3/room-12"
JSON = {"PayloadFormatIndicator": 1, "ContentType": "application/json"}

network = Network()


def publish(sender: Device, topic: str, payload: str, qos: int, **values: object) -> None:
    sender.publish(topic, payload, qos, properties=properties(Type.PUBLISH, **values))
    network.settle()


controller = Device(network, "hvac-controller", V5, host=10, persistent=True)
controller.connect(
    connect_properties=properties(
        Type.CONNECT,
        SessionExpiryInterval=3600,
        ReceiveMaximum=32,
        MaximumPacketSize=65536,
        TopicAliasMaximum=8,
        RequestResponseInformation=1,
        RequestProblemInformation=1,
        UserProperty=[("site", "rotterdam")],
    )
)
controller.client.subscribe(
    [
        ("building/+/+/climate", SubscribeOptions(qos=1, retainAsPublished=True)),
        ("building/+/+/status", SubscribeOptions(qos=1, retainHandling=1)),
        ("building/+/+/reply", SubscribeOptions(qos=2, noLocal=True, retainHandling=2)),
    ],
    properties=properties(Type.SUBSCRIBE, SubscriptionIdentifier=7),
)
controller.client.subscribe(
    "$share/on-call/building/+/+/alarm",
    options=SubscribeOptions(qos=2),
    properties=properties(
        Type.SUBSCRIBE, SubscriptionIdentifier=200, UserProperty=[("team", "facilities")]
    ),
)
network.settle()

thermostat = Device(network, "thermostat-3-12", V5, host=31)
thermostat.client.will_set(
    f"{ROOM}/status",
    '{"online":false}',
    qos=1,
    retain=True,
    properties=properties(Type.WILLMESSAGE, WillDelayInterval=30, **JSON),
)
thermostat.connect(
    KEEP_ALIVE,
    properties(
        Type.CONNECT,
        SessionExpiryInterval=120,
        ReceiveMaximum=4,
        UserProperty=[("model", "TH-200"), ("firmware", "2.4.1")],
    ),
)
thermostat.client.subscribe(f"{ROOM}/setpoint", options=SubscribeOptions(qos=2))
network.settle()

publish(thermostat, f"{ROOM}/climate", '{"temp_c":21.4,"humidity":48}', 0, TopicAlias=1, **JSON)
publish(thermostat, "", '{"temp_c":21.6,"humidity":47}', 0, TopicAlias=1)
publish(thermostat, "", '{"temp_c":21.9,"humidity":47}', 1, TopicAlias=1, MessageExpiryInterval=60)
publish(
    controller,
    f"{ROOM}/setpoint",
    '{"target_c":20.5}',
    2,
    ResponseTopic=f"{ROOM}/reply",
    CorrelationData=b"req-0042",
    MessageExpiryInterval=300,
    UserProperty=[("origin", "night-schedule")],
    **JSON,
)
publish(thermostat, f"{ROOM}/reply", '{"accepted":true}', 1, CorrelationData=b"req-0042", **JSON)
publish(thermostat, f"{ROOM}/alarm", '{"window":"open"}', 1, UserProperty=[("priority", "low")])
# Nobody subscribes to this one, and PUBACK's reason code says so.
publish(thermostat, f"{ROOM}/battery", '{"percent":83}', 1)

network.run_for(KEEP_ALIVE + 0.5)  # Idle for long enough that the thermostat pings.
# The second filter was never subscribed to, so UNSUBACK has two different reason codes.
controller.client.unsubscribe(["building/+/+/climate", "building/+/+/occupancy"])
network.settle()

thermostat.disconnect()
controller.disconnect(
    properties=properties(Type.DISCONNECT, SessionExpiryInterval=0, ReasonString="maintenance")
)
