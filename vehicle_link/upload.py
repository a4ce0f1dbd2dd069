"""A verified upload to one vehicle. It sends lists and nothing else: it never arms or starts."""

import math
import re
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from pymavlink.dialects.v20 import common as mavlink

from ..algorithms.model import Progress
from .comparison import difference
from .feasibility import distance_m
from .items import NAV_WAYPOINT, Item, Mission, type_named
from .link import Link, Remote
from .transfer import (
    FENCE,
    MISSION,
    RALLY,
    RefusedError,
    TransferError,
    fetch_count,
    fetch_list,
    send_list,
)

HEARTBEAT_WAIT_S, SURVEY_S, LISTEN_S = 10.0, 1.5, 3.0
FARTHEST_M = 100.0
NAMES = {FENCE: "fence", RALLY: "rally points", MISSION: "mission"}
UNSUPPORTED = 3
# PX4's wording differs between releases, so these are loose.
_FENCE_OBJECTION = re.compile(
    r"fence.*(invalid|error|fail|requires|not )|invalid.*fence", re.IGNORECASE
)
_MISSION_OBJECTION = re.compile(
    r"reject|violat|not yet ready|infeasible"
    r"|(invalid|no valid).*mission|mission.*(invalid|check fail)",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Consent:
    """What the user has allowed in so many words."""

    armed: bool = False
    far: bool = False


@dataclass
class Outcome:
    step: str = "finding the vehicle"
    succeeded: bool = False
    error: str = "it was interrupted"
    warnings: list[str] = field(default_factory=list)
    holds: dict[int, str] = field(default_factory=lambda: dict.fromkeys(NAMES, "as before"))

    def summary(self) -> str:
        if self.succeeded:
            return "stored and read back; no objection heard."
        holds = "; ".join(f"{NAMES[kind]}: {state}" for kind, state in self.holds.items())
        return (
            f"failed while {self.step}: {self.error.rstrip('.')}. The vehicle now holds: {holds}."
        )


def upload(
    link: Link, system_id: int | None, mission: Mission, consent: Consent, progress: Progress,
    outcome: Outcome,
) -> None:  # fmt: skip
    """Keeps `outcome` up to date."""
    try:
        progress(0.0, outcome.step)
        remote = _find(link, system_id)
        outcome.step = "checking the vehicle"
        outcome.warnings += _check(remote, mission, consent)
        _Upload(remote, mission, outcome, progress).run()
        outcome.succeeded = True
    except TransferError as error:
        outcome.error = str(error)


def _wait(holds: Callable[[], object], seconds: float) -> None:
    until = time.monotonic() + seconds
    while not holds() and time.monotonic() < until:
        time.sleep(0.02)


def _find(link: Link, system_id: int | None) -> Remote:
    _wait(
        lambda: link.failure or (system_id in link.remotes if system_id else link.remotes),
        HEARTBEAT_WAIT_S,
    )
    if not system_id and link.remotes:  # there may be more
        time.sleep(SURVEY_S)
    heard = sorted(link.remotes)
    if system_id in heard or (not system_id and len(heard) == 1):
        return link.remotes[system_id or heard[0]]
    if heard:
        raise TransferError(
            f"on {link.address} the system ids {', '.join(map(str, heard))} are heard. Name the "
            "right one with --system-id NAME=ID"
        )
    raise TransferError(
        f"nothing is heard on {link.address}. Check the address, and the vehicle's power"
    )


def _is_armed(remote: Remote) -> bool:
    return bool(remote.latest["HEARTBEAT"].base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED)


def _check(remote: Remote, mission: Mission, consent: Consent) -> list[str]:
    heartbeat, warnings = remote.latest["HEARTBEAT"], []
    if heartbeat.autopilot not in (mavlink.MAV_AUTOPILOT_PX4, mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA):
        warnings.append(
            "its autopilot is a generic one, neither PX4 nor ArduPilot, and may fly the mission "
            "differently"
        )
    kinds = {type_named(heartbeat.type), mission.vehicle_type}
    if heartbeat.type == mavlink.MAV_TYPE_GENERIC:
        warnings.append("it does not say what type of vehicle it is")
    elif len(kinds) > 1 and kinds != {"boat", "rover"}:  # PX4's boats run as rovers
        found = type_named(heartbeat.type) or f"vehicle of type {heartbeat.type}"
        raise TransferError(
            f"it is a {found}, but the mission is for a {mission.vehicle_type}. Check the link "
            "and the system id"
        )
    if _is_armed(remote):
        if not consent.armed:
            raise TransferError(
                "it is armed, and a new mission takes effect at once. Disarm it, or put it in "
                "Hold and give --allow-armed"
            )
        warnings.append("it is armed; in Mission mode it flies the new mission at once")
    _wait(lambda: "GLOBAL_POSITION_INT" in remote.latest, SURVEY_S)
    position = remote.latest.get("GLOBAL_POSITION_INT")
    if position is None or not (position.lat or position.lon):
        warnings.append(
            "it has no position yet, so neither its place nor the mission's feasibility is checked"
        )
        return warnings
    here = Item(NAV_WAYPOINT, 0, latitude=position.lat / 1e7, longitude=position.lon / 1e7)
    if (away_m := distance_m(here, mission.home)) > FARTHEST_M:
        text = f"it is {away_m:,.0f} m from its launch point"
        if not consent.far:
            raise TransferError(f"{text}. Check that it is the right vehicle, or give --allow-far")
        warnings.append(f"{text}; the way from there is not checked against the zones")
    return warnings


class _Upload:
    def __init__(
        self, remote: Remote, mission: Mission, outcome: Outcome, progress: Progress
    ) -> None:
        self._remote, self._outcome, self._progress = remote, outcome, progress
        self._is_ardupilot = (
            remote.latest["HEARTBEAT"].autopilot == mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA
        )
        items = list(mission.items)
        if self._is_ardupilot:  # it keeps home in item 0, and has no automatic yaw
            items = [
                mission.home,
                *(replace(each, params=tuple(map(each.param, (1, 2, 3, 4)))) for each in items),
            ]
        self._lists: dict[int, Sequence[Item]] = {
            FENCE: mission.fence,
            RALLY: mission.rally,
            MISSION: items,
        }
        self._done, self._total = 0, 2 * sum(map(len, self._lists.values()))
        self._began, self._mission_sent = time.monotonic(), math.inf

    def run(self) -> None:
        for kind in list(self._lists):
            self._send(kind)
        accepted = time.monotonic()
        for kind, items in self._lists.items():
            self._outcome.step = f"reading back the {NAMES[kind]}"
            held, skip = (
                fetch_list(self._remote, kind, self._report),
                self._is_ardupilot and kind == MISSION,
            )
            if wrong := difference(items[skip:], held[skip:], self._is_ardupilot):
                self._outcome.holds[kind] = "not what was sent; do not fly it"
                raise TransferError(wrong)
            self._outcome.holds[kind], self._done = "new", self._done + len(items)
        self._outcome.step = "listening for the autopilot's verdict"
        self._report(0)
        self._listen(accepted)

    def _report(self, count: int) -> None:
        self._progress((self._done + count) / self._total, self._outcome.step)

    def _send(self, kind: int) -> None:
        items, holds = self._lists[kind], self._outcome.holds
        self._outcome.step = f"sending the {NAMES[kind]}"
        self._report(0)
        # PX4 does not check again a mission that it holds already, so it would not object again.
        if (
            kind == MISSION
            and not _is_armed(self._remote)
            and fetch_count(self._remote, kind) == len(items)
        ):
            holds[kind] = "as before, or none"
            send_list(self._remote, kind, [], self._report)
            holds[kind] = "none"
        before = holds[kind]

        def sent(count: int) -> None:
            if count == len(items):
                holds[kind] = f"{before}, or new"
                if kind == MISSION:
                    self._mission_sent = min(time.monotonic(), self._mission_sent)
            self._report(count)

        # Only PX4 is known to keep its old list when a transfer breaks off.
        is_px4 = self._remote.latest["HEARTBEAT"].autopilot == mavlink.MAV_AUTOPILOT_PX4
        holds[kind] = before if is_px4 and items else f"{before}, or partly replaced"
        try:
            send_list(self._remote, kind, items, sent)
        except RefusedError as error:
            holds[kind] = before if is_px4 else holds[kind]
            if items or error.code != UNSUPPORTED:
                raise
            del self._lists[kind]  # it has no such list, and none is needed
            return
        holds[kind], self._done = "new, but not verified", self._done + len(items)

    def _listen(self, accepted: float) -> None:
        """ACCEPTED means stored, not flyable: PX4 checks the mission afterwards."""
        remote, began = self._remote, time.monotonic()
        for _ in range(3):  # an unchanged mission would keep its place
            remote.send("mission_set_current", 0)
            time.sleep(LISTEN_S / 10)
        _wait(self._objections, accepted + LISTEN_S - time.monotonic())
        _wait(
            lambda: remote.heard_at > max(began, accepted + LISTEN_S) or self._objections(),
            HEARTBEAT_WAIT_S / 2,
        )
        if self._objections():
            time.sleep(LISTEN_S / 6)  # for the rest of a long text
            self._outcome.holds[MISSION] = "new, but not fit to fly"
            raise TransferError("it says: " + "; ".join(f'"{text}"' for text in self._objections()))
        if remote.heard_at <= max(began, accepted + LISTEN_S):
            raise TransferError("the vehicle fell silent, so an objection could not be heard")

    def _objections(self) -> list[str]:
        """The new fence may upset the old mission, so texts about missions count only later."""
        texts = self._remote.texts_since
        found = [
            *filter(_FENCE_OBJECTION.search, texts(self._began)),
            *filter(_MISSION_OBJECTION.search, texts(self._mission_sent)),
        ]
        return list(dict.fromkeys(found))
