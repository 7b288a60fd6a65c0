"""Random topics, filters and payloads, from a space small enough that they often match."""

import json
from random import Random

LEVELS = [["north", "south", "东区"], ["pump", "fan", "door", "🚰"], ["temp", "state", "alarm"]]
# Legal, and easy to mistake for errors.
ODD_TOPICS = ["/", "/site", "site", "site/", "site//temp", "site/north side/fan/temp", "Site/a/$b"]
ODD_FILTERS = ["+", "+/+", "/#", "site/+/temp", "status/+", "echo/#", "$SYS/broker/uptime"]
REPEATED_PAYLOADS = [b"on", b"off", b"0", b'{"ok":true}']


def topic(rng: Random) -> str:
    if rng.random() < 0.04:
        return rng.choice(ODD_TOPICS)
    return "/".join(["site", *map(rng.choice, LEVELS)])


def topic_filter(rng: Random) -> str:
    if rng.random() < 0.15:
        return rng.choice(ODD_FILTERS)
    levels = ["+" if rng.random() < 0.25 else rng.choice(names) for names in LEVELS]
    if rng.random() < 0.25:
        levels[rng.randrange(1, len(levels)) :] = ["#"]
    return "/".join(["site", *levels])


def text_payload(rng: Random) -> str:
    return json.dumps({"id": f"{rng.getrandbits(64):016x}", "value": round(rng.uniform(0, 99), 1)})


def payload(rng: Random) -> bytes:
    roll = rng.random()
    if roll < 0.002:
        return rng.randbytes(rng.randrange(17_000, 100_000))  # Three bytes of Remaining Length.
    if roll < 0.05:
        return rng.randbytes(rng.choice([rng.randrange(1, 400), rng.randrange(1_000, 3_000)]))
    if roll < 0.07:
        return b""
    if roll < 0.30:
        return rng.choice(REPEATED_PAYLOADS)
    return text_payload(rng).encode()
