"""A Paho client that takes random steps, and only legal ones."""

import socket
from random import Random
from typing import Any

from paho.mqtt.packettypes import PacketTypes as Type
from paho.mqtt.reasoncodes import ReasonCodes

import random_content
import random_v5
from paho_device import V5, Device, Network, properties

# Paho heeds neither of the broker's limits, so these stay within Mosquitto's settings.
MAX_UNFINISHED = 10
MAX_ALIAS = 10

MAX_FILTERS = 4
DISCONNECT_WITH_WILL = 0x04


class RandomDevice:
    def __init__(
        self, network: Network, rng: Random, client_id: str, version: int, host: int, persistent: bool
    ) -> None:
        self.rng = rng
        self.client_id = client_id
        self.new_device = lambda: Device(network, client_id, version, host, persistent)
        self.device = self.new_device()
        self.filters: list[str] = []
        self.aliases: set[int] = set()
        self.half_open: list[socket.socket] = []

    def step(self) -> None:
        if not self.device.online:
            if self.rng.random() < 0.04:  # Seldom, so that offline queues fill and wills fall due.
                self.connect()
            return
        weights = {
            self.publish: 900,
            self.publish_burst: 10,
            self.subscribe: 30,
            self.unsubscribe: 15,
            self.disconnect: 4,
            self.die: 5,
            self.take_over: 3,
        }
        self.rng.choices(list(weights), list(weights.values()))[0]()

    def connect(self) -> None:
        if not self.device.persistent:
            # A new object, since Paho would carry messages in flight into a clean session.
            self.device = self.new_device()
            self.filters = []
        self.aliases = set()
        self.choose_will()
        v5 = self.device.version == V5
        self.device.connect(
            self.rng.choice([2, 5, 60]),
            random_v5.connect_properties(self.rng, self.device.persistent) if v5 else None,
        )
        if not self.filters:
            self.subscribe()

    def choose_will(self) -> None:
        self.device.client.will_clear()
        if self.rng.random() < 0.3:
            return
        payload = random_content.text_payload(self.rng).encode()
        v5 = self.device.version == V5
        self.device.client.will_set(
            f"status/{self.client_id}",
            payload,
            qos=self.rng.randrange(3),
            retain=self.rng.random() < 0.3,
            properties=random_v5.will_properties(self.rng, payload) if v5 else None,
        )

    def publish(self) -> None:
        if self.device.unfinished >= MAX_UNFINISHED:
            return
        topic, payload = random_content.topic(self.rng), random_content.payload(self.rng)
        qos = self.rng.randrange(3)
        options: dict[str, Any] = {"retain": self.rng.random() < 0.08}
        if options["retain"] and self.rng.random() < 0.25:
            payload = b""  # Clears the retained message.
        if self.device.version == V5:
            values = random_v5.message_values(self.rng, payload)
            # Paho resends a message unchanged, but an alias ends with its connection.
            may_be_resent = qos > 0 and self.device.persistent
            if not may_be_resent and self.rng.random() < 0.4:
                alias = values["TopicAlias"] = self.rng.randint(1, MAX_ALIAS)
                if alias in self.aliases and self.rng.random() < 0.7:
                    topic = ""
                self.aliases.add(alias)
            options["properties"] = properties(Type.PUBLISH, **values)
        self.device.publish(topic, payload, qos, **options)

    def publish_burst(self) -> None:
        for _ in range(self.rng.randint(2, MAX_UNFINISHED)):
            self.publish()

    def subscribe(self) -> None:
        if len(self.filters) >= MAX_FILTERS:
            self.unsubscribe()
        count = self.rng.randint(1, 2)
        requests: list[tuple[str, Any]]
        if self.device.version == V5:
            requests = [random_v5.subscription(self.rng) for _ in range(count)]
            options = {"properties": random_v5.subscribe_properties(self.rng)}
        else:
            requests = [
                (random_content.topic_filter(self.rng), self.rng.randrange(3)) for _ in range(count)
            ]
            options = {}
        if self.filters and self.rng.random() < 0.2 and not self.filters[0].startswith("$share"):
            requests[0] = (self.filters[0], requests[0][1])  # Replaces a subscription.
        self.device.client.subscribe(requests, **options)
        self.filters = list(dict.fromkeys(self.filters + [name for name, _ in requests]))

    def unsubscribe(self) -> None:
        names = self.rng.sample(self.filters, min(len(self.filters), self.rng.randint(1, 2)))
        if not names or self.rng.random() < 0.1:
            names.append("never/subscribed")
        self.device.client.unsubscribe(names)
        self.filters = [name for name in self.filters if name not in names]

    def disconnect(self) -> None:
        if self.device.version == V5 and self.rng.random() < 0.3:
            reason = ReasonCodes(Type.DISCONNECT, identifier=DISCONNECT_WITH_WILL)
            self.device.disconnect(reasoncode=reason)
        else:
            self.device.disconnect()

    def die(self) -> None:
        self.publish_burst()  # Leaves messages in flight, for a persistent session to resend.
        self.device.abandon_connection().close()

    def take_over(self) -> None:
        """Connects again while the broker still holds the old connection."""
        self.publish_burst()
        self.half_open.append(self.device.abandon_connection())
        self.connect()

    def close_half_open(self) -> None:
        for connection in self.half_open:
            connection.close()
