"""For the methods that grow regions: how large each should be, and where it starts."""

import numpy as np
import shapely
from scipy.sparse.csgraph import dijkstra

from .balance import fair_shares, given_shares, guessed_pace
from .halving import first_territories
from .job import Job
from .model import Array
from .network import Network

DETOUR_FACTOR = 1.5  # of these methods' flying over the ideal, about


def shares_and_middles(job: Job, network: Network, distances_m: Array) -> tuple[Array, Array]:
    """Each vehicle's part of the area, and the face in the middle of a likely territory for it.

    The parts come from the `share` column, or else let all finish together.
    """
    sizes, fleet = shapely.area(network.faces), range(len(job.members))
    away_m = [np.min(row, where=np.isfinite(row), initial=1e9) for row in distances_m]
    for _ in range(2):  # the second time, with the ways to the territories of the first
        paces = list(map(guessed_pace, job.members, away_m))
        wanted, seconds = fair_shares(paces, DETOUR_FACTOR * sizes.sum())
        wanted = wanted if (given := given_shares(job)) is None else given
        shares = np.maximum(wanted / wanted.sum(), 1e-6)
        trips = np.array([pace.trips_by(seconds) for pace in paces])
        rng = np.random.default_rng(job.options.seed)
        owner = first_territories(network, distances_m, sizes, shares * sizes.sum(), trips, rng)
        middles = np.array([_middle(network, owner == index) for index in fleet])
        away_m = list(np.minimum(distances_m[fleet, middles], [m.range_m for m in job.members]))
        away_m = np.nan_to_num(away_m, posinf=0).tolist()
    return shares, middles


def _middle(network: Network, inside: Array) -> int:
    """The face halfway along the longest way through a territory."""
    faces = np.flatnonzero(inside) if inside.any() else np.arange(len(inside))
    steps = network.steps_m[faces][:, faces]
    offsets = network.centres[faces] - network.centres[faces].mean(axis=0)
    ways = [dijkstra(steps, indices=np.hypot(*offsets.T).argmin())]
    for _ in range(2):
        ways.append(dijkstra(steps, indices=np.nan_to_num(ways[-1], posinf=-1).argmax()))
    return int(faces[(np.maximum(ways[1], ways[2]) + 0.3 * ways[0]).argmin()])


def start_places(job: Job, network: Network, distances_m: Array, middles: Array) -> Array:
    """The place nearest its launch point, for a vehicle that has one to itself.

    Regions grown from one place would wall each other in, so those who share take the middles.
    """
    launches = [member.launch for member in job.members]
    alone = [launches.count(launch) == 1 for launch in launches]
    return network.centres[np.where(alone, distances_m.argmin(axis=1), middles)]


def distinct_nearest(places: Array, centres: Array) -> Array:
    """For each place the nearest of `centres`, and none twice while others are left."""
    taken = np.zeros(len(centres))
    chosen = []
    for place in places:
        chosen.append(int(np.lexsort((np.hypot(*(centres - place).T), taken))[0]))
        taken[chosen[-1]] += 1
    return np.array(chosen)
