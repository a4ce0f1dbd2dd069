import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from fleetcover.algorithms.space.router import Router
from fleetcover.algorithms.turning.dubins import WORDS, drawn, shortest_m, word_pieces
from fleetcover.algorithms.turning.steering import steer

import judge
from builders import random_site

TAU = 2 * np.pi
OPEN = Router(shapely.box(-999, -999, 999, 999))


def left_first(start, end, radius):
    """LSL, LSR and LRL by Shkel and Lumelsky's formulas, in the frame of the line between."""
    d = np.hypot(*(end - start)[:2]) / radius
    a, b = np.array([start[2], end[2]]) - np.arctan2(end[1] - start[1], end[0] - start[0])
    sa, sb, ca, cb, cab = np.sin(a), np.sin(b), np.cos(a), np.cos(b), np.cos(a - b)
    with np.errstate(invalid="ignore"):
        tangent = np.arctan2(cb - ca, d + sa - sb)
        lsl = (
            (tangent - a) % TAU
            + np.sqrt(2 + d * d - 2 * cab + 2 * d * (sa - sb))
            + (b - tangent) % TAU
        )
        p = np.sqrt(-2 + d * d + 2 * cab + 2 * d * (sa + sb))
        inner = np.arctan2(-ca - cb, d + sa + sb) - np.arctan2(-2, p)
        lsr = (inner - a) % TAU + p + (inner - b) % TAU
        p = TAU - np.arccos((6 - d * d + 2 * cab + 2 * d * (sb - sa)) / 8)
        t = (tangent - a + p / 2) % TAU
        lrl = t + p + (b - a - t + p) % TAU
    return radius * np.nan_to_num([lsl, lsr, lrl], nan=np.inf)


def word_lengths(start, end, radius):
    return [sum(word_pieces(tuple(start), tuple(end), radius, word)) for word in range(6)]


def test_all_six_words_match_the_textbook():
    starts, ends = np.random.default_rng(0).uniform(-40, 40, (2, 2000, 3))
    found = np.array([word_lengths(*pair, 10.0) for pair in zip(starts, ends, strict=True)])
    mirror = np.array([1, -1, -1])
    left = [WORDS.index(word) for word in ((1, 0, 1), (1, 0, -1), (1, -1, 1))]
    right = [WORDS.index(word) for word in ((-1, 0, -1), (-1, 0, 1), (-1, 1, -1))]
    for row, start, end in zip(found, starts, ends, strict=True):
        assert row[left] == pytest.approx(left_first(start, end, 10))
        assert row[right] == pytest.approx(left_first(start * mirror, end * mirror, 10))
    assert set(found.argmin(axis=1)) == set(range(6))


@given(st.floats(-7, 7), st.floats(0.01, 3))
def test_straight_ahead_and_along_one_circle_need_no_loop(heading, angle):
    start = (3.0, 4.0, heading)
    ahead = (3 + 50 * np.cos(heading), 4 + 50 * np.sin(heading), heading)
    end = 3 + 4j + 10j * np.exp(1j * heading) * (1 - np.exp(1j * angle))
    assert shortest_m(start, ahead, 10.0) == pytest.approx(50)
    assert shortest_m(start, (end.real, end.imag, heading + angle), 10.0) == pytest.approx(
        10 * angle
    )


@settings(max_examples=100)
@given(st.integers(0, 10**6))
def test_a_drawn_path_is_as_long_as_its_word_in_small_steps(seed):
    poses = np.random.default_rng(seed).uniform(-40, 40, (2, 3))
    line = drawn(OPEN.walls, poses, 10.0)[:, :2]
    wanted = min(word_lengths(*poses, 10.0))
    assert shapely.LineString(line).length == pytest.approx(wanted, rel=0.003)
    judge.assert_drivable(line, 10)


@given(st.integers(0, 10_000))
def test_steering_goes_round_zones(seed):
    zones = random_site(seed).zones
    router = Router(OPEN.space.difference(zones))
    poses = steer(router, (-700.0, seed % 200, float(seed)), (700.0, 0.0, 3.0 * seed), 30.0)
    line = drawn(router.walls, poses, 30.0)[:, :2]
    assert not zones.buffer(-0.06).intersects(shapely.LineString(line))
    judge.assert_drivable(line, 30)
    taut = shapely.LineString(router.way(line[0], line[-1])).length
    assert shapely.LineString(line).length < 1.15 * taut + 2 * TAU * 30


def test_there_is_no_way_out_of_a_cove_too_narrow_to_turn_in():
    router = Router(shapely.box(0, 0, 400, 400) | shapely.box(400, 180, 800, 230))
    assert steer(router, (600.0, 205.0, 0.0), (200.0, 200.0, 0.0), 30.0) is None
    assert steer(router, (600.0, 205.0, np.pi), (200.0, 100.0, 0.0), 30.0) is not None
