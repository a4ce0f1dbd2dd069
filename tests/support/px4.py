"""A strict stand-in for PX4's side of the mission protocol, on a loopback socket of its own."""

import math
import os
import random
import select
import socket
import threading
import time

from pymavlink.dialects.v20 import common as mavlink

MISSION, FENCE, RALLY = 0, 1, 2
PLACES, DOINGS = {16, 21, 22}, {20, 93, 178, 189, 206}
UNUSED = {16: "3", 178: "4", 189: "1234", 5001: "234", 5002: "234", 5100: "1234"}
NOT_KEPT = {16: "3", 22: "123", 21: "13"}
FIELDS = [
    "seq",
    "frame",
    "command",
    "current",
    "autocontinue",
    "param1",
    "param2",
    "param3",
    "param4",
    "x",
    "y",
    "z",
]


class Px4:
    """`pace` scales its timeouts, as the tests scale the product's."""

    def __init__(self, system_id=1, home=None, pace=0.1, **settings):
        self.system_id, self.home, self.pace = system_id, home, pace
        self.type, self.autopilot, self.armed = 2, 12, False
        self.limits, self.objection, self.tamper = {MISSION: 500, FENCE: 64, RALLY: 32}, None, None
        self.plain_requests = False
        vars(self).update(settings)
        self.lists = {MISSION: [], FENCE: [], RALLY: []}
        self.heard, self.stored, self.current = [], [], None
        self.out, self._state, self._beat_at, self._say_at, self._station = [], None, 0, None, False

    def _send(self, name, *fields):
        self.out.append(getattr(mavlink, f"MAVLink_{name}_message")(*fields))

    def _ack(self, code, kind):
        self._send("mission_ack", *self._partner, code, kind)

    def _request(self):
        name = "mission_request" if self.plain_requests else "mission_request_int"
        self._send(name, *self._partner, len(self._incoming), self._kind)
        self._asked_at = time.monotonic()

    def tick(self):
        now = time.monotonic()
        if now > self._beat_at:
            self._beat_at = now + self.pace
            self._send("heartbeat", self.type, self.autopilot, 128 * self.armed, 0, 3, 3)
            if self.home:
                self._send("global_position_int", 0, *(round(x * 1e7) for x in self.home), *[0] * 6)
        if self._state and now - self._heard_at > 5 * self.pace:
            self._state = None
        if self._state == "taking" and now - self._asked_at > 0.25 * self.pace:
            self._request()
        if self._say_at and now > self._say_at and self._station:
            text, self._say_at = self.objection.encode(), None
            for chunk, at in enumerate(range(0, len(text) + 1, 50)):
                self._send("statustext", 2, text[at : at + 50], 7, chunk)

    def take(self, message):
        name = message.get_type().lower()
        self._station |= name == "heartbeat" and message.type == mavlink.MAV_TYPE_GCS
        if (getattr(message, "target_system", 0), getattr(message, "target_component", 0)) == (
            self.system_id,
            1,
        ):
            self.heard.append(name)
            self._partner = message.get_srcSystem(), message.get_srcComponent()
            getattr(self, f"_on_{name}")(message)

    def _on_mission_set_current(self, message):
        self.current = message.seq

    def _on_mission_count(self, message):
        kind = message.mission_type
        if self._state == "taking" and not self._incoming and kind == self._kind:
            return self._request()
        if self._state:
            return self._ack(1, kind)
        if message.count > self.limits[kind]:
            return self._ack(4, kind)
        self._state, self._kind, self._count, self._incoming = "taking", kind, message.count, []
        self._heard_at = time.monotonic()
        return self._request() if message.count else self._store()

    def _on_mission_item_int(self, item):
        kind = item.mission_type
        if not self._state:
            is_last = self.stored and (kind, item.seq) == (self._kind, self._count - 1)
            return self._ack(0 if is_last else 1, kind)
        if self._state != "taking" or kind != self._kind:
            return self._ack(1, kind)
        self._heard_at = time.monotonic()
        if item.seq != len(self._incoming):
            return None
        if code := self._refusal(item):
            self._state = None
            return self._ack(code, kind)
        self._incoming.append({field: getattr(item, field) for field in FIELDS})
        return self._request() if len(self._incoming) < self._count else self._store()

    def _refusal(self, item):
        known = {MISSION: PLACES | DOINGS, FENCE: {5001, 5002, 5003, 5004}, RALLY: {5100}}
        if item.frame not in (0, 2, 3, 5, 6):
            return 2
        if item.command not in known[self._kind] or (item.frame == 2) != (item.command in DOINGS):
            return 3
        for number in UNUSED.get(item.command, ""):
            if abs(getattr(item, f"param{number}")) > 0:
                return 5 + int(number)
        return int(item.command in (5001, 5002) and item.param1 < 3)

    def _store(self):
        kind, self._state = self._kind, None
        is_new = str(self.lists[kind]) != str(self._incoming)
        self.lists[kind] = self._incoming
        self.stored.append(kind)
        self._ack(0, kind)
        if kind == MISSION and is_new and self._incoming and self.objection:
            self._say_at = time.monotonic() + 1.5 * self.pace

    def _on_mission_request_list(self, message):
        if self._state == "taking":
            return self._ack(1, message.mission_type)
        self._state, self._giving, self._next = "giving", message.mission_type, 0
        self._heard_at = time.monotonic()
        return self._send(
            "mission_count", *self._partner, len(self.lists[self._giving]), self._giving
        )

    def _on_mission_request_int(self, message):
        kind, seq = message.mission_type, message.seq
        if self._state != "giving" or kind != self._giving:
            return None
        if seq not in (self._next - 1, self._next) or seq >= len(self.lists[kind]):
            self._state = None
            return self._ack(1, kind)
        self._next, self._heard_at = seq + 1, time.monotonic()
        item = dict(self.lists[kind][seq])
        item |= {f"param{number}": 0 for number in NOT_KEPT.get(item["command"], "")}
        item["frame"] = {0: 5, 3: 6}.get(item["frame"], item["frame"])
        item["autocontinue"] *= kind == MISSION
        if item["command"] in PLACES:
            item["param4"] = math.degrees(math.radians(item["param4"])) % 360
        if self.tamper and (kind, seq) == self.tamper[:2]:
            item[self.tamper[2]] += 1
        return self._send("mission_item_int", *self._partner, *item.values(), kind)

    def _on_mission_ack(self, message):
        self._state = None


class Radio:
    """Carries some stand-ins' packets, and may lose, repeat and delay them, or be cut."""

    def __init__(
        self, *vehicles, kind="udpout", loss=0.0, disorder=0.0, cut=None, seed=0, port=None
    ):
        self.vehicles, self._loss, self._disorder, self._cut = vehicles, loss, disorder, cut
        self._random, self._peer, self._kind, self._late = random.Random(seed), None, kind, []
        self._stop, self.is_cut, self._owned = threading.Event(), False, []
        if kind == "serial":
            self._owned = [open(each, "r+b", 0) for each in os.openpty()]  # noqa: PTH123, SIM115
            self._end, self.address = (
                self._owned[0],
                f"serial:{os.ttyname(self._owned[1].fileno())}:57600",
            )
            return
        self._end = socket.socket(type=socket.SOCK_STREAM if kind == "tcp" else socket.SOCK_DGRAM)
        self._end.bind(("127.0.0.1", 0))
        self._owned, self.port = [self._end], self._end.getsockname()[1]
        if kind == "tcp":
            self._end.listen()
        if kind == "udpin":
            self.port = port or free_port()
            self._peer = "127.0.0.1", self.port
        self.address = f"{kind}:127.0.0.1:{self.port}"

    def __enter__(self):
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._stop.set()
        self._thread.join()
        for each in self._owned:
            each.close()

    def _carry(self, deliver, packet):
        for _ in range(1 + (self._random.random() < self._disorder)):
            if not self.is_cut and self._random.random() >= self._loss:
                delay = (self._random.random() < self._disorder) * self._random.uniform(0, 0.1)
                self._late.append(
                    (time.monotonic() + delay * self.vehicles[0].pace, deliver, packet)
                )

    def _read(self):
        if not select.select([self._end], [], [], 0.001)[0]:
            return b""
        if self._kind == "serial":
            self._peer = True
            return self._end.read(4096)
        if self._kind == "tcp" and not self._peer:
            self._end, self._peer = self._end.accept()
            self._end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._owned.append(self._end)
            return b""
        data, peer = self._end.recvfrom(4096)
        self._peer = peer or self._peer
        return data

    def _write(self, data):
        if self._peer and self._kind.startswith("udp"):
            self._end.sendto(data, self._peer)
        elif self._peer:
            os.write(self._end.fileno(), data)

    def _hand_over(self, message):
        self.is_cut |= bool(self._cut and self._cut(message))
        for vehicle in self.vehicles * (not self.is_cut):
            vehicle.take(message)

    def _run(self):
        parser = mavlink.MAVLink(None)
        while not self._stop.is_set():
            try:
                for message in parser.parse_buffer(self._read()) or ():
                    self._carry(self._hand_over, message)
                now, waiting, self._late = time.monotonic(), self._late, []
                for due, deliver, packet in sorted(waiting, key=lambda each: each[0]):
                    deliver(packet) if due <= now else self._late.append((due, deliver, packet))
                for vehicle in self.vehicles:
                    vehicle.tick()
                    while vehicle.out:
                        packer = mavlink.MAVLink(None, vehicle.system_id, 1)
                        self._carry(self._write, vehicle.out.pop(0).pack(packer))
            except ConnectionError:
                return


def free_port():
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]
