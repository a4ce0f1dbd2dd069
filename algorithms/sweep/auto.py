"""The default method: share out the area, sweep each territory, measure, and try again."""

from dataclasses import dataclass
from functools import partial

from ..job import Job
from ..join.coverage import Fitter
from ..model import Allocation, Progress
from ..parallel import in_parallel
from .trials import Sweep, Trial

BALANCED = 1.003  # the finish over what a perfect sharing would give
ROUTE_WORK = 20  # what it takes to try any route, as a number of strokes


@dataclass(frozen=True)
class Effort:
    starts: int  # different first sharings
    rounds: int  # of sweeping and sharing again, for the best of them
    variants: int  # other lanes over the final territories
    strokes: int  # that each of these stages may try in all, which large sites soon use up


EFFORTS = {
    "quick": Effort(1, 1, 1, 300),
    "normal": Effort(4, 4, 12, 900),
    "best": Effort(12, 12, 60, 30_000),
}
FEWEST_ROUNDS = 2


def allocate(job: Job, fitter: Fitter, progress: Progress) -> Allocation:
    progress(0.0, "Choosing sweep directions")
    sweep, effort = Sweep(job, fitter), EFFORTS[job.options.effort]
    work = sweep.strokes + ROUTE_WORK * len(job.members)
    affordable = int(effort.strokes / work)
    progress(0.1, "Sharing the area and laying routes")
    starts = max(min(effort.starts, affordable), 1) if len(job.members) > 1 else 1
    trials = _unless_late(job, [partial(sweep.start, step) for step in range(starts)], 1)
    best = min(trials, key=lambda trial: trial.finish_s)
    if len(job.members) > 1 and sweep.shares is None:
        last = min(trials, key=lambda trial: trial.fair_finish_s)
        rounds = min(
            effort.rounds, max(int(3 * effort.strokes / work), FEWEST_ROUNDS)
        )  # these gain most
        for step in range(rounds):
            if job.out_of_time or last.finish_s < BALANCED * last.fair_finish_s:
                break
            progress(0.35 + 0.45 * step / rounds, "Moving borders until all finish together")
            last = sweep.share_again(last, starts + step)
            best = min(best, last, key=lambda trial: trial.finish_s)
        if not job.out_of_time:
            best = sweep.keep_areas_whole(best)
    progress(0.8, "Trying other lanes")
    steps = range(min(effort.variants, affordable))
    variants = _unless_late(job, [partial(sweep.vary, best, step) for step in steps], 0)
    fitter.price = best.price
    routes = zip(*(trial.routes for trial in (best, *variants)), strict=True)
    strokes = [min(own, key=lambda route: route.cost_s).strokes for own in routes]
    return Allocation(best.regions, tuple(strokes))


def _unless_late(job: Job, tries: list[partial[Trial]], needed: int) -> list[Trial]:
    def attempt(index: int) -> Trial | None:
        return None if index >= needed and job.out_of_time else tries[index]()

    return [trial for trial in in_parallel(attempt, range(len(tries))) if trial]
