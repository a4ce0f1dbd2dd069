"""Tables 8.1 to 8.3 of Chleboun's thesis, and sizes beyond it."""

from collections.abc import Callable, Iterator

import numpy as np
from common import print_table, seconds
from scipy import ndimage

from fleetcover.algorithms import ratios
from fleetcover.algorithms.grid import cycle_growing_path, partition, smooth, spanning_tree_path
from fleetcover.algorithms.grid.cells import merge

BLOCKED = 0.1
# By size and agents: the redundancy of AWSTC and IAWSTC, then their equality.
TABLE_1 = {
    (10, 2): (1.0029, 1.0005, 1.0084, 1.0068), (10, 4): (1.0408, 1.0052, 1.0574, 1.0339),
    (10, 8): (1.225, 1.0327, 1.2617, 1.1559), (20, 2): (1.001, 1.0001, 1.0023, 1.0018),
    (20, 4): (1.009, 1.0004, 1.0131, 1.0066), (20, 8): (1.1198, 1.0097, 1.1295, 1.0387),
    (30, 2): (1.0001, 1.0, 1.0008, 1.0008), (30, 4): (1.0042, 1.0001, 1.006, 1.0028),
    (30, 8): (1.0748, 1.0035, 1.0791, 1.0158),
}  # fmt: skip
WORLDS = {10: 1000, 20: 500, 30: 200}
TABLE_2 = {
    (True, "STC"): (1.0, 27.731), (True, "CG"): (1.0014, 34.0451),
    (False, "STC"): (1.98, 86.3356), (False, "CG"): (1.1733, 74.3884),
}  # fmt: skip
TABLE_3 = {
    (0, 3): (1.0183, 20.6074), (0, 4): (1.0207, 15.3694), (0, 5): (1.0230, 12.6498),
    (0.1, 3): (1.0163, 20.4525), (0.1, 4): (1.0173, 16.0535), (0.1, 5): (1.0146, 13.1025),
    (0.3, 3): (1.0092, 22.1290), (0.3, 4): (1.0061, 18.6607), (0.3, 5): (1.0043, 17.1271),
}  # fmt: skip


def world(rng: np.random.Generator, size: int, agents: int) -> tuple[np.ndarray, np.ndarray]:
    """The largest part left by random obstacles, and distinct starts in it."""
    free = rng.permutation(size**2).reshape(size, size) >= round(BLOCKED * size**2)
    parts = ndimage.label(free)[0]
    free = parts == np.bincount(parts[free]).argmax()
    return free, rng.permutation(np.argwhere(free))[:agents]


def random_regions(count: int, mergeable: bool = False) -> Iterator[np.ndarray]:
    """The agents' regions in worlds of 10 to 25 cells a side, with 2 to 6 agents."""
    rng = np.random.default_rng(0)
    for _ in range(count):
        size = int(rng.integers(10, 26))
        for region in partition(*world(rng, size // 2 if mergeable else size, rng.integers(2, 7))):
            yield np.kron(region, np.ones((2, 2), bool)) if mergeable else region


def beside(ours: np.ndarray, published: tuple[float, ...]) -> list[str]:
    return [
        f"{a:.3f} ({b:.3f})" if b < 9 else f"{a:.1f} ({b:.1f})"
        for a, b in zip(ours, published, strict=True)
    ]


def partition_figures(size: int, agents: int) -> np.ndarray:
    rng, found = np.random.default_rng(0), []
    for _ in range(WORLDS[size]):
        free, starts = world(rng, size, agents)
        both = [partition(free, starts, improved=improved) for improved in (False, True)]
        found.append([*map(ratios.redundancy_ratio, both), *map(ratios.equality_ratio, both)])
    return np.mean(found, axis=0)


def path_figures(mergeable: bool, method: str) -> np.ndarray:
    found = []
    for region in random_regions(1000, mergeable):
        if method == "CG":
            path = cycle_growing_path(region)
        elif mergeable:
            path = 2 * spanning_tree_path(merge(region))
        else:
            path = spanning_tree_path(region)
        found.append((ratios.length([path]) / region.sum(), ratios.curvature_ratio([path])))
    return np.mean(found, axis=0)


def smoothing_figures(path_of: Callable[[np.ndarray], np.ndarray], mu: float, p: int) -> np.ndarray:
    found = []
    for path in map(path_of, random_regions(100)):
        curve = smooth(path, p=p, mu=mu, closed=True)
        found.append(
            (ratios.length([curve]) / ratios.length([path]), ratios.turn_intensity([curve]))
        )
    return np.mean(found, axis=0)


def run() -> None:
    print_table(
        "Table 8.1",
        ("Size", "Agents", "AWSTC redundancy", "IAWSTC", "AWSTC equality", "IAWSTC"),
        ((*key, *beside(partition_figures(*key), row)) for key, row in TABLE_1.items()),
    )
    print_table(
        "Table 8.2",
        ("Merging", "Path", "Length ratio", "Curvature ratio"),
        (
            ("yes" if key[0] else "no", key[1], *beside(path_figures(*key), row))
            for key, row in TABLE_2.items()
        ),
    )
    print_table(
        "Table 8.3",
        ("μ", "p", "STC length increase", "Turn intensity", "CG length increase", "Turn intensity"),
        (
            (
                *key,
                *(
                    cell
                    for path_of in (spanning_tree_path, cycle_growing_path)
                    for cell in beside(smoothing_figures(path_of, *key), row)
                ),
            )
            for key, row in TABLE_3.items()
        ),
    )
    free, starts = world(np.random.default_rng(0), 528, 10)
    walk = np.random.default_rng(0).normal(size=(100_000, 2)).cumsum(axis=0)
    cells = f"{free.sum():,} cells, 10 agents"
    print_table(
        "Large inputs",
        ("Work", "Time"),
        (
            (name, f"{seconds(work, 2):.1f} s")
            for name, work in (
                (f"IAWSTC partition, {cells}", lambda: partition(free, starts)),
                (f"AWSTC partition, {cells}", lambda: partition(free, starts, improved=False)),
                ("Smoothing 100,000 points, closed", lambda: smooth(walk, closed=True)),
            )
        ),
    )
