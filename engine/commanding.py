"""The use cases `start`, `hold` and `resume`."""

import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from ..algorithms.schedule import DRIFT_S
from ..formats.progress_file import ProgressFile
from ..formats.report_page import clock
from ..formats.stored_plan import read_plan
from ..vehicle_link import commands
from ..vehicle_link.items import Mission
from ..vehicle_link.link import Remote
from ..vehicle_link.telemetry import is_simulated
from ..vehicle_link.transfer import TransferError
from ..vehicle_link.vetting import FARTHEST_M, distance_from, is_armed, place_of, refuse_twins
from .cautions import flight_warnings
from .clearing import USUAL, clear_for_flight
from .links import Links, all_at_once, opened, targets_of
from .missions import MissionOptions

VehicleProgress = Callable[[str, float, str], None]


@dataclass(frozen=True)
class Result:
    succeeded: bool
    text: str


class Fleet:
    """The vehicles that a command is for. `results` tells where it stands, also if interrupted."""

    def __init__(
        self, folder: Path, values: Mapping[str, Any], sortie: int | None, progress: VehicleProgress
    ) -> None:
        self.stored, self.sortie, self.progress = read_plan(folder), sortie or 1, progress
        self.solution, self.warnings = self.stored.solution, list[str]()
        self.targets = targets_of(self.solution, values, sortie, self.warnings)
        self.results: dict[str, Result] = {}
        self.missions: dict[tuple[str, int], Mission] = {}
        self._file = ProgressFile(folder, self.solution)

    def clear(self, options: MissionOptions = USUAL) -> None:
        """Makes the missions. Raises PlanningError unless the plan passes its check again."""
        cleared = clear_for_flight(self.solution, self.stored.projection, options)
        self.warnings += flight_warnings(self.solution, cleared)
        self.missions = {key: made.mission for key, made in cleared.missions.items()}

    @cached_property
    def starts_s(self) -> dict[str, float]:
        sorties = self.solution.sorties()
        return {name: sorties[name, self.sortie][0].start_s for name in self.targets}

    @property
    def under_way(self) -> list[str]:
        return [name for name in self.targets if self.solution.site.under_way(name, self.sortie)]

    def each(self, names: Iterable[str], step: str, job: Callable[[str], str | None]) -> None:
        """Do `job` for all at once. It gives its result, if that is the last step."""

        def attempt(name: str) -> None:
            self.results[name] = Result(False, f"interrupted while {step}.")
            self.progress(name, 0.0, step)
            try:
                if text := job(name):
                    self.results[name] = Result(True, text)
                    self.progress(name, 1.0, text)
                else:
                    del self.results[name]
            except TransferError as error:
                self.results[name] = Result(False, f"failed while {step}: {error}.")

        all_at_once(attempt, list(names))

    def refuse_if_astray(self, name: str, remote: Remote) -> None:
        """A vehicle under way flies straight to its mission's first waypoint."""
        if not is_armed(remote) or (place := place_of(remote)) is None:
            raise TransferError(
                "the plan has it under way, but it is not armed or has no position. Replan, with "
                "--from-pads if all are home"
            )
        places = [(at.longitude, at.latitude) for at in (place, self.missions[name, 1].home)]
        ends = self.stored.projection.metres(np.array(places))
        site, vehicle = self.solution.site, self.solution.vehicle(name)
        no_fly, way = site.no_fly_for(vehicle), shapely.make_valid(shapely.LineString(ends))
        if shapely.intersects_xy(no_fly, *ends[1]):
            no_fly = site.barred_to(vehicle, ends[1])
        if no_fly.intersects(way):
            raise TransferError(
                "it has moved since the replan, and its way to the first waypoint crosses a zone. "
                "Let monitor see it in Hold, and replan"
            )

    def go_on_time(self, remotes: Mapping[str, Remote]) -> None:
        """Start or resume each at its time in the plan."""
        simulated = all(map(is_simulated, remotes.values()))
        first_s, began = (
            min(self.starts_s[name] for name in remotes),
            self._file.began_at(simulated),
        )
        if began is None or first_s <= min(leg.start_s for leg in self.solution.legs):
            began = time.time() - first_s
            try:
                self._file.append([{"event": "began", "time": began, "simulated": simulated}])
            except OSError as error:
                self.warnings.append(f"Later sorties cannot be timed from this one: {error}")
        elif (late_s := time.time() - began - first_s) > 0:
            began += late_s
            self.warnings += [
                f"This start is {clock(late_s)} behind the timetable, which therefore does not "
                "keep these vehicles apart from those that started earlier. Watch them."
            ] * (late_s > DRIFT_S)

        def go(name: str) -> str:
            due, remote = began + self.starts_s[name], remotes[name]
            while (left_s := due - time.time()) > 0:
                self.progress(name, 0.5, f"starting in about {clock(10 * (left_s // 10 + 1))}")
                time.sleep(min(left_s, 0.5))
            if name in self.under_way:
                commands.resume(remote)
            elif is_armed(remote) and commands.mode(remote) != "Hold":
                raise TransferError(f"it is already armed, in {commands.mode(remote)}")
            else:
                commands.start(remote)
            if (late_s := time.time() - due) > DRIFT_S:
                self.warnings.append(
                    f"{name} started {late_s:.0f} s late. Watch it and the others."
                )
            word = "resumed" if name in self.under_way else "started"
            return f"{word} at {clock(self.starts_s[name])}."

        self.each(remotes, "waiting for its time, or starting", go)

    def leave(self, names: Iterable[str], text: str) -> None:
        self.results |= {name: Result(False, text) for name in names if name not in self.results}


def start(fleet: Fleet) -> None:
    """None starts unless all are ready."""
    remotes: dict[str, Remote] = {}

    def check(links: Links, name: str) -> None:
        remote, mission = links.find(name), fleet.missions[name, fleet.sortie]
        commands.refuse_unless_px4(remote)
        if name in fleet.under_way:
            fleet.refuse_if_astray(name, remote)
        elif is_armed(remote) and fleet.solution.vehicle(name).flies:
            raise TransferError("it is armed already. If it is in Hold, use resume")
        refuse_twins(remote)
        if (away_m := distance_from(remote, mission)) > FARTHEST_M:
            raise TransferError(
                f"it is {away_m:,.0f} m from where its mission begins. Move it there"
            )
        commands.refuse_unless_holding(remote, [mission])
        remotes[name] = remote

    with opened(fleet.targets) as links:
        fleet.each(fleet.targets, "checking the vehicle", lambda name: check(links, name))
        if len(remotes) == len(fleet.targets):
            fleet.go_on_time(remotes)
    fleet.leave(remotes, "not started, since another is not ready. --vehicle picks some.")


def hold(fleet: Fleet) -> None:
    def stop(links: Links, name: str) -> str:
        remote = links.find(name, surveys=False)
        if not is_armed(remote):
            return "not armed, so left as it is."
        commands.hold(remote)
        return "in Hold."

    with opened(fleet.targets) as links:
        fleet.each(fleet.targets, "putting it in Hold", lambda name: stop(links, name))


def resume(fleet: Fleet) -> None:
    """All together, which keeps the timetable as it was. None resumes unless all can."""
    remotes: dict[str, Remote] = {}

    def check(links: Links, name: str) -> str | None:
        if not is_armed(remote := links.find(name)) or commands.mode(remote) != "Hold":
            return "not armed and in Hold, so left as it is."
        own = [mission for (each, _), mission in fleet.missions.items() if each == name]
        commands.refuse_unless_holding(remote, own)
        if name in fleet.under_way and _is_at_start(remote):
            fleet.refuse_if_astray(name, remote)
        remotes[name] = remote
        return None

    def go(name: str) -> str:
        commands.resume(remotes[name])
        return "resumed."

    with opened(fleet.targets) as links:
        fleet.each(fleet.targets, "checking the vehicle", lambda name: check(links, name))
        if not all(result.succeeded for result in fleet.results.values()):
            fleet.leave(remotes, "still in Hold, since another is not ready. --vehicle picks some.")
        elif remotes and all(
            name in fleet.under_way and _is_at_start(remotes[name]) for name in remotes
        ):
            fleet.go_on_time(remotes)
        else:
            fleet.each(remotes, "resuming", go)


def _is_at_start(remote: Remote) -> bool:
    current = remote.latest.get("MISSION_CURRENT")
    return current is not None and current.seq <= 1
