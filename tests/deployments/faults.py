"""The one mistake of a broker. It is made only where the traffic can prove it, so no correct broker acts the same."""

from broker import matches, pattern_of
from packets import NEVER

RULES = {
    "drop": "message-not-delivered",
    "retained": "retained-missing",
    "will": "will-missing",
    "qos": "delivery-qos-wrong",
    "duplicate": "message-duplicated",
    "reorder": "message-reordered",
    "session": "session-lost",
}


class Fault:
    def __init__(self, kind, rng):
        self.kind, self.rng = kind, rng
        self.victim = self.topic = self.frame = None
        # The scenario leaves these clients alone from then on. A client that goes away at once would hide the mistake.
        self.steady_clients = set()

    def commits(self, kind, broker, session, subject):
        if kind != self.kind or self.victim or not self.is_provable(broker, session, subject) or self.rng.random() < 0.5:
            return False
        self.victim, self.frame = session.client_id, len(broker.clock.frames)
        self.steady_clients = {self.victim}
        if subject:
            self.topic = subject.topic
            self.steady_clients.add((subject.message or subject).publisher)
        return True

    def is_provable(self, broker, session, subject):
        if self.kind == "session":
            return session.expiry == NEVER and not session.in_flight and not session.unreleased
        message = subject.message or subject
        filters = [one for name, one in session.subscriptions.items() if matches(pattern_of(name), message.topic)]
        if len(filters) != 1 or filters[0].filter.startswith("$") or message.expiry or message.dup:
            return False
        if message.publisher == session.client_id or (session.link and session.link.is_closing):
            return False
        if self.kind == "retained":
            return message.qos > 0 and not message.is_will and broker.clock.now - message.time > 1
        if subject.as_retained or not (session.link or session.expiry == NEVER):
            return False
        if self.kind == "will":
            return bool(session.link) and not message.by_takeover and not message.delay
        if self.kind == "drop":
            return subject.qos > 0 and not message.link.is_closing
        # Among equal payloads, these three look like the work of a correct broker.
        if message.is_will or not message.is_unique or subject.qos < (2 if self.kind == "duplicate" else 1):
            return False
        if self.kind != "reorder":
            return not message.link.is_closing
        # MQTT 3.1 promises no order.
        earlier = session.queue[-1] if session.queue and session.version > 3 else None
        return bool(earlier and not earlier.as_retained and not earlier.message.expiry and not earlier.message.dup and
                    (earlier.message.link, earlier.topic, earlier.message.qos, earlier.qos) ==
                    (message.link, message.topic, message.qos, subject.qos))
