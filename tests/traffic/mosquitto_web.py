"""Paho and MQTT.js send messages to themselves through Mosquitto's ws and wss listeners; s_client uses a proxy."""

import os
import select
import socket
import ssl
import subprocess
import sys
from pathlib import Path

import paho_device
from paho_device import V5, V31, V311, Device, Network

CERTIFICATE, KEYS = sys.argv[1:]
SIZES = [1, 100, 300, 5000]
WS, WSS, PROXY = 8080, 8081, 3128


def run_paho(name: str, version: int, tls_version: ssl.TLSVersion | None = None) -> None:
    paho_device.TRANSPORT = "websockets"
    paho_device.BROKER_PORT = WSS if tls_version else WS
    paho_device.TLS = tls_version and ssl.create_default_context(cafile=CERTIFICATE)
    if tls_version:
        paho_device.TLS.check_hostname = False
        paho_device.TLS.maximum_version = tls_version
        paho_device.TLS.keylog_filename = KEYS
    network = Network()
    device = Device(network, name, version, host=10)
    echoes = []
    device.client.on_message = lambda *_: echoes.append(True)
    device.connect()
    device.client.subscribe(name, 1)
    for size in SIZES:
        echoes.clear()
        device.publish(name, (b"0123456789" * size)[:size], 1)
        network.run_until(lambda: bool(echoes))
    network.disconnect_all()


def run_mqtt_js(name: str, url: str) -> None:
    script = Path(__file__).parent / "aedes" / "websocket_client.js"
    subprocess.run(
        ["node", "--no-warnings", f"--tls-keylog={KEYS}", script, name, *map(str, SIZES), "70000"],
        env={**os.environ, "BROKER_URL": url, "NODE_EXTRA_CA_CERTS": CERTIFICATE},
        check=True,
        timeout=30,
    )


def run_through_proxy() -> None:
    """The capture holds both legs, so the message shows twice."""
    packets = b"\x10\x13\0\x04MQTT\x04\x02\0\0\0\x07proxied" + b"\x32\x0c\0\x07proxied\0\x010"
    words = f"timeout 10 openssl s_client -quiet -proxy 127.0.0.1:{PROXY} -connect 127.0.0.1:8883 -keylogfile"
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with (
        socket.create_server(("127.0.0.1", PROXY)) as listener,
        subprocess.Popen([*words.split(), KEYS], bufsize=0, stdin=subprocess.PIPE, **quiet) as client,
    ):
        client.stdin.write(packets + b"\xe0\0")
        listener.settimeout(10)
        with listener.accept()[0] as near, socket.create_connection(("127.0.0.1", 8883)) as far:
            with near.makefile("rb") as request:
                while request.readline().strip():
                    pass
            near.sendall(b"HTTP/1.1 200 Connection established\r\n\r\n")
            while data := (source := select.select([near, far], [], [], 10)[0][0]).recv(65536):
                (far if source is near else near).sendall(data)


run_paho("paho-ws-31", V31)
run_paho("paho-ws-5", V5)
run_paho("paho-wss-tls12", V311, ssl.TLSVersion.TLSv1_2)
run_paho("paho-wss-tls13", V5, ssl.TLSVersion.TLSv1_3)
run_mqtt_js("js-ws", f"ws://127.0.0.1:{WS}/mqtt")
run_mqtt_js("js-wss", f"wss://127.0.0.1:{WSS}/mqtt")
run_through_proxy()
