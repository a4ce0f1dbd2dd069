"""The mixed-integer programme: tours of all passes with the least longest time plus mean time.

The paper has a variable for each directed link, and Miller-Tucker-Zemlin constraints. Costs are the
same both ways, so here links have no direction. A flow from the pads forbids loose loops, and cuts
that the relaxation breaks are added before the search.
"""

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import scipy  # which loads `optimize` only when it is used
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from ..model import Array
from .layout import Tour

CUT_ROUNDS = 25
OPTIMAL_GAP = 1e-6


@dataclass(frozen=True, eq=False)
class Problem:
    links_s: Array  # [vehicle, end, end]; the last end is its pad
    passes_s: Array  # [vehicle, pass]

    def seconds(self, vehicle: int, tour: Tour) -> float:
        entries = np.array(tour, np.int64)
        links = self.links_s[vehicle, np.r_[-1, entries ^ 1], np.r_[entries, -1]]
        return float(links.sum() + self.passes_s[vehicle, entries // 2].sum()) if tour else 0.0

    def objective(self, tours: Sequence[Tour]) -> float:
        seconds = [self.seconds(vehicle, tour) for vehicle, tour in enumerate(tours)]
        return max(seconds) + sum(seconds) / len(seconds)


def solve(
    problem: Problem, known: list[Tour], deadline: float, node_work: int
) -> tuple[list[Tour], float]:
    """The best tours found, never worse than `known`, and a proven bound on the objective.

    Without a deadline, the search stops when its nodes times its variables reach `node_work`.
    """
    model, bound = _Model(problem, problem.objective(known)), 0.0
    for _ in range(CUT_ROUNDS):
        relaxed = model.run(False, deadline, node_work)
        if relaxed is None or relaxed.status != 0:
            break
        bound = relaxed.fun
        if not model.add_cuts(relaxed.x):
            break
    result = model.run(True, deadline, node_work)
    if result is None:
        return known, bound
    found = [known] if result.x is None else [known, model.tours(result.x)]
    return min(found, key=problem.objective), max(bound, result.get("mip_dual_bound") or 0.0)


class _Model:
    """Variables: each vehicle's links and passes; then the flows; then the longest time."""

    def __init__(self, problem: Problem, at_most: float) -> None:
        vehicles, count = self._shape = problem.passes_s.shape
        one, other = np.triu_indices(2 * count + 1, 1)
        self._ends = np.array([one, other])[:, one // 2 != other // 2]
        self._passes, links = self._ends // 2, self._ends.shape[1]  # the pad is pass `count`
        numbers = np.arange(vehicles * (links + count)).reshape(vehicles, -1)
        self._link, self._takes = numbers[:, :links], numbers[:, links:]
        flow = numbers.size + np.arange((count + 1) * count).reshape(count + 1, count)
        self._size = numbers.size + flow.size + 1
        self._rows: list[tuple[Array, Array, float, float]] = []
        seconds = np.hstack([problem.links_s[:, *self._ends], problem.passes_s])
        self._costs = np.r_[seconds.ravel() / vehicles, np.zeros(flow.size), 1]
        self._whole = np.arange(self._size) < numbers.size
        self._add(-np.inf, at_most * (1 + 1e-7), (np.arange(self._size), self._costs))
        for vehicle in range(vehicles):
            self._add(-np.inf, 0, (numbers[vehicle], seconds[vehicle]), (self._size - 1, -1))
            for end in range(2 * count + 1):
                touching = self._link[vehicle, (self._ends == end).any(axis=0)]
                if end < 2 * count:
                    self._add(0, 0, (touching, 1), (self._takes[vehicle, end // 2], -1))
                else:  # as in the paper, every vehicle takes part, if there are passes enough
                    self._add(2 * (count >= vehicles), 2, (touching, 1))
        for here in range(count):
            self._add(1, 1, (self._takes[:, here], 1))
            others = np.delete(np.arange(count + 1), here)
            self._add(1, 1, (flow[others, here], 1), (flow[here, others[:-1]], -1))
            for there in range(here + 1, count + 1):
                between = self._link[:, np.equal(self._passes.T, (here, there)).all(axis=1)]
                both = [flow[there, here], *([flow[here, there]] if there < count else [])]
                self._add(-np.inf, 0, (np.array(both), 1), (between, -count))

    def _add(self, low: float, high: float, *terms: tuple[Array | int, Array | float]) -> None:
        parts = [np.broadcast_arrays(np.ravel(columns), factors) for columns, factors in terms]
        columns, factors = (np.concatenate(each) for each in zip(*parts, strict=True))
        self._rows.append((columns, factors, low, high))

    def run(
        self, whole: bool, deadline: float, node_work: int
    ) -> "scipy.optimize.OptimizeResult | None":
        if (left_s := deadline - time.monotonic()) <= 0:
            return None
        columns, factors, lows, highs = zip(*self._rows, strict=True)
        starts = np.r_[0, np.cumsum(list(map(len, columns)))]
        matrix = sparse.csr_array(
            (np.concatenate(factors), np.concatenate(columns), starts), (len(lows), self._size)
        )
        limit = (
            {"time_limit": left_s}
            if np.isfinite(left_s)
            else {"node_limit": max(node_work // self._size, 1)}
        )
        return scipy.optimize.milp(
            self._costs, integrality=self._whole * whole,
            bounds=scipy.optimize.Bounds(0, np.where(self._whole, 1, np.inf)),
            constraints=scipy.optimize.LinearConstraint(matrix, lows, highs),
            options={"mip_rel_gap": OPTIMAL_GAP, **limit},
        )  # fmt: skip

    def add_cuts(self, values: Array) -> int:
        """A vehicle that takes a pass must enter and leave every set of passes that holds it."""
        before = len(self._rows)
        for link, takes in zip(self._link, self._takes, strict=True):
            for inside, held in self._cut_off(values[link], values[takes]):
                crossing = inside[self._passes[0]] != inside[self._passes[1]]
                self._add(0, np.inf, (link[crossing], 1), (takes[held], -2))
        return len(self._rows) - before

    def _cut_off(self, links: Array, takes: Array) -> Iterator[tuple[Array, int]]:
        pad, scale = len(takes), 100_000
        weights = np.zeros((pad + 1, pad + 1), np.int32)
        np.add.at(weights, tuple(self._passes), np.round(links * scale).astype(np.int32))
        graph, done = sparse.csr_array(weights + weights.T), np.zeros(pad + 1, bool)
        for held in np.argsort(-takes, kind="stable"):
            if done[held]:
                continue
            flow = maximum_flow(graph, held, pad)
            if flow.flow_value < (2 * takes[held] - 0.02) * scale:
                reached = breadth_first_order(
                    (graph - flow.flow) > 0, held, return_predecessors=False
                )
                inside = np.isin(np.arange(pad + 1), reached)
                done |= inside
                yield inside, held

    def tours(self, values: Array) -> list[Tour]:
        tours, pad = [], 2 * self._shape[1]
        for link in self._link:
            pairs = self._ends[:, values[link] > 0.5].T.tolist()
            mate = {a: b for pair in pairs for a, b in (pair, pair[::-1])}
            tours.append(tour := [mate[pad]] if mate else [])
            while tour and mate[tour[-1] ^ 1] != pad:
                tour.append(mate[tour[-1] ^ 1])
        return tours
