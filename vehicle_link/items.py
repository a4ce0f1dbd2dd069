"""A mission's three lists, in MAVLink's terms."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

NAV_WAYPOINT, NAV_LOITER_UNLIM, NAV_LOITER_TIME, NAV_RETURN, NAV_LAND, NAV_TAKEOFF = (
    16,
    17,
    19,
    20,
    21,
    22,
)
NAV_LOITER_TO_ALT, NAV_VTOL_TAKEOFF, NAV_VTOL_LAND, NAV_DELAY = 31, 84, 85, 93
DO_JUMP, DO_CHANGE_SPEED, DO_LAND_START, DO_TRIGGER_DISTANCE = 177, 178, 189, 206
DO_SET_HOME = 179
FENCE_INSIDE, FENCE_OUTSIDE, CIRCLE_INSIDE, CIRCLE_OUTSIDE, RALLY_POINT = (
    5001,
    5002,
    5003,
    5004,
    5100,
)
PLACE_COMMANDS = frozenset({16, 17, 18, 19, 21, 22, 31, 82, 84, 85})  # those that are flown to

# PX4 refuses a command in the wrong kind of frame.
FRAME_ABOVE_SEA, FRAME_MISSION, FRAME_ABOVE_HOME = 0, 2, 3
ABOVE_SEA_FRAMES, ABOVE_HOME_FRAMES = (0, 5), (3, 6)
# The first of each is the one that is written.
MAV_TYPES = {
    "multirotor": (2, 3, 4, 13, 14, 15, 29, 35, 43),
    "fixed_wing": (1,),
    "rover": (10,),
    "boat": (11,),
    "vtol": (19, 20, 21, 22, 23, 24, 25),
}


@dataclass(frozen=True)
class Item:
    """Unused parameters are 0: recent PX4 refuses anything else but NaN, which is None here."""

    command: int
    frame: int
    params: tuple[float | None, ...] = (0, 0, 0, 0)
    latitude: float = 0.0
    longitude: float = 0.0
    altitude_m: float = 0.0

    def param(self, number: int) -> float:
        return self.params[number - 1] or 0.0

    @property
    def is_place(self) -> bool:
        return self.command in PLACE_COMMANDS


@dataclass(frozen=True)
class Mission:
    vehicle_type: str | None
    home: Item
    items: Sequence[Item]  # without home: PX4 would fly to it
    fence: Sequence[Item] = ()
    rally: Sequence[Item] = ()

    def fence_shapes(self) -> Iterator[Sequence[Item]]:
        """The corners of each polygon, and each circle's one item."""
        at = 0
        while at < len(self.fence):
            first = self.fence[at]
            count = max(int(first.param(1)), 1) if first.command <= FENCE_OUTSIDE else 1
            yield self.fence[at : at + count]
            at += count


def type_named(mav_type: object) -> str | None:
    return next((name for name, types in MAV_TYPES.items() if mav_type in types), None)
