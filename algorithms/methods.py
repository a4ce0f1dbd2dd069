"""The registry of methods. A method decides only who covers what, and in which order."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from .grid import method as grid
from .job import Job
from .join.coverage import Fitter
from .mesh import method as mesh
from .model import Allocation, Progress
from .passes import clustering, exact
from .sweep import auto

# The fitter lets a method try how its strokes would come out of the join stage.
Allocate = Callable[[Job, Fitter, Progress], Allocation]


@dataclass(frozen=True)
class Method:
    allocate: Allocate
    smoothed: bool = False  # unless the user says otherwise
    turning: bool = False  # whether it serves vehicles with a turn radius


METHODS = {
    "auto": Method(auto.allocate, turning=True),
    "awstc": Method(partial(grid.allocate, improved=False, tree=True), smoothed=True),
    "iawstc": Method(partial(grid.allocate, improved=True, tree=True), smoothed=True),
    "cgwep": Method(partial(grid.allocate, improved=True, tree=False), smoothed=True),
    "mesh": Method(mesh.allocate, smoothed=True),
    "dcrc": Method(partial(clustering.allocate, cluster=clustering.by_route), turning=True),
    "dcac": Method(partial(clustering.allocate, cluster=clustering.by_area), turning=True),
    "milp": Method(exact.allocate, turning=True),
}
