import threading

import numba
import numpy as np
import pytest

from fleetcover.algorithms.parallel import in_parallel, side_by_side

from builders import BOAT, quad, random_site, solved


def test_any_number_of_cores_gives_the_same_routes(monkeypatch):
    fleet, found = [quad("a"), quad("b", swath_m=60.0), quad("c"), BOAT], []
    for cores in (1, 5):
        monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", cores)
        legs = solved(random_site(4), fleet, effort="normal").legs
        found.append(np.concatenate([leg.points for leg in legs]))
    assert np.array_equal(*found)


def test_tasks_meet_where_they_run_side_by_side(monkeypatch):
    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", 2)
    meeting = threading.Barrier(2, timeout=120)

    def task(number):
        with side_by_side():
            meeting.wait()
        return in_parallel(pow, [number] * 2, [2, 3])

    assert in_parallel(task, [2, 3]) == [[4, 8], [9, 27]]


def test_a_failure_reaches_the_caller_and_blocks_no_later_task():
    with pytest.raises(ZeroDivisionError):
        in_parallel(divmod, [1, 1, 1], [1, 0, 1])
    assert in_parallel(abs, [-1, -2]) == [1, 2]
