import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fleetcover.algorithms.motion import clock_of

from builders import quad


def seconds(points, speed):
    return clock_of(quad(speed_mps=speed), np.array(points, float))[-1]


def test_a_straight_line_costs_one_start_and_one_stop():
    assert seconds([(0, 0, 0), (600, 0, 0)], 12) == pytest.approx(600 / 12 + 12 / 3)


def test_a_short_step_never_reaches_cruising_speed():
    assert seconds([(0, 0, 0), (12, 0, 0)], 12) == pytest.approx(4)


def test_a_right_angle_is_taken_at_px4s_speed():
    corner = np.sqrt(0.5 * 3 * 2)
    wanted = 1200 / 12 + 12 / 3 + (12 - corner) ** 2 / (3 * 12)
    assert seconds([(0, 0, 0), (600, 0, 0), (600, 600, 0)], 12) == pytest.approx(wanted)


def test_climb_and_descent_count():
    assert seconds([(0, 0, 0), (0, 0, 60), (0, 0, 0)], 12) == pytest.approx(60 / 3 + 60 / 1.5)


@given(st.integers(0, 1000))
def test_a_level_route_takes_as_long_backwards(seed):
    points = np.c_[np.random.default_rng(seed).normal(0, 15, (12, 2)).cumsum(axis=0), np.zeros(12)]
    assert seconds(points, 9) == pytest.approx(seconds(points[::-1], 9))
