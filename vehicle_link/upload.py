"""A verified upload to one vehicle. It sends lists and nothing else: it never arms or starts."""

import math
import re
import time
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from pymavlink.dialects.v20 import common as mavlink

from ..algorithms.model import Progress
from .comparison import difference
from .items import Item, Mission
from .link import Remote, wait_until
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
from .vetting import Consent, doubts_about, is_armed, place_of

SILENCE_S, POSITION_WAIT_S, LISTEN_S = 5.0, 1.5, 3.0
NAMES = {FENCE: "fence", RALLY: "rally points", MISSION: "mission"}
UNSUPPORTED = 3
# PX4's wording differs between releases, so these are loose.
_FENCE_OBJECTION = re.compile(
    r"fence.*(invalid|error|fail|requires|not )|invalid.*fence", re.IGNORECASE
)
_MISSION_OBJECTION = re.compile(
    r"(mission|fence).*(reject|violat|invalid|infeasible|check fail)"
    r"|(reject|not yet ready|invalid|no valid).*mission",
    re.IGNORECASE,
)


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


class Upload:
    def __init__(
        self,
        remote: Remote,
        mission: Mission,
        consent: Consent,
        outcome: Outcome,
        progress: Progress,
    ) -> None:
        self.remote, self._outcome, self._progress = remote, outcome, progress
        self._mission, self._consent = mission, consent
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
        self._outcome.step = "checking the vehicle"
        wait_until(lambda: place_of(self.remote), POSITION_WAIT_S)
        for kind in list(self._lists):
            self._vet()
            self._send(kind)
        accepted = time.monotonic()
        for kind in self._lists:
            self._read_back(kind)
        self._outcome.step = "listening for the autopilot's verdict"
        self._report(0)
        self._vet()
        self._rewind()
        self._listen(accepted)
        self._vet()
        if place_of(self.remote) is None:
            self._outcome.warnings.append(
                "it has no position yet, so neither its place nor the mission's feasibility is "
                "checked"
            )

    def verify_again(self) -> None:
        """After another upload that may have reached the same vehicle."""
        try:
            self._read_back(MISSION)
        except TransferError as error:
            self._outcome.succeeded = False
            self._outcome.error = f"{error}. Check that no two links lead to one vehicle"

    def _vet(self) -> None:
        """Before every step, since a vehicle may be armed or find its position at any time."""
        doubts = doubts_about(self.remote, self._mission, self._consent)
        self._outcome.warnings = list(dict.fromkeys([*self._outcome.warnings, *doubts]))

    def _read_back(self, kind: int) -> None:
        self._outcome.step = f"reading back the {NAMES[kind]}"
        items, held = self._lists[kind], fetch_list(self.remote, kind, self._report)
        skip = self._is_ardupilot and kind == MISSION
        if wrong := difference(items[skip:], held[skip:], self._is_ardupilot):
            self._outcome.holds[kind] = "not what was sent; do not fly it"
            raise TransferError(wrong)
        self._outcome.holds[kind], self._done = "new", self._done + len(items)

    def _report(self, count: int) -> None:
        self._progress(min((self._done + count) / self._total, 1.0), self._outcome.step)

    def _send(self, kind: int) -> None:
        items, holds = self._lists[kind], self._outcome.holds
        self._outcome.step = f"sending the {NAMES[kind]}"
        self._report(0)
        # PX4 does not check again a list that it holds already, so it would not object again.
        may_clear = kind != RALLY and items and not is_armed(self.remote)
        if may_clear and fetch_count(self.remote, kind) == len(items):
            holds[kind] = "as before, or none"
            send_list(self.remote, kind, [], self._report)
            holds[kind] = "none"
        before = holds[kind]

        def sent(count: int) -> None:
            if count == len(items):
                holds[kind] = f"{before}, or new"
                if kind == MISSION:
                    self._mission_sent = min(time.monotonic(), self._mission_sent)
            self._report(count)

        # Only PX4 is known to keep its old list when a transfer breaks off.
        is_px4 = self.remote.latest["HEARTBEAT"].autopilot == mavlink.MAV_AUTOPILOT_PX4
        holds[kind] = before if is_px4 and items else f"{before}, or partly replaced"
        try:
            send_list(self.remote, kind, items, sent)
        except RefusedError as error:
            holds[kind] = before if is_px4 else holds[kind]
            if items or error.code != UNSUPPORTED:
                raise
            del self._lists[kind]  # it has no such list, and none is needed
            return
        holds[kind], self._done = "new, but not verified", self._done + len(items)

    def _rewind(self) -> None:
        """A mission that PX4 held already keeps its place in it."""
        for attempt in range(12):
            self.remote.send("mission_set_current", 0)
            time.sleep(LISTEN_S / 10)
            current = self.remote.latest.get("MISSION_CURRENT")
            is_flying_it = is_armed(self.remote) and not self._consent.held
            if attempt >= 2 and (
                current is None or current.seq <= self._is_ardupilot or is_flying_it
            ):
                return
        raise TransferError(
            f"it would start at item {self.remote.latest['MISSION_CURRENT'].seq + 1}"
        )

    def _listen(self, accepted: float) -> None:
        """ACCEPTED means stored, not flyable: PX4 checks the mission afterwards."""
        remote, began = self.remote, time.monotonic()
        wait_until(self._objections, accepted + LISTEN_S - time.monotonic())
        wait_until(
            lambda: remote.heard_at > max(began, accepted + LISTEN_S) or self._objections(),
            SILENCE_S,
        )
        if self._objections():
            time.sleep(LISTEN_S / 6)  # for the rest of a long text
            self._outcome.holds[MISSION] = "new, but not fit to fly"
            raise TransferError("it says: " + "; ".join(f'"{text}"' for text in self._objections()))
        if remote.heard_at <= max(began, accepted + LISTEN_S):
            raise TransferError("the vehicle fell silent, so an objection could not be heard")
        said = [text.words for text in remote.texts_since(self._began) if text.is_serious]
        self._outcome.warnings += [f'it says: "{words}"' for words in dict.fromkeys(said)]

    def _objections(self) -> list[str]:
        """The new fence may upset the old mission, so texts about missions count only later."""
        texts = self.remote.texts_since
        found = [text for text in texts(self._began) if _FENCE_OBJECTION.search(text.words)]
        found += [
            text
            for text in texts(self._mission_sent)
            # A complaint whose beginning was lost is taken for the worst.
            if _MISSION_OBJECTION.search(text.words) or (text.is_serious and not text.has_beginning)
        ]
        return list(dict.fromkeys(text.words for text in found))
