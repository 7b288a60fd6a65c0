"""Paho clients driven from one thread, so that a script decides the order of events."""

import select
import socket
import time
from collections.abc import Callable
from typing import Any

import paho.mqtt.client as paho
from paho.mqtt.properties import Properties

BROKER_HOST = "127.0.0.1"
BROKER_PORT = 1883
TLS = None  # A scenario may set an ssl.SSLContext.
TRANSPORT = "tcp"  # Or "websockets".
V31, V311, V5 = paho.MQTTv31, paho.MQTTv311, paho.MQTTv5


def properties(packet_type: int, **values: Any) -> Properties:
    result = Properties(packet_type)
    for name, value in values.items():
        setattr(result, name, value)
    return result


class Network:
    """Moves the bytes of every device that has a connection."""

    def __init__(self) -> None:
        self.devices: list[Device] = []

    def step(self, timeout: float) -> bool:
        """Serves each device once, and tells whether any had something to read."""
        sockets = {device.client.socket(): device for device in self.devices}
        readable, _, _ = select.select(list(sockets), [], [], timeout)
        for ready in readable:
            sockets[ready].client.loop_read()
        for device in sockets.values():
            if device.client.want_write():
                device.client.loop_write()
            device.client.loop_misc()
            if device.client.socket() is None:
                device.go_offline()
        return bool(readable)

    def run_for(self, seconds: float) -> None:
        end = time.monotonic() + seconds
        while (left := end - time.monotonic()) > 0:
            self.step(min(left, 0.01))

    def run_until(self, done: Callable[[], bool]) -> None:
        deadline = time.monotonic() + 10
        while not done():
            if time.monotonic() > deadline:
                raise TimeoutError("the broker did not answer")
            self.step(0.01)

    def settle(self) -> None:
        """Runs until every exchange has ended and the wire is quiet."""
        self.run_until(lambda: not any(device.unfinished for device in self.devices))
        while self.step(0.06):
            pass

    def disconnect_all(self) -> None:
        self.settle()
        for device in list(self.devices):
            device.disconnect()


class Device:
    """One Paho client. Its session state lasts from one connection to the next."""

    def __init__(
        self, network: Network, client_id: str, version: int, host: int, persistent: bool = False
    ) -> None:
        """The device connects from 127.0.0.`host`, which tells it apart in a packet list."""
        self.network = network
        self.version = version
        self.address = f"127.0.0.{host}"
        self.persistent = persistent
        self.answered = False
        self.unfinished = 0

        options: dict[str, Any] = {"client_id": client_id, "protocol": version, "transport": TRANSPORT}
        if version != V5:
            options["clean_session"] = not persistent
        if hasattr(paho, "CallbackAPIVersion"):
            options["callback_api_version"] = paho.CallbackAPIVersion.VERSION2
        self.client = paho.Client(**options)
        if TLS:
            self.client.tls_set_context(TLS)
        self.client.on_socket_open = self._on_socket_open
        self.client.on_connect = self._on_connack
        self.client.on_publish = self._on_publish_finished

    @property
    def online(self) -> bool:
        return self in self.network.devices

    def connect(self, keep_alive: int = 60, connect_properties: Properties | None = None) -> None:
        """Returns once CONNACK has come, whether it accepts or refuses."""
        options: dict[str, Any] = {"bind_address": self.address}
        if self.version == V5:
            options |= {"clean_start": not self.persistent, "properties": connect_properties}
        self.answered = False
        self.client.connect(BROKER_HOST, BROKER_PORT, keep_alive, **options)
        self.network.devices.append(self)
        self.network.run_until(lambda: self.answered)

    def publish(self, topic: str, payload: bytes | str, qos: int = 0, **options: Any) -> None:
        self.unfinished += 1
        self.client.publish(topic, payload, qos, **options)

    def disconnect(self, **options: Any) -> None:
        self._flush()
        self.client.disconnect(**options)
        self.network.run_until(lambda: not self.online or self.client.socket() is None)
        self.go_offline()

    def abandon_connection(self) -> socket.socket:
        """Stops serving the connection, with no DISCONNECT. The caller closes the socket."""
        self._flush()
        self.go_offline()
        return socket.socket(fileno=self.client.socket().detach())

    def go_offline(self) -> None:
        if self.online:
            self.network.devices.remove(self)

    def _flush(self) -> None:
        # Paho would later mark a PUBLISH as a duplicate even if it had never left the queue.
        self.network.run_until(lambda: not self.client.want_write())

    def _on_socket_open(self, _client: paho.Client, _data: Any, opened: socket.socket) -> None:
        # Paho's WebSocket wrapper has no options of its own.
        getattr(opened, "_socket", opened).setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def _on_connack(self, *_: Any) -> None:
        self.answered = True

    def _on_publish_finished(self, *_: Any) -> None:
        self.unfinished -= 1
