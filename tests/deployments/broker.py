"""A correct broker, which can be told to make one mistake. It shares no code with the product."""

from collections import deque
from dataclasses import dataclass, field

from packets import *  # noqa: F403


@dataclass
class Choices:
    """What the standards leave to the broker."""

    copy_for_each_filter: bool = False
    delivers_before_acknowledging: bool = False
    holds_until_pubrel: bool = True
    queues_qos_0: bool = False
    will_on_takeover: bool = True
    window: int = 20
    longest_delay: float = 0


@dataclass
class Session:
    client_id: str
    version: int
    link: object = None
    expiry: int = 0
    ends_at: float = float("inf")
    will: Packet = None
    will_at: float = float("inf")
    busy_until: float = 0
    last_id: int = 0
    subscriptions: dict = field(default_factory=dict)
    queue: deque = field(default_factory=deque)
    in_flight: dict = field(default_factory=dict)
    unreleased: dict = field(default_factory=dict)


def matches(topic_filter, topic):
    levels, names = topic_filter.split("/"), topic.split("/")
    if levels[-1] == "#":
        levels, names = levels[:-1], names[: len(levels) - 1]
    return len(levels) == len(names) and all(level in ("+", name) for level, name in zip(levels, names))


def pattern_of(topic_filter):
    return topic_filter.split("/", 2)[2] if topic_filter.startswith("$share/") else topic_filter


class Broker:
    def __init__(self, clock, rng, choices, fault=None):
        self.clock, self.rng, self.choices, self.fault = clock, rng, choices, fault
        self.sessions, self.retained = {}, {}

    def commits(self, kind, session, message=None):
        return self.fault is not None and self.fault.commits(kind, self, session, message)

    def receive(self, link, p):
        session = link.session
        if p.type == CONNECT:
            self.connect(link, p)
        elif p.type == PUBLISH:
            self.accept(session, Packet(**vars(p), publisher=session.client_id, link=link, time=self.clock.now))
        elif p.type == PUBREL:
            held = session.unreleased.pop(p.id, None)
            if held and self.choices.holds_until_pubrel:
                held.time = self.clock.now
                self.route(held)
            link.send(Packet(type=PUBCOMP, id=p.id))
        elif p.type in (PUBACK, PUBCOMP):
            session.in_flight.pop(p.id, None)
        elif p.type == PUBREC:
            session.in_flight.pop(p.id, None)
            session.in_flight[p.id] = Packet(type=PUBREL, id=p.id)
            link.send(session.in_flight[p.id])
        elif p.type == SUBSCRIBE:
            self.subscribe(session, p)
        elif p.type == UNSUBSCRIBE:
            link.send(Packet(type=UNSUBACK, id=p.id, code=0 if session.subscriptions.pop(p.filter, None) else 0x11))
        elif p.type == PINGREQ:
            link.send(Packet(type=PINGRESP))
        elif p.type == DISCONNECT:
            session.will = None
        self.tick()

    def connect(self, link, p):
        session = self.sessions.get(p.client_id)
        if session and session.link:
            if session.link.version == 5:
                session.link.send(Packet(type=DISCONNECT, code=0x8E))
            if not self.choices.will_on_takeover:
                session.will = None
            if session.will:
                session.will.by_takeover = True
            session.link.close_by_broker()
            session = self.sessions.get(p.client_id)
        if session and (p.clean or (link.version > 3 and self.commits("session", session))):
            if session.will:
                session.will.by_takeover = True
            self.end(session)
            session = None
        present = session is not None
        session = link.session = self.sessions.setdefault(p.client_id, Session(p.client_id, link.version))
        session.link, session.will, session.ends_at, session.will_at = link, p.will, float("inf"), float("inf")
        session.expiry = p.expiry if link.version == 5 else (0 if p.clean else NEVER)
        link.send(Packet(type=CONNACK, present=present))
        for unfinished in session.in_flight.values():
            unfinished.dup = True
            link.send(unfinished)

    def closed(self, link):
        session, link.session = link.session, None
        session.link = None
        session.ends_at = self.clock.now + session.expiry
        session.will_at = self.clock.now + (session.will.delay if session.will else 0)
        self.tick()

    def end(self, session):
        del self.sessions[session.client_id]
        self.publish_will(session)

    def publish_will(self, session):
        will, session.will = session.will, None
        if will:
            self.route(Packet(**vars(will), publisher=session.client_id, is_will=True, time=self.clock.now))

    def accept(self, session, message):
        answer = Packet(type=PUBACK if message.qos == 1 else PUBREC, id=message.id)
        is_repeat = message.qos == 2 and message.id in session.unreleased
        if message.qos == 2 and not is_repeat:
            session.unreleased[message.id] = message
        if message.qos and not self.choices.delivers_before_acknowledging:
            session.link.send(answer)
        if not is_repeat and not (message.qos == 2 and self.choices.holds_until_pubrel):
            self.route(message)
        if message.qos and self.choices.delivers_before_acknowledging:
            self.tick()
            session.link.send(answer)

    def subscribe(self, session, p):
        is_new = p.filter not in session.subscriptions
        session.subscriptions[p.filter] = p
        session.link.send(Packet(type=SUBACK, id=p.id, code=p.options & 3))
        handling = p.options >> 4
        if p.filter.startswith("$share/") or handling == 2 or (handling == 1 and not is_new):
            return
        for message in list(self.retained.values()):
            if matches(p.filter, message.topic) and not self.commits("retained", session, message):
                self.enqueue(session, message, [p], True)

    def route(self, message):
        if message.retain:
            self.retained[message.topic] = message
            if not message.payload:
                del self.retained[message.topic]
        shares = {}
        for session in self.sessions.values():
            own = []
            for name, one in session.subscriptions.items():
                if not matches(pattern_of(name), message.topic):
                    continue
                if name.startswith("$share/"):
                    shares.setdefault(name, []).append(session)
                elif not (one.options & 4 and message.publisher == session.client_id):
                    own.append(one)
            for served in [[one] for one in own] if self.choices.copy_for_each_filter or not own else [own]:
                self.enqueue(session, message, served, False)
        for name, members in shares.items():
            member = self.rng.choice([one for one in members if one.link] or members)
            self.enqueue(member, message, [member.subscriptions[name]], False)

    def enqueue(self, session, message, served, as_retained):
        qos = min(message.qos, max(one.options & 3 for one in served))
        if not session.link and qos == 0 and not self.choices.queues_qos_0:
            return
        keeps_retain = message.retain and all(one.options & 8 for one in served)
        delivery = Packet(type=PUBLISH, topic=message.topic, payload=message.payload, qos=qos, message=message,
                          retain=as_retained or keeps_retain, as_retained=as_retained,
                          subscription_ids=[number for one in served for number in one.subscription_ids or ()])
        if self.commits("will" if message.is_will else "drop", session, delivery):
            return
        if self.commits("qos", session, delivery):
            delivery.qos -= 1
        if self.commits("duplicate", session, delivery):
            session.queue.append(Packet(**vars(delivery)))
        session.queue.insert(len(session.queue) - self.commits("reorder", session, delivery), delivery)
        if len(session.queue) == 1 and self.rng.random() < 0.2:
            session.busy_until = self.clock.now + self.rng.random() * self.choices.longest_delay

    def tick(self):
        now = self.clock.now
        for session in list(self.sessions.values()):
            if not session.link and session.ends_at <= now:
                self.end(session)
            elif not session.link and session.will_at <= now:
                self.publish_will(session)
        for session in self.sessions.values():
            while session.link and session.queue and session.busy_until <= now and len(session.in_flight) < self.choices.window:
                self.deliver(session, session.queue.popleft())

    def deliver(self, session, delivery):
        if delivery.message.expiry:
            delivery.expiry = delivery.message.expiry - int(self.clock.now - delivery.message.time)
            if delivery.expiry <= 0:
                return
        if delivery.qos:
            delivery.id = session.last_id = session.last_id % 65535 + 1
            session.in_flight[delivery.id] = delivery
        session.link.send(delivery)
