"""Cutting a vehicle's runs into sorties that each fit one battery and one mission."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..geometry import ragged_range, step_lengths, without_repeats, without_straight_points
from ..job import Job, Member
from ..model import ACCELERATION_MPS2, Array
from ..motion import clock_of, corner_loss_s
from ..turning.steering import as_pose
from ..turning.ways import hop, way_home, way_out
from ..waypoints import extra_items, item_count

CUTS_PER_SORTIE = 200  # places at which a sortie may end, about


@dataclass(frozen=True, eq=False)
class Sortie:
    """Ways as x, y and height, and between each two a run at the survey altitude."""

    ways: tuple[Array, ...]
    runs: tuple[Array, ...]

    def stretches(self, member: Member) -> list[Array]:
        parts = [self.ways[0]]
        for run, way in zip(self.runs, self.ways[1:], strict=True):
            parts += [_at(run, member.vehicle.altitude_m), way]
        return parts

    def track(self, member: Member) -> Array:
        """Every corner as x, y and height, from the ground at the pad back to it."""
        return without_straight_points(np.concatenate(self.stretches(member)))

    def seconds(self, member: Member) -> float:
        return float(clock_of(member.vehicle, self.track(member))[-1])

    def items(self, member: Member) -> int:
        # The router's walls are further out than the mission's, so this does not count too few.
        return item_count(member.vehicle, self.stretches(member), member.router.walls)


def _at(points: Array, height_m: float) -> Array:
    return np.c_[points[:, :2], np.full(len(points), height_m)]


def finish_s(member: Member, sorties: Sequence[Sortie]) -> float:
    """When the vehicle is home for the last time, if it never has to wait."""
    turnarounds_s = member.vehicle.turnaround_s * max(len(sorties) - 1, 0)
    return sum(sortie.seconds(member) for sortie in sorties) + turnarounds_s


def split(job: Job, member: Member, runs: Sequence[Array]) -> list[Sortie]:
    """The sorties that finish soonest. Whatever no sortie can reach is left out."""
    if not runs:
        return []
    whole = _sortie(member, runs)
    if isinstance(whole, int):
        raise ValueError("a route has no way out or home")
    most_s, most_items = member.vehicle.endurance_s, job.options.max_items
    shares = max(whole.seconds(member) / most_s, whole.items(member) / most_items)
    if shares <= 1:
        return [whole]
    length_m = sum(step_lengths(run).sum() for run in runs)
    tour = _Tour(member, runs, whole, length_m / shares / CUTS_PER_SORTIE)
    budget_s, budget_items = most_s, most_items
    while True:  # the cuts are chosen on estimates, which are tightened until the truth fits
        sorties, cuts_work = [], True
        for span in tour.best_spans(budget_s, budget_items):
            if part := tour.runs_in(*span):
                if isinstance(sortie := _sortie(member, part), int):
                    tour.bar(span[sortie])
                    cuts_work = False
                else:
                    sorties.append(sortie)
        over_s = max((sortie.seconds(member) for sortie in sorties), default=0) - most_s
        over_items = max((sortie.items(member) for sortie in sorties), default=0) - most_items
        if cuts_work and over_s <= 0 and over_items <= 0:
            return sorties
        budget_s -= over_s + 0.5 if over_s > 0 else 0
        budget_items -= max(over_items, 0)


def _sortie(member: Member, runs: Sequence[Array]) -> Sortie | int:
    """Or else the end, 0 or 1, at which a turning vehicle finds no way to its pad."""
    height_m, gaps = member.vehicle.altitude_m, [(a[-1], b[0]) for a, b in pairwise(runs)]
    if not member.vehicle.radius_m:
        out, home = member.ways.ways(np.array([runs[0][0], runs[-1][-1]]))
        hops = [member.lifted(member.hop(*gap), height_m, height_m) for gap in gaps]
        ways = member.lifted(out, 0.0, height_m), *hops, member.lifted(home[::-1], height_m, 0.0)
        return Sortie(ways, tuple(runs))
    found = [
        way_out(member, as_pose(runs[0][0])),
        *(hop(member, *map(as_pose, gap)) for gap in gaps),
        way_home(member, as_pose(runs[-1][-1])),
    ]
    if len(sound := [way for way in found if way is not None]) < len(found):
        return int(found[0] is not None)
    return Sortie(tuple(sound), tuple(without_straight_points(run[:, :2]) for run in runs))


class _Tour:
    """The runs as a row of places to cut at, with what each cut would cost."""

    def __init__(
        self, member: Member, runs: Sequence[Array], whole: Sortie, spacing_m: float
    ) -> None:
        vehicle, speed = member.vehicle, member.vehicle.speed_mps
        points, run_of, clock, items = [], [], [], []
        now_s, now_items = 0.0, 0.0
        per_point = whole.items(member) / len(whole.track(member)) if vehicle.radius_m else 1.0
        for number, (run, way) in enumerate(zip(runs, whole.ways[1:], strict=True)):
            if vehicle.radius_m:
                line, corners = run, np.isin(run[:, 0], whole.runs[number][:, 0]).cumsum()
            else:
                counts = np.ceil(step_lengths(run) / spacing_m).astype(np.int64)
                step, place = ragged_range(counts)
                between = run[step] + (place / counts[step])[:, None] * (run[step + 1] - run[step])
                line, corners = np.vstack([between, run[-1]]), np.r_[step, len(run) - 1]
            points.append(line)
            run_of.append(np.full(len(line), number))
            clock.append(now_s + clock_of(vehicle, _at(line, 0.0)))
            items.append(now_items + per_point * corners)
            now_s = clock[-1][-1] + clock_of(vehicle, without_repeats(way))[-1]
            now_items = items[-1][-1] + per_point * (len(way) - 1)
        self._points, self._run_of = np.concatenate(points), np.concatenate(run_of)
        self._clock, self._items = np.concatenate(clock), np.concatenate(items)
        self._fixed_items, self._turnaround_s = extra_items(vehicle, 1) + 2, vehicle.turnaround_s
        places = np.ascontiguousarray(self._points[:, :2])
        bends = np.array([len(way) - 2 for way in member.ways.ways(places)])
        self._pad_s, self._pad_items = member.ways.lengths(places) / speed, bends + 2
        if vehicle.type == "multirotor":
            self._pad_s += bends * corner_loss_s(0.7, speed)
            self._pad_s += 1.5 * speed / ACCELERATION_MPS2 + member.vertical_s / 2
        else:
            self._pad_s = np.maximum(self._pad_s, member.vertical_s / 2)
        if vehicle.radius_m:  # its route can be cut only at a pose
            self._pad_s += np.where(
                np.isnan(self._points[:, 2]), np.inf, 2 * vehicle.radius_m / speed
            )

    def bar(self, place: int) -> None:
        self._pad_s[place] = np.inf

    def best_spans(self, budget_s: float, budget_items: int) -> list[tuple[int, int]]:
        """The first and last place of each sortie, by dynamic programming."""
        count = len(self._points)
        total, came_from, flown = np.zeros(count), np.arange(count) - 1, np.zeros(count, bool)
        # Leaving a step out costs more than any plan, so it happens only where nothing fits.
        skips = np.where(np.diff(self._run_of) == 0, 1e9, 0.0)
        for last in range(1, count):
            total[last] = total[last - 1] + skips[last - 1]
            if np.isinf(self._pad_s[last]):
                continue
            low = int(np.searchsorted(self._clock, self._clock[last] - budget_s))
            firsts = slice(min(low, last - 1), last)
            seconds = (
                self._pad_s[firsts] + self._pad_s[last] + self._clock[last] - self._clock[firsts]
            )
            items = self._pad_items[firsts] + self._pad_items[last] + self._fixed_items
            items = items + self._items[last] - self._items[firsts]
            fits = np.isfinite(seconds) & (seconds <= budget_s) & (items <= budget_items)
            costs = np.where(fits, total[firsts] + seconds + self._turnaround_s, np.inf)
            if costs.min() < total[last]:
                total[last], came_from[last] = costs.min(), firsts.start + costs.argmin()
                flown[last] = True
        spans, last = [], count - 1
        while last > 0:
            if flown[last]:
                spans.append((int(came_from[last]), last))
            last = int(came_from[last])
        return spans[::-1]

    def runs_in(self, first: int, last: int) -> list[Array]:
        breaks = np.flatnonzero(np.diff(self._run_of[first : last + 1])) + 1
        parts = np.split(self._points[first : last + 1], breaks)
        parts = [part for part in parts if len(part) > 1]
        return [without_straight_points(part) if part.shape[1] == 2 else part for part in parts]
