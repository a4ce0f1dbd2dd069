"""Cutting a vehicle's runs into sorties that each fit one battery and one mission."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..geometry import ragged_range, step_lengths, without_straight_points
from ..job import Job, Member
from ..model import ACCELERATION_MPS2, FIXED_ITEMS, Array
from ..motion import arrival_times, corner_loss_s

CUTS_PER_SORTIE = 200  # places at which a sortie may end, about


@dataclass(frozen=True, eq=False)
class Sortie:
    """Ways at the transit altitude, and between each two a run at the survey altitude."""

    ways: tuple[Array, ...]
    runs: tuple[Array, ...]

    def track(self, member: Member) -> Array:
        """Every corner as x, y and height, from the ground at the pad back to it."""
        parts = [_at(self.ways[0][:1], 0.0), _at(self.ways[0], member.transit_m)]
        for run, way in zip(self.runs, self.ways[1:], strict=True):
            parts += [_at(run, member.vehicle.altitude_m), _at(way, member.transit_m)]
        return without_straight_points(np.concatenate([*parts, parts[0]]))

    def seconds(self, member: Member) -> float:
        return float(arrival_times(self.track(member), member.vehicle.speed_mps)[-1])

    def items(self, member: Member) -> int:
        # The take-off and the landing stand for the first two corners and the last.
        return len(self.track(member)) - 3 + FIXED_ITEMS


def _at(points: Array, height_m: float) -> Array:
    return np.c_[points, np.full(len(points), height_m)]


def finish_s(member: Member, sorties: Sequence[Sortie]) -> float:
    """When the vehicle is home for the last time, if it never has to wait."""
    turnarounds_s = member.vehicle.turnaround_s * max(len(sorties) - 1, 0)
    return sum(sortie.seconds(member) for sortie in sorties) + turnarounds_s


def split(job: Job, member: Member, runs: Sequence[Array]) -> list[Sortie]:
    """The sorties that finish soonest. Whatever no sortie can reach is left out."""
    if not runs:
        return []
    whole = _sortie(job, member, runs)
    most_s, most_items = member.vehicle.endurance_s, job.options.max_items
    shares = max(whole.seconds(member) / most_s, whole.items(member) / most_items)
    if shares <= 1:
        return [whole]
    length_m = sum(step_lengths(run).sum() for run in runs)
    tour = _Tour(member, whole, length_m / shares / CUTS_PER_SORTIE)
    budget_s, budget_items = most_s, most_items
    while True:  # the cuts are chosen on estimates, which are tightened until the truth fits
        spans = tour.best_spans(budget_s, budget_items)
        sorties = [_sortie(job, member, part) for span in spans if (part := tour.runs_in(*span))]
        over_s = max((sortie.seconds(member) for sortie in sorties), default=0) - most_s
        over_items = max((sortie.items(member) for sortie in sorties), default=0) - most_items
        if over_s <= 0 and over_items <= 0:
            return sorties
        budget_s -= over_s + 0.5 if over_s > 0 else 0
        budget_items -= max(over_items, 0)


def _sortie(job: Job, member: Member, runs: Sequence[Array]) -> Sortie:
    out, home = member.ways.ways(np.array([runs[0][0], runs[-1][-1]]))
    hops = [job.hop(before[-1], after[0]) for before, after in pairwise(runs)]
    return Sortie((out, *hops, home[::-1]), tuple(runs))


class _Tour:
    """The runs as a row of places to cut at, with what each cut would cost."""

    def __init__(self, member: Member, whole: Sortie, spacing_m: float) -> None:
        speed = member.vehicle.speed_mps
        points, run_of, clock, items = [], [], [], []
        now_s, now_items = 0.0, 0
        for number, (run, way) in enumerate(zip(whole.runs, whole.ways[1:], strict=True)):
            counts = np.ceil(step_lengths(run) / spacing_m).astype(np.int64)
            step, place = ragged_range(counts)
            between = run[step] + (place / counts[step])[:, None] * (run[step + 1] - run[step])
            points.append(np.vstack([between, run[-1]]))
            run_of.append(np.full(len(points[-1]), number))
            clock.append(now_s + arrival_times(_at(points[-1], 0.0), speed))
            items.append(now_items + np.r_[step, len(run) - 1])
            now_s = clock[-1][-1] + arrival_times(_at(way, 0.0), speed)[-1] + member.level_change_s
            now_items = items[-1][-1] + len(way) + 1
        self._points, self._run_of = np.concatenate(points), np.concatenate(run_of)
        self._clock, self._items = np.concatenate(clock), np.concatenate(items)
        bends = np.array([len(way) - 2 for way in member.ways.ways(self._points)])
        self._pad_s = member.ways.lengths(self._points) / speed + bends * corner_loss_s(0.7, speed)
        self._pad_s += 1.5 * speed / ACCELERATION_MPS2 + member.vertical_s / 2
        self._pad_items = bends + 2
        self._turnaround_s = member.vehicle.turnaround_s

    def best_spans(self, budget_s: float, budget_items: int) -> list[tuple[int, int]]:
        """The first and last place of each sortie, by dynamic programming."""
        count = len(self._points)
        total, came_from, flown = np.zeros(count), np.arange(count) - 1, np.zeros(count, bool)
        # Leaving a step out costs more than any plan, so it happens only where nothing fits.
        skips = np.where(np.diff(self._run_of) == 0, 1e9, 0.0)
        for last in range(1, count):
            total[last] = total[last - 1] + skips[last - 1]
            low = int(np.searchsorted(self._clock, self._clock[last] - budget_s))
            firsts = slice(min(low, last - 1), last)
            seconds = (
                self._pad_s[firsts] + self._pad_s[last] + self._clock[last] - self._clock[firsts]
            )
            items = self._pad_items[firsts] + self._pad_items[last] + FIXED_ITEMS
            items += self._items[last] - self._items[firsts]
            fits = (seconds <= budget_s) & (items <= budget_items)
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
        return [without_straight_points(part) for part in parts if len(part) > 1]
