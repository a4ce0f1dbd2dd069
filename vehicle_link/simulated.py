"""Simulated vehicles: the stand-in for PX4 with a body, served over MAVLink on loopback."""

import math
import select
import socket
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, Protocol

import numpy as np
from pymavlink.dialects.v20 import common as mavlink

from ..algorithms.model import Array, Start, Vehicle
from ..algorithms.simulation.body import Body, Orders
from . import items as mav
from .course import acceptance_radii_m, course_of
from .items import Item, Mission
from .link import AUTOPILOT, Message, new_parser
from .modes import AUTO, HOLD, MISSION_MODE, custom_mode
from .stand_in import StandIn
from .transfer import MISSION

REPORT_S, POLL_S, LONGEST_STEP_S, PEER_PATIENCE_S = 0.1, 0.02, 0.5, 10.0
RESERVE = 0.2  # of a battery, left when the endurance is spent


class Frame(Protocol):
    def metres(self, points: Array) -> Array: ...

    def degrees(self, points: Array) -> Array: ...


def orders_of(mission: Mission, vehicle: Vehicle, place: Array, frame: Frame) -> Orders:
    course = course_of(mission, vehicle.type == "multirotor")
    rows = [
        (stop.item.longitude, stop.item.latitude, stop.item.altitude_m) for stop in course.stops
    ]
    points = frame.metres(np.array(rows, float))
    points[0] = place
    # A mission rounds its places, which must not turn a climb on the spot into a slope.
    for at in range(1, len(points)):
        if math.dist(points[at, :2], points[at - 1, :2]) < 0.02:
            points[at, :2] = points[at - 1, :2]
    columns = [
        (stop.speed_mps or vehicle.speed_mps, stop.wait_s, stop.is_triggering, stop.number - 1)
        for stop in course.stops
    ]
    speeds, waits, triggering, seqs = np.array(columns, float).T
    return Orders(
        points, acceptance_radii_m(course, vehicle), speeds, waits, triggering, seqs.clip(0)
    )


class SimulatedVehicle(StandIn):
    def __init__(self, system_id: int, vehicle: Vehicle, start: Start, frame: Frame) -> None:
        super().__init__(system_id, mav.MAV_TYPES[vehicle.type][0])
        self.body, self.clock_s, self._frame = Body(vehicle, start), 0.0, frame
        self.limits[MISSION], self.armed, self.mode = 65_535, bool(start.place), custom_mode(HOLD)
        self.flags = mavlink.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED | mavlink.MAV_MODE_FLAG_HIL_ENABLED
        self._first_seq, self._report_at = 0, 0.0

    def advance(self, seconds: float) -> None:
        if self.mode == custom_mode(MISSION_MODE) and self.armed and self.current is not None:
            self._take_up_mission(self.current)
        was_under_way, steps = self.body.is_under_way, math.ceil(seconds / LONGEST_STEP_S)
        self.body.holds = self.mode != custom_mode(MISSION_MODE)
        for _ in range(steps):
            self.body.step(self.clock_s, seconds / steps)
        self.body.track.clear()
        self.clock_s += seconds
        if was_under_way and not self.body.is_under_way:
            self.armed, self.mode, self.body.used_s = False, custom_mode(HOLD), 0.0
            self.beat()

    def _take_up_mission(self, first: int) -> None:
        items = [
            Item(row["command"], row["frame"], params, row["x"] / 1e7, row["y"] / 1e7, row["z"])
            for row in self.lists[MISSION]
            for params in [tuple(np.nan_to_num([row[f"param{n}"] for n in "1234"]).tolist())]
        ]
        self._first_seq, self.current = first, None
        if places := [item for item in items[first:] if item.is_place]:
            mission, body = Mission(None, places[0], items[first:]), self.body
            body.follow(orders_of(mission, body.vehicle, body.place, self._frame), self.clock_s)

    def stored(self, kind: int, is_new: bool) -> None:
        if kind == MISSION and is_new:
            self.current = 0

    def beat(self) -> None:
        self._report()
        super().beat()
        left = 1 - (1 - RESERVE) * self.body.used_s / self.body.vehicle.endurance_s
        self.send("sys_status", *[0] * 4, 65_535, -1, max(round(100 * left), 0), *[0] * 6)

    def tick(self) -> None:
        super().tick()
        if time.monotonic() > self._report_at:
            self._report()

    def _report(self) -> None:
        self._report_at = time.monotonic() + REPORT_S
        longitude, latitude, height_m = self._frame.degrees(self.body.place[None])[0].tolist()
        seq = self._first_seq + self.body.seq if self.current is None else self.current
        self.send("mission_current", seq, len(self.lists[MISSION]) or 65_535)
        self.send(
            "global_position_int", round(1000 * self.clock_s) % 2**32, round(latitude * 1e7),
            round(((longitude + 180) % 360 - 180) * 1e7), *[round(1000 * height_m)] * 2, 0, 0, 0,
            round(9000 - 100 * math.degrees(self.body.heading)) % 36_000,
        )  # fmt: skip

    def _on_command_long(self, message: Message) -> None:
        result, has_mission = mavlink.MAV_RESULT_ACCEPTED, bool(self.lists[MISSION])
        asked = (message.param2, message.param3)
        if message.command == mavlink.MAV_CMD_MISSION_START and has_mission:
            if not self.armed:
                self.current = max(int(message.param1), 0)
            self.armed, self.mode = True, custom_mode(MISSION_MODE)
        elif message.command == mavlink.MAV_CMD_MISSION_START:
            result = mavlink.MAV_RESULT_DENIED
        elif message.command == mavlink.MAV_CMD_DO_SET_MODE and (
            asked == (AUTO, HOLD) or (asked == (AUTO, MISSION_MODE) and has_mission)
        ):
            self.mode = custom_mode(int(message.param3))
        else:
            result = mavlink.MAV_RESULT_UNSUPPORTED
        self.send("command_ack", message.command, result)
        self.beat()


class Server:
    """Each vehicle listens on a UDP port of its own, and answers all who speak to it."""

    def __init__(self, vehicles: Sequence[SimulatedVehicle]) -> None:
        self._ports = {socket.socket(type=socket.SOCK_DGRAM): each for each in vehicles}
        self._peers: dict[socket.socket, dict[Any, float]] = {end: {} for end in self._ports}
        for end in self._ports:
            end.bind(("127.0.0.1", 0))
        self.addresses = [f"udpout:127.0.0.1:{end.getsockname()[1]}" for end in self._ports]

    def run(
        self,
        speed: float,
        has_failed: Callable[[SimulatedVehicle], bool],
        stops: Callable[[], bool],
    ) -> None:
        before = time.monotonic()
        try:
            while not stops():
                for end in select.select(list(self._ports), [], [], POLL_S)[0]:
                    self._read(end)
                now = time.monotonic()
                for end, vehicle in self._ports.items():
                    if not has_failed(vehicle):
                        vehicle.advance(speed * (now - before))
                        vehicle.tick()
                        self._write(end, vehicle)
                    vehicle.out.clear()
                before = now
        finally:
            for end in self._ports:
                end.close()

    def _read(self, end: socket.socket) -> None:
        with suppress(ConnectionError):  # Windows reports a closed port here
            data, peer = end.recvfrom(65_535)
            if peer not in self._peers[end]:
                self._ports[end].beat()
            self._peers[end][peer] = time.monotonic()
            for message in new_parser().parse_buffer(data) or ():
                self._ports[end].take(message)

    def _write(self, end: socket.socket, vehicle: SimulatedVehicle) -> None:
        oldest = time.monotonic() - PEER_PATIENCE_S
        self._peers[end] = {peer: at for peer, at in self._peers[end].items() if at > oldest}
        for message in vehicle.out:
            data = message.pack(mavlink.MAVLink(None, vehicle.system_id, AUTOPILOT))
            for peer in self._peers[end]:
                with suppress(OSError):
                    end.sendto(data, peer)
