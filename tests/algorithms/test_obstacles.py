import subprocess
import sys

from fleetcover.algorithms.obstacles import Action, Obstacle, ObstacleWatch


def kinds(places, watch=None):
    """One observation every half second; None for a clear way."""
    watch = watch or ObstacleWatch()
    seen = [[] if x is None else [Obstacle(x, 0, 1)] for x in places]
    return [watch.observe(at / 2, each).kind for at, each in enumerate(seen)]


def test_a_fixed_obstacle_becomes_a_zone_after_two_seconds_despite_noise():
    assert kinds([None, 5, 5.1, 4.9, 5, 5.1]) == ["continue", "stop", *["wait"] * 3, "replan"]


def test_a_moving_obstacle_is_waited_for():
    assert kinds([*range(12), None, None]) == ["stop", *["wait"] * 11, "resume", "continue"]


def test_one_that_goes_to_and_fro_is_not_fixed_and_one_that_parks_is():
    assert "replan" not in kinds([0, 1] * 30)
    assert kinds([0, *[1] * 21])[-2:] == ["wait", "replan"]


def test_only_the_fixed_one_of_two_becomes_a_zone():
    watch, mast = ObstacleWatch(watch_s=1), Obstacle(0, 0, 2)
    actions = [watch.observe(at, [Obstacle(20 + at, 0, 1), mast]) for at in range(2)]
    assert actions == [Action("stop"), Action("replan", (mast,))]


def test_a_companion_computer_needs_no_other_library():
    code = "import sys, fleetcover.algorithms.obstacles; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-P", "-c", code], check=False).returncode == 0
