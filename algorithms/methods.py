"""The registry of methods. A method decides only who covers what, and in which order."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from .grid import method as grid
from .job import Job
from .join.coverage import Fitter
from .mesh import method as mesh
from .model import Allocation, Progress
from .sweep import auto


@dataclass(frozen=True)
class Method:
    # The fitter lets a method try how its strokes would come out of the join stage.
    allocate: Callable[[Job, Fitter, Progress], Allocation]
    smoothed: bool = False  # unless the user says otherwise


METHODS = {
    "auto": Method(auto.allocate),
    "awstc": Method(partial(grid.allocate, improved=False, tree=True), smoothed=True),
    "iawstc": Method(partial(grid.allocate, improved=True, tree=True), smoothed=True),
    "cgwep": Method(partial(grid.allocate, improved=True, tree=False), smoothed=True),
    "mesh": Method(mesh.allocate, smoothed=True),
}
