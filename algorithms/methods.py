"""The registry of methods. A method decides only who covers what, and in which order."""

from collections.abc import Callable

from .job import Job
from .join.coverage import Fitter
from .model import Allocation, Progress
from .sweep import auto

# The fitter lets a method try how its strokes would come out of the join stage.
Method = Callable[[Job, Fitter, Progress], Allocation]

METHODS: dict[str, Method] = {"auto": auto.allocate}
