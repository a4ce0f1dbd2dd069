"""The order and direction in which one vehicle flies its strokes.

Stroke s has the ends 2s and 2s + 1, and stroke 0 stands for the launch point. A tour pairs every
end with a `mate`. The search exchanges up to five such links at a time, as Lin and Kernighan do,
and leaves local optima by random double bridges.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from .compiled import compiled, lean, plain_int
from .job import Member
from .model import Array
from .motion import corner_loss_s
from .parallel import side_by_side
from .space.router import Router
from .space.visibility import Graph, search
from .space.walls import Walls, is_clear
from .turning.dubins import clear_link, new_line, shortest_m

KICKS = {"quick": 2, "normal": 8, "best": 40}  # for each stroke, by effort
NEIGHBOURS = 12
BREADTHS = (8, 5, 3, 2)  # neighbours tried for the second to the fifth link of an exchange
MOST_KICK_WORK = 200_000_000  # kicks × ends: every kick copies the tour
KNOWN_PER_END = 150
EPSILON_S = 1e-6


class Links(NamedTuple):
    """What it takes to price the link between any two ends."""

    ends: Array  # x, y, the heading out of the stroke, and the seconds home and from the start
    graph: Graph
    walls: Walls
    speed: float
    hop_s: float  # added where the link has to leave the vehicle's own space
    turn_m: float
    known: Array  # a hash table of pairs and their seconds


def order_strokes(
    strokes: Sequence[Array], member: Member, router: Router, kicks_per_stroke: int, seed: int
) -> list[Array]:
    """The strokes, some reversed, in the order that takes least time from the pad and back."""
    entries = search_order(strokes, member, router, kicks_per_stroke, seed)
    return [strokes[end // 2][:: -1 if end % 2 else 1] for end in entries]


def search_order(
    strokes: Sequence[Array], member: Member, router: Router, kicks_per_stroke: int, seed: int
) -> Array:
    """The same, as the ends by which they are entered: 2s for the start of strokes[s]."""
    if len(strokes) < 2:
        return np.zeros(len(strokes), np.int64)
    links = _links(strokes, member, router)
    ends, places = links.ends, links.ends[2:, :2]
    # A wide turn is cheapest to a lane several lines away.
    neighbours = NEIGHBOURS + min(int(5 * links.turn_m / member.vehicle.swath_m), 150)
    near = np.empty((len(ends), min(neighbours, len(places)) + 2), np.int64)
    near[2:, 2:] = KDTree(places).query(places, near.shape[1] - 2)[1] + 2
    near[:2, 2:] = np.argsort(ends[2:, 4:].T, kind="stable")[:, : near.shape[1] - 2] + 2
    near[:, :2] = 0, 1
    kicks = min(kicks_per_stroke * len(strokes), MOST_KICK_WORK // len(ends))
    with side_by_side():
        return np.argsort(_search_tour(links, near, kicks, seed))[2::2] - 2


def link_seconds(strokes: Sequence[Array], member: Member, router: Router, pairs: Array) -> Array:
    """The search's costs between pairs of such ends. The pad is -1."""
    return _costs(_links(strokes, member, router), pairs + 2)


def _links(strokes: Sequence[Array], member: Member, router: Router) -> Links:
    speed = float(member.vehicle.speed_mps)
    places = np.array([stroke[at] for stroke in strokes for at in (0, -1)])
    headings = places - np.array([stroke[at] for stroke in strokes for at in (1, -2)])
    headings /= np.hypot(*headings.T)[:, None]
    home_m = member.ways.lengths(places)
    out_m = home_m if member.outset is None else member.ways_out.lengths(places)
    ends = np.zeros((len(places) + 2, 6))
    ends[2:] = np.c_[places, headings, np.minimum(np.c_[home_m, out_m] / speed, 1e6)]
    hop_s = member.level_change_s + 20.0
    known = np.full((KNOWN_PER_END * len(ends), 2), -1.0)
    return Links(ends, router.graph, router.walls, speed, hop_s, member.vehicle.radius_m, known)


def chain_loops(loops: Sequence[Array], start: Array) -> list[Array]:
    """Closed paths in the order nearest first, each begun at its point nearest the last one's."""
    waiting, chained = list(loops), []
    while waiting:
        gaps = [np.hypot(*(loop - start).T) for loop in waiting]
        nearest = int(np.argmin([each.min() for each in gaps]))
        loop, at = waiting.pop(nearest), int(gaps[nearest].argmin())
        chained.append(np.concatenate([loop[at:-1], loop[: at + 1]]))
        start = loop[at]
    return chained


@lean
def _least_cost(links: Links, i: int, j: int) -> float:
    ends = links.ends
    if i // 2 == j // 2:
        return np.inf
    if min(i, j) < 2:
        return ends[max(i, j), 4 + min(i, j)]
    return math.sqrt((ends[i, 0] - ends[j, 0]) ** 2 + (ends[i, 1] - ends[j, 1]) ** 2) / links.speed


@lean
def _cost(links: Links, i: int, j: int) -> float:
    """Seconds from one end to another. Ways round zones are found only when they are asked for."""
    seconds = _least_cost(links, i, j)
    if min(i, j) < 2 or seconds == np.inf:
        return seconds
    key = min(i, j) * len(links.ends) + max(i, j)
    slot = key * 2654435761 % 4294967291 % len(links.known)
    if links.known[slot, 0] != key:
        links.known[slot, 0], links.known[slot, 1] = key, _measured(links, min(i, j), max(i, j))
    return links.known[slot, 1]


@compiled
def _measured(links: Links, i: int, j: int) -> float:
    seconds = _least_cost(links, i, j)
    a, b, speed = links.ends[i], links.ends[j], links.speed
    if links.turn_m:
        seconds = _turning_m(links, a, b) / speed
    elif seconds < EPSILON_S:
        seconds = corner_loss_s(-a[2] * b[2] - a[3] * b[3], speed)
    elif is_clear(links.walls, a[0], a[1], b[0], b[1]):
        dx, dy = (b[0] - a[0]) / (seconds * speed), (b[1] - a[1]) / (seconds * speed)
        seconds += corner_loss_s(a[2] * dx + a[3] * dy, speed)
        seconds += corner_loss_s(-b[2] * dx - b[3] * dy, speed)
    else:
        spread = speed < 0  # not the literal False, for which numba would compile a second search
        length = search(links.graph, links.walls, a[0], a[1], b[0], b[1], spread)[0]
        seconds = length / speed if length < np.inf else 1.2 * seconds + links.hop_s
        seconds += 3 * corner_loss_s(0.0, speed)
    return seconds


@compiled
def _costs(links: Links, pairs: Array) -> Array:
    seconds = np.empty(len(pairs))
    for row in range(len(pairs)):
        seconds[row] = _cost(links, pairs[row, 0], pairs[row, 1])
    return seconds


@compiled
def _turning_m(links: Links, a: Array, b: Array) -> float:
    """Exact if a Dubins path is clear. Otherwise lanes get shortened, or a way is found round."""
    start, end = (a[0], a[1], math.atan2(a[3], a[2])), (b[0], b[1], math.atan2(-b[3], -b[2]))
    clear_m = clear_link(links.walls, start, end, links.turn_m, new_line(), np.inf)[0]
    open_m = shortest_m(start, end, links.turn_m)
    if clear_m < open_m + 3 * links.turn_m or is_clear(links.walls, a[0], a[1], b[0], b[1]):
        return min(clear_m, open_m + 3 * links.turn_m)
    round_m = search(links.graph, links.walls, a[0], a[1], b[0], b[1], links.speed < 0)[0]
    if round_m == np.inf:
        round_m = 1.2 * open_m + links.hop_s * links.speed
    return min(clear_m, max(round_m, open_m) + 4 * links.turn_m)


@lean
def _number(mate: Array, position: Array) -> None:
    """Count along the tour. Strokes are entered at even positions and left at odd ones."""
    end = 0
    for at in range(0, len(mate), 2):
        position[end], position[end ^ 1] = at, at + 1
        end = mate[end ^ 1]


@lean
def _is_one_tour(chain: Array, size: int, position: Array) -> bool:
    """Whether unlinking chain[0:2], chain[2:4]... and linking the other pairs keeps one tour."""
    at = 0
    for pieces in range(1, size // 2 + 1):
        # Follow the old tour away from this cut, to the next cut; then cross the new link.
        here = position[chain[at]]
        nearest, far_end = len(position), 0
        for other in range(size):
            gap = (position[chain[other]] - here) * (-1 if here % 2 else 1)
            if gap < 0:
                gap += len(position)
            if 0 < gap < nearest:
                nearest, far_end = gap, other
        at = (far_end + (1 if far_end % 2 else size - 1)) % size
        if at == 0:
            return pieces == size // 2
    return False


@lean
def _find_exchange(
    links: Links, near: Array, near_s: Array,
    mate: Array, link_s: Array, position: Array, chain: Array, gains: Array, tried: Array,
) -> int:  # fmt: skip
    """Extend chain[0] to an exchange that saves time. Gives the chain's size, or 0."""
    chain[1], gains[0], tried[0], depth = mate[chain[0]], link_s[chain[0]], 0, 0
    while depth >= 0:
        size, choice = 2 * depth + 4, tried[depth]
        loose = chain[size - 3]
        if choice >= min(BREADTHS[depth], near.shape[1]) or near_s[loose, choice] >= gains[depth]:
            depth -= 1
            continue
        tried[depth] += 1
        end, used = near[loose, choice], False
        for at in range(size - 2):
            used |= chain[at] == end
        if used:
            continue
        chain[size - 2], chain[size - 1] = end, mate[end]
        gain = gains[depth] - near_s[loose, choice] + link_s[end]
        if (
            gain - _least_cost(links, mate[end], chain[0]) > EPSILON_S
            and _is_one_tour(chain, size, position)
            and gain - _cost(links, mate[end], chain[0]) > EPSILON_S
        ):
            return size
        if depth + 1 < len(BREADTHS):
            depth += 1
            gains[depth], tried[depth] = gain, 0
    return 0


@lean
def _double_bridge(near: Array, mate: Array, position: Array, chain: Array) -> int:
    """Write into `chain` a random reconnection of four nearby links. Gives its size, or 0."""
    end, found = np.random.randint(len(mate)), 0
    for _ in range(40):
        tail = end if position[end] % 2 else mate[end]
        fresh = True
        for at in range(found):
            fresh &= chain[at] != tail
        if fresh:
            at = found
            while at > 0 and position[chain[at - 1]] > position[tail]:
                chain[at] = chain[at - 1]
                at -= 1
            chain[at] = tail
            found += 1
        if found == 4:
            a, b, c, d = chain[0], chain[1], chain[2], chain[3]
            for at, end in enumerate((mate[b], a, mate[c], c, mate[a], b, mate[d], d)):
                chain[at] = end
            return 8
        end = near[end ^ np.random.randint(2), np.random.randint(near.shape[1])]
    return 0


@compiled
def _search_tour(links: Links, near: Array, kicks: int, seed: int) -> Array:
    """Each end's position in the best tour found. `near` lists each end's likely mates."""
    np.random.seed(seed)
    count = len(near)
    near_s = np.empty(near.shape)
    for i in range(count):
        for k in range(near.shape[1]):  # an insertion sort, cheapest first
            end, seconds, at = near[i, k], _cost(links, i, near[i, k]), k
            while at > 0 and near_s[i, at - 1] > seconds:
                near[i, at], near_s[i, at] = near[i, at - 1], near_s[i, at - 1]
                at -= 1
            near[i, at], near_s[i, at] = end, seconds

    mate, link_s, position = np.full(count, -1), np.zeros(count), np.zeros(count, np.int64)
    loose = plain_int(1)
    for _ in range(count // 2):  # the first tour always goes on to the nearest free end
        nearest, least = plain_int(0), np.inf
        for end in range(2, count):
            if mate[end] < 0 and _least_cost(links, loose, end) < least:
                nearest, least = end, _least_cost(links, loose, end)
        mate[loose], mate[nearest] = nearest, loose
        link_s[loose] = link_s[nearest] = _cost(links, loose, nearest)
        loose = nearest ^ 1

    best_mate, best_link_s, best_s = mate.copy(), link_s.copy(), np.inf
    chain = np.zeros(2 * len(BREADTHS) + 2, np.int64)
    gains, tried = np.zeros(len(BREADTHS)), np.zeros(len(BREADTHS), np.int64)
    waiting = list(range(count))
    for kick in range(kicks + 1):
        _number(mate, position)
        size = _double_bridge(near, mate, position, chain) if kick else 0
        while size or waiting:
            for at in range(1, size, 2):
                i, j = chain[at], chain[(at + 1) % size]
                mate[i], mate[j] = j, i
                link_s[i] = link_s[j] = _cost(links, i, j)
                waiting.append(i)
                waiting.append(j)
            if size:
                _number(mate, position)
            chain[0] = waiting.pop()
            size = _find_exchange(links, near, near_s, mate, link_s, position, chain, gains, tried)
        if link_s.sum() <= best_s:
            best_mate, best_link_s, best_s = mate.copy(), link_s.copy(), link_s.sum()
        else:
            mate, link_s = best_mate.copy(), best_link_s.copy()
    _number(best_mate, position)
    return position
