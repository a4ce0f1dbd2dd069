"""Cutting a vehicle's runs into sorties that each fit one battery and one mission."""

import math
from collections.abc import Sequence

import numpy as np

from ..errors import PlanningError
from ..geometry import step_lengths, subdivided, without_repeats, without_straight_points
from ..job import Member
from ..model import ACCELERATION_MPS2, Array
from ..motion import clock_of, corner_loss_s, slowest_round_mps
from ..waypoints import extra_items
from .sortie import Sortie, sortie_of

CUTS_PER_SORTIE = 200  # places at which a sortie may end, about
OUTSET = -1  # stands for the first place, when it is reached from the outset and not the pad


def finish_s(member: Member, sorties: Sequence[Sortie]) -> float:
    """When the vehicle is home for the last time, if it never has to wait."""
    turnarounds_s = member.vehicle.turnaround_s * max(len(sorties) - 1, 0)
    return sum(sortie.seconds(member) for sortie in sorties) + turnarounds_s


def split(member: Member, runs: Sequence[Array]) -> list[Sortie]:
    """The sorties that finish soonest. Whatever no sortie can reach is left out."""
    sorties = _split(member, runs) if runs else []
    if member.outset is None or (sorties and sorties[0].escape is not None):
        return sorties
    if isinstance(homeward := sortie_of(member, [], member.outset), int):
        name = member.vehicle.name
        raise PlanningError(
            f"'{name}' has no room to turn for home. Take it over by hand, and replan with "
            f"--lost {name}."
        )
    return [homeward, *sorties]


def _split(member: Member, runs: Sequence[Array]) -> list[Sortie]:
    outset, most_items = member.outset, member.options.max_items
    if isinstance(whole := sortie_of(member, runs, outset), int) and outset:
        whole, outset = sortie_of(member, runs, None), None
    if isinstance(whole, int):
        raise ValueError("a route has no way out or home")
    most_s = np.array([member.vehicle.endurance_s, outset.battery_s if outset else 0.0])
    whole_s, whole_items = whole.seconds(member), whole.items(member)
    if whole_s <= most_s[int(outset is not None)] and whole_items <= most_items:
        return [whole]
    length_m = sum(step_lengths(run).sum() for run in runs)
    shares = max(whole_s / most_s[0], whole_items / most_items, 1)
    tour = _Tour(member, runs, whole, length_m / shares / CUTS_PER_SORTIE)
    budgets_s, budget_items = most_s.copy(), most_items  # from the pad, and from the outset
    while True:  # the cuts are chosen on estimates, which are tightened until the truth fits
        sorties, cuts_work, over_s = [], True, np.zeros(2)
        for span in tour.best_spans(budgets_s[0], budgets_s[1], budget_items):
            if not (part := tour.runs_in(*span)):
                continue
            goes_on = int(span[0] == OUTSET)
            if isinstance(sortie := sortie_of(member, part, outset if goes_on else None), int):
                tour.bar(span[sortie])
                cuts_work = False
            else:
                sorties.append(sortie)
                over_s[goes_on] = max(over_s[goes_on], sortie.seconds(member) - most_s[goes_on])
        over_items = max((sortie.items(member) for sortie in sorties), default=0) - most_items
        if cuts_work and not over_s.any() and over_items <= 0:
            return sorties
        budgets_s -= np.where(over_s > 0, over_s + 0.5, 0)
        budget_items -= max(over_items, 0)


class _Tour:
    """The runs as a row of places to cut at, with what each cut would cost."""

    def __init__(
        self, member: Member, runs: Sequence[Array], whole: Sortie, spacing_m: float
    ) -> None:
        vehicle, speed = member.vehicle, slowest_round_mps(member.vehicle)
        points, run_of, clock, items = [], [], [], []
        now_s, now_items = 0.0, 0.0
        per_point = whole.items(member) / len(whole.track) if vehicle.radius_m else 1.0
        for number, (run, flown) in enumerate(zip(runs, whole.runs, strict=True)):
            line = run if vehicle.radius_m else subdivided(run, step_lengths(run) / spacing_m)[0]
            along, corners = (np.r_[0, step_lengths(each).cumsum()] for each in (line, flown))
            heights = np.interp(along, corners, flown[:, 2])
            points.append(line)
            run_of.append(np.full(len(line), number))
            clock.append(now_s + clock_of(vehicle, np.c_[line[:, :2], heights]))
            items.append(now_items + per_point * np.searchsorted(corners[1:], along + 1e-6))
            way = without_repeats(whole.ways[number + 1])
            now_s = clock[-1][-1] + clock_of(vehicle, way)[-1]
            now_items = items[-1][-1] + per_point * (len(way) - 1)
        self._points, self._run_of = np.concatenate(points), np.concatenate(run_of)
        self._clock, self._items = np.concatenate(clock), np.concatenate(items)
        self._fixed_items, self._turnaround_s = extra_items(vehicle, 1) + 2, vehicle.turnaround_s
        places = np.ascontiguousarray(self._points[:, :2])
        bends = member.ways.bends(places)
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
        # From the outset: the time to the first place, and that to go home for a battery first.
        self._onward_s, self._homeward_s = math.inf, 0.0
        if member.outset is not None and whole.escape is not None:
            way = without_repeats(np.vstack([whole.escape, whole.ways[0]]))
            self._onward_s = clock_of(vehicle, way)[-1]
            self._homeward_s = member.ways.lengths(member.outset.ways.source[None])[0] / speed
            self._homeward_s += member.vertical_s / 2 + vehicle.turnaround_s

    def bar(self, place: int) -> None:
        if place == OUTSET:
            self._onward_s = math.inf
        else:
            self._pad_s[place] = np.inf

    def best_spans(
        self, budget_s: float, outset_budget_s: float, budget_items: int
    ) -> list[tuple[int, int]]:
        """The first and last place of each sortie, by dynamic programming."""
        count = len(self._points)
        total, came_from, flown = np.zeros(count), np.arange(count) - 1, np.zeros(count, bool)
        total[0], budget_items = self._homeward_s, budget_items - self._fixed_items
        # Leaving a step out costs more than any plan, so it happens only where nothing fits.
        skips = np.where(np.diff(self._run_of) == 0, 1e9, 0.0)
        for last in range(1, count):
            total[last] = total[last - 1] + skips[last - 1]
            if np.isinf(self._pad_s[last]):
                continue
            end_s = self._clock[last] + self._pad_s[last]
            end_items = self._items[last] + self._pad_items[last]
            low = int(np.searchsorted(self._clock, self._clock[last] - budget_s))
            firsts = slice(min(low, last - 1), last)
            seconds = self._pad_s[firsts] + end_s - self._clock[firsts]
            items = self._pad_items[firsts] + end_items - self._items[firsts]
            fits = np.isfinite(seconds) & (seconds <= budget_s) & (items <= budget_items)
            costs = np.where(fits, total[firsts] + seconds, np.inf)
            best_s, first = costs.min(), int(firsts.start + costs.argmin())
            onward_s = self._onward_s + end_s
            if onward_s < min(outset_budget_s, best_s) and end_items < budget_items:
                best_s, first = onward_s, OUTSET
            if best_s + self._turnaround_s < total[last]:
                total[last], came_from[last], flown[last] = best_s + self._turnaround_s, first, True
        spans, last = [], count - 1
        while last > 0:
            if flown[last]:
                spans.append((int(came_from[last]), last))
            last = int(came_from[last])
        return spans[::-1]

    def runs_in(self, first: int, last: int) -> list[Array]:
        span = slice(max(first, 0), last + 1)
        parts = np.split(self._points[span], np.flatnonzero(np.diff(self._run_of[span])) + 1)
        parts = [part for part in parts if len(part) > 1]
        return [without_straight_points(part) if part.shape[1] == 2 else part for part in parts]
