"""Using every core, with the same result for any number of them.

GEOS's prepared geometries are not safe to share between threads, so tasks take turns. They run
side by side only where they say so: in compiled loops, and on geometries of their own.
"""

import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, TypeVar

import numba

Result = TypeVar("Result")
_turn, _task = threading.Lock(), threading.local()


def in_parallel(task: Callable[..., Result], *columns: Iterable[Any]) -> list[Result]:
    """Like `map`. No task may read what another writes. NUMBA_NUM_THREADS limits the cores."""

    def in_turn(row: tuple[Any, ...]) -> Result:
        with _turn:
            _task.has_turn = True
            return task(*row)

    rows = list(zip(*columns, strict=True))
    if len(rows) < 2:
        return [task(*row) for row in rows]
    with side_by_side(), ThreadPoolExecutor(numba.config.NUMBA_NUM_THREADS) as pool:
        return list(pool.map(in_turn, rows))


@contextmanager
def side_by_side() -> Iterator[None]:
    """Let other tasks go on meanwhile."""
    if not getattr(_task, "has_turn", False):
        yield
        return
    _task.has_turn = False
    _turn.release()
    try:
        yield
    finally:
        _turn.acquire()
        _task.has_turn = True
