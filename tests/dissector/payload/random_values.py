"""Prints seeded random values, a line each: the JSON to expect, then the hex of other people's encodings of it."""

import gzip
import json
import random
import zlib

import cbor2
import msgpack

dice = random.Random(7)


def text():
    return "".join(dice.choice('abc xyz"\\/é温🌙') for _ in range(dice.choice([0, 3, 31, 32, 300])))


def value(depth):
    kind = dice.randrange(8 if depth < 3 else 6)
    if kind == 0:
        return dice.choice([None, True, False])
    if kind == 1:
        return dice.getrandbits(dice.choice([4, 7, 8, 16, 32, 64]))
    if kind == 2:
        return -1 - dice.getrandbits(dice.choice([4, 7, 15, 31, 63]))
    if kind == 3:
        return dice.randrange(-9999, 9999) * 2 / 16 + 1 / 16
    if kind < 6:
        return text()
    size = dice.choice([0, 1, 2, 17 if depth == 2 else 3])
    if kind == 6:
        return [value(depth + 1) for _ in range(size)]
    return {f"k{index}{text()}": value(depth + 1) for index in range(size)}


for _ in range(200):
    document = {"value": value(0)}
    plain = json.dumps(document, indent=dice.choice([None, 2]), ensure_ascii=dice.random() < 0.5).encode()
    encodings = [plain, cbor2.dumps(document), msgpack.packb(document), gzip.compress(plain),
                 zlib.compress(cbor2.dumps(document))]
    print(json.dumps(document, ensure_ascii=False, separators=(",", ":")), *(one.hex() for one in encodings), sep="\t")
