"""The stand-in for PX4 with faults to order, and a poor radio on a loopback socket of its own."""

import os
import random
import select
import socket
import threading
import time

from pymavlink.dialects.v20 import common as mavlink

from fleetcover.vehicle_link.stand_in import StandIn

MISSION, FENCE, RALLY = 0, 1, 2


class Px4(StandIn):
    """It stays at `home`, notes what it is told, and can object or misremember."""

    def __init__(self, system_id=1, home=None, plain_requests=False, **settings):
        super().__init__(system_id, 2)
        self.home, self.objection, self.tamper = home, None, None
        self.request = "mission_request" if plain_requests else self.request
        vars(self).update(settings)
        self.heard, self.arrived, self._say_at, self._station = [], [], None, False

    def beat(self):
        super().beat()
        if self.home:
            self.send("global_position_int", 0, *(round(x * 1e7) for x in self.home), *[0] * 6)

    def tick(self):
        super().tick()
        if self._say_at and time.monotonic() > self._say_at and self._station:
            text, self._say_at = self.objection.encode(), None
            for chunk, at in enumerate(range(0, len(text) + 1, 50)):
                self.send("statustext", 2, text[at : at + 50], 7, chunk)

    def take(self, message):
        name = message.get_type().lower()
        self._station |= name == "heartbeat" and message.type == mavlink.MAV_TYPE_GCS
        self.heard += [name] * self.is_for_it(message)
        super().take(message)

    def stored(self, kind, is_new):
        self.arrived.append(kind)
        if kind == MISSION and is_new and self.lists[kind] and self.objection:
            self._say_at = time.monotonic() + 1.5

    def read_back(self, kind, row):
        row = super().read_back(kind, row)
        if self.tamper and (kind, row["seq"]) == self.tamper[:2]:
            row[self.tamper[2]] += 1
        return row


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
        self._end.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, kind == "tcp")
        self._end.bind(("127.0.0.1", (kind == "tcp" and port) or 0))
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
                self._late.append((time.monotonic() + delay, deliver, packet))

    def _read(self):
        if not select.select([self._end], [], [], 0.02)[0]:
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
