"""Clients that follow the standard and act at random."""

from dataclasses import dataclass

from packets import *  # noqa: F403

TOPICS = ["a/1", "a/2", "a/1/x", "b/1", "b/2"]
FILTERS = [*TOPICS, "a/#", "a/+", "+/1", "b/#", "will/#", "will/+"]


@dataclass
class Features:
    versions: tuple = (3, 4, 5)
    highest_qos: int = 2
    overlaps: bool = True
    shares: bool = True
    options: bool = True
    retained: bool = True
    wills: bool = True
    timers: bool = True  # Expiry and delays, slow clients, takeovers, and connections that break in an exchange.
    repeats: float = 0.5  # The share of payloads that recur.


class Client:
    def __init__(self, network, name, number, version, listeners):
        self.network, self.name, self.number, self.version, self.listeners = network, name, number, version, listeners
        self.link, self.last_id, self.asleep_until = None, 0, 0
        self.unfinished, self.filters, self.received, self.open_requests = {}, [], [], 0
        self.unreleased = set()

    @property
    def online(self):
        return self.link is not None and self.link.is_open

    def connect(self, listener, **fields):
        self.link = self.network.connect(listener, self.version, self.number)
        self.clean, self.open_requests = fields["clean"], 0
        self.request(Packet(type=CONNECT, client_id=self.name, **fields))

    def request(self, p):
        if p.type in (SUBSCRIBE, UNSUBSCRIBE) or p.qos:
            p.id = self.last_id = self.last_id + 1
        if p.type == PUBLISH and p.qos:
            self.unfinished[p.id] = p
        self.open_requests += p.type in (CONNECT, SUBSCRIBE, UNSUBSCRIBE, PINGREQ)
        self.link.write(p)

    def read_all(self):
        """True if there was anything."""
        count = 0
        while self.online and (p := self.link.read()):
            self.answer(p)
            count += 1
        return count > 0

    def answer(self, p):
        self.open_requests -= p.type in (CONNACK, SUBACK, UNSUBACK, PINGRESP)
        if p.type == CONNACK:
            # A client of 3.1 is not told whether its session is there, and takes it to be.
            if not (p.present if self.version > 3 else not self.clean):
                self.unfinished, self.filters, self.unreleased = {}, [], set()
            for unfinished in list(self.unfinished.values()):
                unfinished.dup = True
                self.link.write(unfinished)
        elif p.type == PUBLISH:
            if p.id not in self.unreleased:
                self.received.append((p.topic, p.payload, p.qos, bool(p.retain)))
            if p.qos == 2:
                self.unreleased.add(p.id)
            if p.qos:
                self.link.write(Packet(type=PUBACK if p.qos == 1 else PUBREC, id=p.id))
        elif p.type == PUBREL:
            self.unreleased.discard(p.id)
            self.link.write(Packet(type=PUBCOMP, id=p.id))
        elif p.type == PUBREC:
            del self.unfinished[p.id]
            self.unfinished[p.id] = Packet(type=PUBREL, id=p.id)
            self.link.write(self.unfinished[p.id])
        elif p.type in (PUBACK, PUBCOMP):
            self.unfinished.pop(p.id, None)


class Scenario:
    def __init__(self, network, rng, features, listeners_of_brokers, fault=None):
        self.network, self.rng, self.features, self.fault = network, rng, features, fault
        self.clients, self.serial = [], 0
        for listeners in listeners_of_brokers:
            # Two brokers may well have clients with the same names.
            names = rng.choice(["c", f"b{len(self.clients)}c"])
            for place in range(rng.randint(2, 6)):
                version = rng.choice(features.versions)
                self.clients.append(Client(network, f"{names}{place}", len(self.clients) + 1, version, listeners))

    def run(self, steps):
        for _ in range(steps):
            self.step()
        self.finish()

    def settle(self):
        while any([client.read_all() for client in self.clients if not self.is_asleep(client)]):
            pass

    def is_asleep(self, client):
        return self.features.timers and client.asleep_until > self.network.now

    def is_steady(self, client):
        return self.fault is not None and client.name in self.fault.steady_clients

    def pass_time(self, seconds):
        """In small steps, so that the brokers' timers and the sleeping clients keep good time."""
        while seconds > 0:
            self.network.wait(min(seconds, 0.5))
            self.settle()
            seconds -= 0.5

    def step(self):
        rng, timers = self.rng, self.features.timers
        client = rng.choice(self.clients)
        if self.is_asleep(client):
            return
        if not client.online:
            self.connect(client)
        elif self.is_steady(client):
            self.publish(client)
        else:
            actions = {self.publish: 50, self.burst: 4, self.subscribe: 20, self.unsubscribe: 4, self.leave: 8,
                       self.sleep: 2 * timers, self.connect: 2 * timers, self.break_off: 3 * timers}
            rng.choices(list(actions), list(actions.values()))[0](client)
        self.settle()
        if timers:
            self.pass_time(rng.choices([0, 0.01, 0.3, 3, 15], [40, 30, 20, 8, 2])[0])

    def connect(self, client):
        rng, features = self.rng, self.features
        clean = rng.random() < 0.3 and not self.is_steady(client)
        has_timers = client.version == 5 and features.timers and not self.is_steady(client)
        will = Packet(topic=f"will/{client.name}", payload=self.payload(), qos=rng.randint(0, features.highest_qos),
                      retain=features.retained and rng.random() < 0.3, delay=rng.choice([0, 0, 5]) if has_timers else 0)
        expiry = rng.choice([0, 20, NEVER, NEVER]) if has_timers else (0 if clean else NEVER)
        listener = rng.choice(client.listeners) if rng.random() < 0.3 else client.listeners[client.number % len(client.listeners)]
        client.connect(listener, clean=clean, expiry=expiry, will=will if features.wills and rng.random() < 0.4 else None)

    def payload(self):
        self.serial += 1
        return self.rng.choice([b"on", b"on", b"off"]) if self.rng.random() < self.features.repeats else b"n%d" % self.serial

    def publish(self, client, topic=None, qos=None):
        rng, features = self.rng, self.features
        topic = topic or rng.choice(TOPICS + ["job/1"] * features.shares)
        payload = self.payload()
        # Replacing it would excuse the broker for not sending the retained message.
        retain = features.retained and rng.random() < 0.2 and topic != "job/1" and not (self.fault and self.fault.topic == topic)
        if retain and rng.random() < 0.2:
            payload = b""
        expires = client.version == 5 and features.timers and rng.random() < 0.1
        client.request(Packet(type=PUBLISH, topic=topic, payload=payload, retain=retain, is_unique=payload.startswith(b"n"),
                              qos=rng.randint(0, features.highest_qos) if qos is None else qos,
                              expiry=rng.choice([5, 600]) if expires else None))

    def burst(self, client):
        topic, qos = self.rng.choice(TOPICS), self.rng.randint(0, self.features.highest_qos)
        for _ in range(self.rng.randint(3, 30 if self.features.timers else 8)):
            self.publish(client, topic, qos)

    def subscribe(self, client):
        rng, features = self.rng, self.features
        name, options, ids = rng.choice(FILTERS), rng.randint(0, features.highest_qos), None
        if client.version == 5 and features.shares and rng.random() < 0.15 and (features.timers or client.clean):
            name = "$share/g/" + (rng.choice(["job/#", "job/#", "a/#"]) if features.overlaps else "job/#")
            options = options if features.timers else 1
        elif client.version == 5 and features.options and rng.random() < 0.4:
            options |= rng.choice([0, 4]) | rng.choice([0, 8]) | rng.choice([0, 16, 32])
            ids = [rng.randint(1, 200)] if rng.random() < 0.5 else None
        if not features.overlaps:
            name = name if name.startswith(("a/", "b/", "will/", "$")) else "a/+"
            if any(other != name and other[0] == name[0] for other in client.filters):
                return
        client.filters.append(name)
        client.request(Packet(type=SUBSCRIBE, filter=name, options=options, subscription_ids=ids))

    def unsubscribe(self, client):
        if client.filters:
            name = self.rng.choice(client.filters)
            client.filters = [other for other in client.filters if other != name]
            client.request(Packet(type=UNSUBSCRIBE, filter=name))

    def sleep(self, client):
        client.asleep_until = self.network.now + self.rng.choice([0.5, 4, 30])

    def leave(self, client):
        client.link.is_closing = True
        if self.rng.random() < 0.6:
            client.link.write(Packet(type=DISCONNECT))
        client.link.close()

    def break_off(self, client):
        client.link.is_closing = True
        self.publish(client)
        client.link.close()

    def finish(self):
        """Everyone comes back and stays long enough for whatever is missing to show."""
        if self.features.timers:
            self.pass_time(1)
        for client in self.clients:
            client.asleep_until = 0
            if not client.online:
                self.connect(client)
            self.settle()
        for _ in range(2 if self.features.timers else 0):
            self.pass_time(15)
            for client in self.clients:
                client.request(Packet(type=PINGREQ))
                self.settle()
        for client in self.clients:
            client.link.write(Packet(type=DISCONNECT))
            client.link.close()
