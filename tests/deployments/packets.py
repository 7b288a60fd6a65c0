"""The MQTT packets that the simulated broker and the clients exchange, as objects and as bytes."""

import sys
from pathlib import Path
from types import SimpleNamespace

sys.path.append(str(Path(__file__).resolve().parents[1] / "traffic"))
from raw_client import packet, string, u16, varint  # noqa: E402

(CONNECT, CONNACK, PUBLISH, PUBACK, PUBREC, PUBREL, PUBCOMP, SUBSCRIBE, SUBACK, UNSUBSCRIBE, UNSUBACK, PINGREQ,
 PINGRESP, DISCONNECT) = range(1, 15)
NEVER = 0xFFFFFFFF


class Packet(SimpleNamespace):
    def __getattr__(self, name):
        return None


def four_bytes(identifier, value):
    return bytes([identifier]) + value.to_bytes(4, "big") if value else b""


def encode(p, version):
    def properties(*parts):
        content = b"".join(parts)
        return varint(len(content)) + content if version == 5 else b""

    ids = b"".join(b"\x0b" + varint(one) for one in p.subscription_ids or ())
    if p.type == CONNECT:
        will = p.will
        flags = p.clean << 1 | (0x04 | will.qos << 3 | will.retain << 5 if will else 0)
        tail = [properties(four_bytes(0x18, will.delay)), string(will.topic), string(will.payload)] if will else []
        return packet(0x10, string("MQIsdp" if version == 3 else "MQTT"), bytes([version, flags]), u16(0),
                      properties(four_bytes(0x11, p.expiry)), string(p.client_id), *tail)
    if p.type == CONNACK:
        return packet(0x20, bytes([p.present and version > 3, 0]), properties())
    if p.type == PUBLISH:
        return packet(0x30 | bool(p.dup) << 3 | p.qos << 1 | bool(p.retain), string(p.topic), u16(p.id) if p.qos else b"",
                      properties(four_bytes(0x02, p.expiry), ids), p.payload)
    if p.type == SUBSCRIBE:
        return packet(0x82, u16(p.id), properties(ids), string(p.filter), bytes([p.options]))
    if p.type == UNSUBSCRIBE:
        return packet(0xA2, u16(p.id), properties(), string(p.filter))
    if p.type in (SUBACK, UNSUBACK):
        return packet(p.type << 4, u16(p.id), properties(), bytes([p.code]) if p.type == SUBACK or version == 5 else b"")
    if p.type == DISCONNECT and p.code:
        return packet(0xE0, bytes([p.code]))
    return packet(p.type << 4 | (2 if p.type == PUBREL else 0), u16(p.id) if p.id else b"")


def read_varint(data):
    value = 0
    for place, byte in enumerate(data):
        value |= (byte & 0x7F) << 7 * place
        if byte < 0x80:
            return value, place + 1
    return None, 0


def decode_from_broker(data, version):
    """Gives the first packet and the rest of the bytes, or None if the packet is not complete."""
    length, size = read_varint(data[1:5])
    if length is None or len(data) < 1 + size + length:
        return None, data
    body, p = data[1 + size : 1 + size + length], Packet(type=data[0] >> 4)
    if p.type == CONNACK:
        p.present = bool(body[0] & 1)
    elif p.type == PUBLISH:
        end = 2 + int.from_bytes(body[:2], "big")
        p.topic, p.qos, p.retain = body[2:end].decode(), data[0] >> 1 & 3, bool(data[0] & 1)
        if p.qos:
            p.id, end = int.from_bytes(body[end : end + 2], "big"), end + 2
        p.payload = body[end + (sum(read_varint(body[end:])) if version == 5 else 0) :]
    elif PUBACK <= p.type <= UNSUBACK:
        p.id = int.from_bytes(body[:2], "big")
    return p, data[1 + size + length :]
