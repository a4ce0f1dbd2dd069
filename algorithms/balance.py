"""How much each vehicle should get, so that all finish together."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .geometry import without_repeats
from .job import Job, Member
from .join.sortie import Sortie
from .model import Array
from .motion import clock_of

FULL_SORTIE = 0.985  # of a battery's working time: a hair more would cost a whole new sortie


@dataclass(frozen=True)
class Pace:
    """How a vehicle gets on with its work."""

    rate_m2ps: float  # while surveying
    overhead_s: float  # of each sortie: up and down, out and home
    endurance_s: float
    turnaround_s: float
    used_s: float = 0.0  # of its first battery

    def work_by(self, finish_s: float) -> float:
        """The work that can be done, with the vehicle home by `finish_s`."""
        if math.isinf(self.endurance_s):
            return self.rate_m2ps * max(finish_s - self.overhead_s, 0.0)
        return self._fresh_work_by(finish_s + self.used_s) - self._fresh_work_by(self.used_s)

    def _fresh_work_by(self, finish_s: float) -> float:
        full, rest_s = divmod(finish_s, self.endurance_s + self.turnaround_s)
        each_s = FULL_SORTIE * max(self.endurance_s - self.overhead_s, 0.05 * self.endurance_s)
        return self.rate_m2ps * (full * each_s + min(max(rest_s - self.overhead_s, 0.0), each_s))

    def trips_by(self, finish_s: float) -> float:
        return max(finish_s / (self.endurance_s + self.turnaround_s) + 0.5, 1.0)


def guessed_pace(member: Member, distance_m: float) -> Pace:
    """Before there is a route, for ground about `distance_m` from the pad."""
    vehicle = member.vehicle
    overhead_s = member.vertical_s + 2 * min(distance_m, member.range_m) / vehicle.speed_mps
    return _pace(member, vehicle.sweep_rate_m2ps, overhead_s)


def _pace(member: Member, rate_m2ps: float, overhead_s: float) -> Pace:
    vehicle, used_s = member.vehicle, 0.0
    if member.outset is not None and math.isfinite(vehicle.endurance_s):
        used_s = min(vehicle.endurance_s - member.outset.battery_s, vehicle.endurance_s)
    return Pace(rate_m2ps, overhead_s, vehicle.endurance_s, vehicle.turnaround_s, used_s)


def measured_pace(member: Member, sorties: Sequence[Sortie], work_m2: float) -> Pace:
    vehicle = member.vehicle
    sorties = [sortie for sortie in sorties if sortie.runs]
    ways = [way for sortie in sorties for way in (sortie.ways[0], sortie.ways[-1])]
    overhead_s = sum(clock_of(vehicle, without_repeats(way))[-1] for way in ways) / len(sorties)
    working_s = sum(sortie.seconds(member) - overhead_s for sortie in sorties)
    return _pace(member, work_m2 / max(working_s, 1.0), overhead_s)


def given_shares(job: Job) -> Array | None:
    """The fleet table's `share` column, if it has one."""
    shares = [member.vehicle.share for member in job.members]
    return np.array(shares, float) if all(shares) else None


def fair_shares(paces: Sequence[Pace], work_m2: float) -> tuple[Array, float]:
    """Each vehicle's work, and the time at which all then finish."""
    early_s, late_s = 0.0, 60.0
    while sum(pace.work_by(late_s) for pace in paces) < work_m2:
        late_s *= 2
    for _ in range(50):
        middle_s = (early_s + late_s) / 2
        if sum(pace.work_by(middle_s) for pace in paces) < work_m2:
            early_s = middle_s
        else:
            late_s = middle_s
    shares = np.array([pace.work_by(late_s) for pace in paces])
    return shares * work_m2 / shares.sum(), late_s
