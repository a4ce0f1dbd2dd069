from itertools import product

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from fleetcover.algorithms.grid import cycle_growing_path, spanning_tree_path
from fleetcover.algorithms.grid.cells import merge

from builders import random_world


def drawn(*rows):
    return np.array([[mark == "#" for mark in row] for row in rows])


def on_any_region(test):
    for awkward in (
        drawn("#"), drawn("#####"), drawn("#", "#"), drawn("###", "#.#", "###"),
        drawn("###", "#..", "#.."), drawn(".#.", "###", ".#."),
        drawn("#######", "#.....#", "#.###.#", "#.###.#", "#..#..#", "#######"),
    ):  # fmt: skip
        test = example(awkward)(test)
    return settings(max_examples=300)(given(st.integers(0, 10**6).map(random_world))(test))


@on_any_region
def test_the_tree_path_passes_each_subcell_once(region):
    path = spanning_tree_path(region)
    subcells = np.argwhere(region)[:, None] + list(product((-0.25, 0.25), repeat=2))
    assert sorted(path[:-1].tolist()) == sorted(subcells.reshape(-1, 2).tolist())
    assert (path[0] == path[-1]).all()
    assert (np.abs(np.diff(path, axis=0)).sum(axis=1) == 0.5).all()


@on_any_region
def test_the_grown_cycle_passes_every_cell_in_side_steps(region):
    path = cycle_growing_path(region)
    assert np.array_equal(np.unique(path, axis=0), np.argwhere(region))
    assert (path[0] == path[-1]).all()
    assert (np.abs(np.diff(path, axis=0)).sum(axis=1) == min(region.sum() - 1, 1)).all()
    assert len(path) <= 2 * region.sum()


@pytest.mark.parametrize("shape", [(3, 8), (8, 3)])
def test_branches_run_the_long_way(shape):
    steps = np.diff(spanning_tree_path(np.ones(shape)), axis=0)
    assert (steps != np.roll(steps, 1, axis=0)).any(axis=1).sum() == 4 * 3


@pytest.mark.parametrize("shape", [(6, 8), (5, 4), (7, 7)])
def test_a_rectangles_cycle_is_the_shortest_possible(shape):
    cells = shape[0] * shape[1]
    assert len(cycle_growing_path(np.ones(shape))) - 1 == cells + cells % 2


def test_cells_merge_only_if_no_block_is_partly_blocked():
    assert merge(drawn("####", "####", "##..", "##..")).tolist() == [[True, True], [True, False]]
    assert merge(drawn("####", "###.")) is None
    assert merge(drawn("###", "###")) is None


@pytest.mark.parametrize("path", [spanning_tree_path, cycle_growing_path])
def test_an_empty_or_broken_region_is_refused(path):
    with pytest.raises(ValueError, match="2 parts"):
        path(np.eye(2))
    with pytest.raises(ValueError, match="true cell"):
        path(np.zeros((2, 2)))
