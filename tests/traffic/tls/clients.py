"""One connection for each way of using TLS. Each publishes to a topic that names the way."""

import contextlib
import os
import socket
import ssl
import subprocess
import sys
import time
from pathlib import Path

import paho.mqtt.publish

os.chdir(sys.argv[1])
OUT = Path(sys.argv[2])
KEYS = str(OUT / "keys.log")
OPEN, PSK, MUTUAL, EXPIRED, EARLY = (f"127.0.0.{host}" for host in range(1, 6))
PSK_KEY = "00112233445566778899aabbccddeeff"
V12, V13 = ssl.TLSVersion.TLSv1_2, ssl.TLSVersion.TLSv1_3
CONNACK, DISCONNECT = b"\x20\x02\x00\x00", b"\xe0\x00"
topics: list[str] = []


def field(text: str) -> bytes:
    return len(text).to_bytes(2, "big") + text.encode()


def packet(first: int, body: bytes) -> bytes:
    size = [len(body)] if len(body) < 128 else [len(body) & 127 | 128, len(body) >> 7]
    return bytes([first, *size]) + body


def connect(name: str) -> bytes:
    return packet(0x10, field("MQTT") + b"\x04\xc2\x00\x3c" + field(name) + field("user") + field("hunter2!"))


def publish(topic: str, size: int = 5) -> bytes:
    topics.append(topic)
    return packet(0x32, field(topic) + b"\x00\x01" + b"x" * size)


def context(version: ssl.TLSVersion, trusted: str = "broker.pem") -> ssl.SSLContext:
    result = ssl.create_default_context(cafile=trusted)
    result.check_hostname = False
    result.maximum_version = version
    result.set_ecdh_curve("prime256v1")
    result.keylog_filename = KEYS
    return result


def python(name, tls, host=OPEN, session=None, messages=1):
    with socket.create_connection((host, 8883), timeout=5) as plain:
        plain.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        with tls.wrap_socket(plain, server_hostname="broker", session=session) as stream:
            stream.sendall(connect(name))
            if stream.recv(4) != CONNACK:
                raise ConnectionError(name)
            assert stream.session_reused == (session is not None)
            for number in range(messages):
                stream.sendall(publish(f"{name}/{number}", 4000 if number == 2 else 5))
                stream.recv(4)
            stream.sendall(DISCONNECT)
            return stream.session


def s_client(name, options, host=OPEN, command=b"", connected=False, env=None, messages=1):
    words = f"openssl s_client -quiet -no_ign_eof -connect {host}:8883 {options}".split()
    words += [] if host == PSK else ["-keylogfile", KEYS]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(["timeout", "5", *words], bufsize=0, env=env, **pipes) as client:
        if not connected:
            client.stdin.write(connect(name))
        assert client.stdout.read(4) == CONNACK, (name, client.stderr.read())
        if command:
            client.stdin.write(command)
            while client.stderr.readline() not in (b"KEYUPDATE\n", b""):
                pass
        for number in range(messages):
            client.stdin.write(publish(f"{name}/{number}"))
            client.stdout.read(4)
        client.stdin.write(DISCONNECT)
        # At the end of its input, s_client would linger for half a second.
        if host == EARLY:
            client.stdin.close()
        client.wait()


def configured(setting: str) -> dict[str, str]:
    """An environment that gives OpenSSL a setting for which a program has no option."""
    Path("client.cnf").write_text(f"openssl_conf=a\n[a]\nssl_conf=b\n[b]\nsystem_default=c\n[c]\n{setting}\n")
    return {**os.environ, "OPENSSL_CONF": "client.cnf"}


def early_data() -> None:
    """Mosquitto accepts none, so s_server stands in for a broker that does."""
    words = f"openssl s_server -quiet -early_data -naccept 2 -accept {EARLY}:8883 -cert broker.pem -key broker.key"
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(["timeout", "8", *words.split()], bufsize=0, stdin=subprocess.PIPE, **quiet) as server:
        time.sleep(0.5)
        server.stdin.write(CONNACK)
        s_client("ticket", "-sess_out early.session", EARLY, messages=0)
        Path("early").write_bytes(connect("accepted") + packet(0x30, field("early-accepted/0")))
        topics.append("early-accepted/0")
        server.stdin.write(CONNACK)
        s_client("accepted", "-sess_in early.session -early_data early", EARLY, connected=True, messages=0)
    s_client("early-rejected", "-sess_in early.session -early_data early")


for label, version in (("12", V12), ("13", V13)):
    tls = context(version)
    python(f"resumed{label}", tls, session=python(f"long{label}", tls, messages=8))
    tls = context(version)
    tls.load_cert_chain("device.pem", "device.key")
    python(f"mutual{label}", tls, MUTUAL)
    for failing, host in ((context(version), MUTUAL), (context(version, "device.pem"), OPEN)):
        with contextlib.suppress(OSError):
            python("refused", failing, host)
with contextlib.suppress(OSError):
    python("refused", context(V12, "expired.pem"), EXPIRED)

tls = context(V12)
tls.options |= ssl.OP_NO_TICKET
tls.set_ciphers("ECDHE-ECDSA-AES128-SHA256")
python("by-id", tls, session=python("long-cbc", tls, messages=8))

for suite in "AES_128_GCM CHACHA20_POLY1305 AES_128_CCM AES_128_CCM_8".split():
    s_client(suite, f"-ciphersuites TLS_{suite}_SHA256")
for cipher in "AES128-GCM-SHA256 CHACHA20-POLY1305 AES256-CCM AES128-CCM8 AES128-SHA AES256-SHA384".split():
    s_client(cipher, f"-tls1_2 -cipher ECDHE-ECDSA-{cipher}")
for cipher in "AES256-SHA AES128-SHA256".split():
    s_client(f"no-etm-{cipher}", f"-tls1_2 -no_etm -cipher ECDHE-ECDSA-{cipher}")
# The broker lacks the group of the first key share, and so sends a HelloRetryRequest.
s_client("retry", "-groups ffdhe2048:P-256")
s_client("key-update", "", command=b"K\n", messages=2)
early_data()

with_psk = f"-tls1_2 -psk {PSK_KEY} -psk_identity sensor -cipher"
s_client("psk-no-ems", f"{with_psk} PSK-AES128-CCM8", PSK, env=configured("Options=-ExtendedMasterSecret"))
s_client("psk-first", f"{with_psk} PSK-AES256-GCM-SHA384 -sess_out psk.session", PSK)
s_client("psk-resumed", f"{with_psk} PSK-AES256-GCM-SHA384 -sess_in psk.session", PSK)
subprocess.run(
    f"mosquitto_pub -h {PSK} -p 8883 --psk {PSK_KEY} --psk-identity sensor "
    "--ciphers PSK-AES128-CBC-SHA256 -q 1 -t psk-mosquitto/0 -m x".split(),
    env=configured("MaxProtocol=TLSv1.2"),
    check=True,
    timeout=5,
)
paho.mqtt.publish.single("paho/0", "x", qos=1, hostname=OPEN, port=8883, tls=context(V13))
(OUT / "topics.txt").write_text("\n".join([*topics, "psk-mosquitto/0", "paho/0", ""]))
