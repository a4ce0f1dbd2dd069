"""A strict stand-in for PX4's side of the mission protocol. It has no socket of its own."""

import math
import time
from typing import Any

from pymavlink.dialects.v20 import common as mavlink

from .link import AUTOPILOT, Message
from .transfer import ACCEPTED, ERROR, FENCE, MISSION, RALLY

PLACES, DOINGS = {16, 21, 22}, {20, 93, 178, 189, 206}
KNOWN = {MISSION: PLACES | DOINGS, FENCE: {5001, 5002, 5003, 5004}, RALLY: {5100}}
# By command: the parameters that must be 0, and those that are not stored.
UNUSED = {16: "3", 178: "4", 189: "1234", 5001: "234", 5002: "234", 5100: "1234"}
NOT_KEPT = {16: "3", 22: "123", 21: "13"}
FIELDS = (
    "seq", "frame", "command", "current", "autocontinue", "param1", "param2", "param3", "param4",
    "x", "y", "z",
)  # fmt: skip
BAD_FRAME, UNSUPPORTED, NO_SPACE, BAD_PARAM_1 = 2, 3, 4, 6
BEAT_S, ASK_AGAIN_S, GIVE_UP_S = 1.0, 0.25, 5.0
Row = dict[str, Any]


class StandIn:
    """Give it messages with `take`, call `tick` often, and send on what it puts in `out`."""

    request = "mission_request_int"

    def __init__(self, system_id: int, mav_type: int) -> None:
        self.system_id, self.type = system_id, mav_type
        self.autopilot, self.armed, self.flags, self.mode = mavlink.MAV_AUTOPILOT_PX4, False, 0, 0
        self.limits = {MISSION: 500, FENCE: 64, RALLY: 32}
        self.lists: dict[int, list[Row]] = {MISSION: [], FENCE: [], RALLY: []}
        self.current: int | None = None
        self.out: list[Message] = []
        self._state: str | None = None  # taking or giving a list
        self._incoming: list[Row] = []
        self._kind, self._count, self._giving, self._next = -1, 0, -1, 0
        self._beat_at = self._heard_at = self._asked_at = 0.0
        self._partner = 0, 0

    def send(self, name: str, *fields: Any) -> None:
        self.out.append(getattr(mavlink, f"MAVLink_{name}_message")(*fields))

    def beat(self) -> None:
        flags = self.flags | mavlink.MAV_MODE_FLAG_SAFETY_ARMED * self.armed
        self.send("heartbeat", self.type, self.autopilot, flags, self.mode, 3, 3)

    def stored(self, kind: int, is_new: bool) -> None:
        """Called when a list has arrived whole."""

    def read_back(self, kind: int, row: Row) -> Row:
        """PX4 rebuilds an item; it does not echo it."""
        row = row | {f"param{number}": 0 for number in NOT_KEPT.get(row["command"], "")}
        row["frame"] = {0: 5, 3: 6}.get(row["frame"], row["frame"])
        row["autocontinue"] *= kind == MISSION
        if row["command"] in PLACES:
            row["param4"] = math.degrees(math.radians(row["param4"])) % 360
        return row

    def tick(self) -> None:
        now = time.monotonic()
        if now > self._beat_at:
            self._beat_at = now + BEAT_S
            self.beat()
        if self._state and now - self._heard_at > GIVE_UP_S:
            self._state = None
        if self._state == "taking" and now - self._asked_at > ASK_AGAIN_S:
            self._request()

    def is_for_it(self, message: Message) -> bool:
        target = getattr(message, "target_system", 0), getattr(message, "target_component", 0)
        return target == (self.system_id, AUTOPILOT)

    def take(self, message: Message) -> None:
        answer = getattr(self, f"_on_{message.get_type().lower()}", None)
        if answer and self.is_for_it(message):
            self._partner = message.get_srcSystem(), message.get_srcComponent()
            answer(message)

    def _ack(self, code: int, kind: int) -> None:
        self.send("mission_ack", *self._partner, code, kind)

    def _request(self) -> None:
        self.send(self.request, *self._partner, len(self._incoming), self._kind)
        self._asked_at = time.monotonic()

    def _on_mission_set_current(self, message: Message) -> None:
        self.current = message.seq

    def _on_mission_count(self, message: Message) -> None:
        kind = message.mission_type
        if self._state == "taking" and not self._incoming and kind == self._kind:
            return self._request()
        if self._state or kind not in self.lists:
            return self._ack(ERROR, kind)
        if message.count > self.limits[kind]:
            return self._ack(NO_SPACE, kind)
        self._state, self._kind, self._count, self._incoming = "taking", kind, message.count, []
        self._heard_at = time.monotonic()
        return self._request() if message.count else self._store()

    def _on_mission_item_int(self, item: Message) -> None:
        kind = item.mission_type
        if not self._state:
            is_last = (kind, item.seq) == (self._kind, self._count - 1)
            return self._ack(ACCEPTED if is_last else ERROR, kind)
        if self._state != "taking" or kind != self._kind:
            return self._ack(ERROR, kind)
        self._heard_at = time.monotonic()
        if item.seq != len(self._incoming):
            return None
        if code := _refusal(item):
            self._state = None
            return self._ack(code, kind)
        self._incoming.append({field: getattr(item, field) for field in FIELDS})
        return self._request() if len(self._incoming) < self._count else self._store()

    def _store(self) -> None:
        kind, self._state = self._kind, None
        is_new = str(self.lists[kind]) != str(self._incoming)  # as text, NaN equals NaN
        self.lists[kind] = self._incoming
        self._ack(ACCEPTED, kind)
        self.stored(kind, is_new)

    def _on_mission_request_list(self, message: Message) -> None:
        kind = message.mission_type
        if self._state == "taking" or kind not in self.lists:
            return self._ack(ERROR, kind)
        self._state, self._giving, self._next, self._heard_at = "giving", kind, 0, time.monotonic()
        return self.send("mission_count", *self._partner, len(self.lists[kind]), kind)

    def _on_mission_request_int(self, message: Message) -> None:
        kind, seq = message.mission_type, message.seq
        if self._state != "giving" or kind != self._giving:
            return None
        if seq not in (self._next - 1, self._next) or seq >= len(self.lists[kind]):
            self._state = None
            return self._ack(ERROR, kind)
        self._next, self._heard_at = seq + 1, time.monotonic()
        row = self.read_back(kind, self.lists[kind][seq])
        return self.send("mission_item_int", *self._partner, *row.values(), kind)

    def _on_mission_ack(self, message: Message) -> None:
        self._state = None


def _refusal(item: Message) -> int:
    if item.frame not in (0, 2, 3, 5, 6):
        return BAD_FRAME
    if item.command not in KNOWN[item.mission_type] or (item.frame == 2) != (
        item.command in DOINGS
    ):
        return UNSUPPORTED
    for number in UNUSED.get(item.command, ""):
        if abs(getattr(item, f"param{number}")) > 0:
            return BAD_PARAM_1 - 1 + int(number)
    return ERROR * (item.command in (5001, 5002) and item.param1 < 3)
