"""Random, legal choices of what only MQTT 5.0 has: properties and subscription options."""

from random import Random
from typing import Any

from paho.mqtt.packettypes import PacketTypes as Type
from paho.mqtt.properties import Properties
from paho.mqtt.subscribeoptions import SubscribeOptions

import random_content
from paho_device import properties


def some_of(rng: Random, chance: float, **values: Any) -> dict[str, Any]:
    return {name: value for name, value in values.items() if rng.random() < chance}


def message_values(rng: Random, payload: bytes) -> dict[str, Any]:
    return some_of(
        rng,
        0.15,
        PayloadFormatIndicator=int(payload.isascii() and b"\0" not in payload),
        MessageExpiryInterval=rng.choice([1, 2, 60]),
        ContentType="application/octet-stream",
        ResponseTopic=random_content.topic(rng),
        CorrelationData=rng.randbytes(8),
        UserProperty=[("trace", "a"), ("trace", "b"), ("单位", "℃")][: rng.randint(1, 3)],
    )


def will_properties(rng: Random, payload: bytes) -> Properties:
    delay = some_of(rng, 0.5, WillDelayInterval=rng.randint(1, 2))
    return properties(Type.WILLMESSAGE, **delay, **message_values(rng, payload))


def connect_properties(rng: Random, persistent: bool) -> Properties:
    values = some_of(
        rng,
        0.4,
        # Mosquitto 2.0.11 overshoots small values other than 1, once it has had to queue.
        ReceiveMaximum=rng.choice([1, 1, 2_000]),
        # It also lets through a packet one byte too large: no message comes close to these.
        MaximumPacketSize=rng.choice([800, 4096, 200_000]),
        RequestResponseInformation=rng.randrange(2),
        RequestProblemInformation=rng.randrange(2),
        UserProperty=[("firmware", "2.4.1")],
    )
    # A persistent session must outlast the run: Paho would resend into an expired one.
    expiry = rng.choice([600, 0xFFFFFFFF] if persistent else [0, 0, 1])
    if expiry:
        values["SessionExpiryInterval"] = expiry
    return properties(Type.CONNECT, **values)


def subscription(rng: Random) -> tuple[str, SubscribeOptions]:
    shared = rng.random() < 0.2
    options = SubscribeOptions(
        qos=rng.randrange(3),
        noLocal=not shared and rng.random() < 0.3,  # Forbidden on a shared subscription.
        retainAsPublished=rng.random() < 0.3,
        retainHandling=rng.randrange(3),
    )
    if shared:
        # Few groups and filters, so that a group often has several members.
        return f"$share/{rng.choice('ab')}/site/+/{rng.choice(['pump', 'fan'])}/#", options
    return random_content.topic_filter(rng), options


def subscribe_properties(rng: Random) -> Properties:
    identifier = rng.choice([1, 127, 128, 16_384, 268_435_455])
    return properties(Type.SUBSCRIBE, **some_of(rng, 0.5, SubscriptionIdentifier=identifier))
