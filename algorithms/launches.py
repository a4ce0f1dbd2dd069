"""Where each vehicle starts: launch points, corridors from the beach, and pads."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import shapely

from .errors import InputError
from .geometry import grow, polygonal, polygons_of
from .model import Array, Geometry, Launch, Site, Start, Vehicle
from .space.free_space import fine_keep_out
from .space.router import Router, WaysFrom
from .turning.runway import straights_m
from .waypoints import corner_cut_m

PAD_SPACING_M = 5.0
PAD_FIELD_M = 22.0  # no pad is further than this from its launch point
CORRIDOR_HALF_WIDTH_M = 12.0  # free to fly in, either side of the line from the beach
LONG_CORRIDOR_M = 500.0
MOVED = " (moved)"  # ends the name of the place where a beach's boats start


def prepare_launches(
    site: Site, fleet: Sequence[Vehicle], clearance_m: float
) -> tuple[Site, list[Launch], list[str]]:
    """The site with a way in from each launch point, each vehicle's point, and warnings."""
    warnings = []
    if not site.launches:
        site = replace(site, launches=(_pick_launch(site, fleet, clearance_m),))
        warnings.append(
            "No launch point was given, so one was picked at the edge of the area. "
            "Check that vehicles can take off there, or give --launch."
        )
    homes, given = assign_launches(fleet, site), site
    for launch in given.launches:
        _refuse_if_in_zone(launch, site.zones, clearance_m)
        if not _is_within_clearance(given.shore, shapely.Point(launch.xy), clearance_m):
            continue
        crew = [index for index, home in enumerate(homes) if home == launch]
        if aircraft := [fleet[index] for index in crew if fleet[index].flies]:
            site = _with_corridor(site, given, launch, aircraft, clearance_m, warnings)
        if afloat := [index for index in crew if not fleet[index].flies]:
            room_m = max(fleet[index].radius_m for index in afloat) / 2 + PAD_SPACING_M
            line = shapely.shortest_line(
                shapely.Point(launch.xy), _roomy(given, clearance_m + room_m)
            )
            moved = Launch(launch.name + MOVED, *line.coords[1])
            site = replace(site, launches=(*site.launches, moved))
            homes = [moved if index in afloat else home for index, home in enumerate(homes)]
            warnings.append(
                f"Launch point '{launch.name}' is beyond the shore, so vehicles that do not fly "
                f"start {line.length:.0f} m from it, at the nearest place in the area."
            )
    return site, homes, warnings


def _with_corridor(
    site: Site, given: Site, launch: Launch, aircraft: Sequence[Vehicle], clearance_m: float,
    warnings: list[str],
) -> Site:  # fmt: skip
    line = shapely.shortest_line(shapely.Point(launch.xy), _roomy(given, clearance_m))
    parts, wings = [line], [each for each in aircraft if each.type == "fixed_wing"]
    if launch.heading_deg is not None:  # a runway along the beach needs room to turn at its ends
        bearing = np.radians(launch.heading_deg)
        for wing in wings:
            ends = np.outer(
                np.multiply(straights_m(wing), (1, -1)), (np.sin(bearing), np.cos(bearing))
            )
            parts += list(shapely.buffer(shapely.points(launch.xy + ends), 2.2 * wing.radius_m))
    width_m = max([clearance_m, *map(corner_cut_m, aircraft)]) + CORRIDOR_HALF_WIDTH_M
    corridor = shapely.GeometryCollection(parts).convex_hull.buffer(width_m, quad_segs=4)
    crossed = polygonal(site.shore.intersection(corridor))
    warnings.append(
        f"Launch point '{launch.name}' is on the shore, so aircraft cross the shore in a corridor "
        f"{line.length:.0f} m long."
        + (" That is far: check the point." if line.length > LONG_CORRIDOR_M else "")
        + (f" With the runway, it takes in {crossed.area / 1e4:.1f} ha." if len(parts) > 1 else "")
    )
    # The corridor is for passing through: it adds nothing to the area to be covered.
    return replace(
        site, area=polygonal(site.area.difference(crossed)),
        shore=polygonal(site.shore.difference(corridor)),
        corridors=polygonal(site.corridors.union(crossed)),
    )  # fmt: skip


def _is_within_clearance(zones: Geometry, point: Geometry, clearance_m: float) -> bool:
    nearby = zones.intersection(point.buffer(2 * clearance_m + 5))
    return bool(fine_keep_out(nearby, clearance_m).dwithin(point, 0.05))


def _refuse_if_in_zone(launch: Launch, zones: Geometry, clearance_m: float) -> None:
    point = shapely.Point(launch.xy)
    if zones.intersects(point):
        raise InputError(
            f"Launch point '{launch.name}' is inside a no-fly zone (holes in an area are no-fly "
            "too). Move it out of the zone."
        )
    if _is_within_clearance(zones, point, clearance_m):
        raise InputError(
            f"Launch point '{launch.name}' is {zones.distance(point):.1f} m from a no-fly zone, "
            f"too near to keep the clearance of {clearance_m:g} m. Move it, or lower --clearance."
        )


def _roomy(site: Site, clearance_m: float) -> Geometry:
    """The larger parts of the area in which a vehicle is well clear of every zone."""
    near = site.no_fly.intersection(grow(site.area.envelope, 2 * clearance_m + 5))
    parts = polygons_of(site.target.difference(grow(near, 1.1 * clearance_m + 2)))
    if not parts:
        raise InputError(
            f"All of the area is within the clearance of {clearance_m:g} m from a no-fly zone. "
            "Lower --clearance, or check the zones."
        )
    largest = max(part.area for part in parts)
    return shapely.MultiPolygon([part for part in parts if part.area >= largest / 20])


def _pick_launch(site: Site, fleet: Sequence[Vehicle], clearance_m: float) -> Launch:
    """The place on the area's edge that is nearest its middle, with room for pads if possible."""
    largest = max(_roomy(site, clearance_m).geoms, key=lambda part: part.area)
    room_m = PAD_SPACING_M + max(each.radius_m for each in fleet)
    inner = max(polygons_of(grow(largest, -room_m)) or [largest], key=lambda p: p.area)
    x, y = shapely.shortest_line(inner.exterior, site.target.centroid).coords[0]
    return Launch("picked", x, y)


def assign_launches(fleet: Sequence[Vehicle], site: Site) -> list[Launch]:
    """Each vehicle's launch point: the one it names, or else the least used near the area."""
    launches = site.launches
    gaps_m = shapely.distance(site.target, shapely.points([launch.xy for launch in launches]))
    near_m = gaps_m.min() + max(LONG_CORRIDOR_M, site.target.envelope.length / 40)
    near = [launch for launch, gap_m in zip(launches, gaps_m, strict=True) if gap_m <= near_m]
    by_name = {launch.name.casefold(): launch for launch in launches}
    chosen: dict[int, Launch] = {}
    for index, vehicle in enumerate(fleet):
        if vehicle.launch is None:
            continue
        if vehicle.launch.casefold() not in by_name:
            raise InputError(
                f"Vehicle '{vehicle.name}' starts from '{vehicle.launch}', but no launch point "
                f"has that name. Use one of: {', '.join(launch.name for launch in launches)}."
            )
        chosen[index] = by_name[vehicle.launch.casefold()]
    for index in range(len(fleet)):
        if index not in chosen:
            ashore = [
                each for each in near if not (fleet[index].flies and each.name.endswith(MOVED))
            ]
            chosen[index] = min(ashore or launches, key=list(chosen.values()).count)
    return [chosen[index] for index in range(len(fleet))]


def lay_pads(
    fleet: Sequence[Vehicle],
    homes: Sequence[Launch],
    routers: Sequence[Router],
    starts: Mapping[str, Start],
) -> list[Array]:
    """A spot for each vehicle, as near its launch point as the other pads allow.

    Fixed wings use the point itself, in turn, and the others keep off it.
    """
    pads: list[Array] = []
    kept = [np.array(start.pad) for start in starts.values()]
    runways = [
        home.xy for each, home in zip(fleet, homes, strict=True) if each.type == "fixed_wing"
    ]
    for vehicle, launch, router in zip(fleet, homes, routers, strict=True):
        if vehicle.name in starts:
            pads.append(np.array(starts[vehicle.name].pad))
            continue
        if vehicle.type == "fixed_wing" or not router.holds(launch.xy):
            pads.append(launch.xy)
            continue
        spots = _honeycomb() + launch.xy
        reachable = WaysFrom(router, launch.xy).lengths(spots) <= 1.5 * PAD_FIELD_M
        for taken, gap_m in (([*pads, *kept], PAD_SPACING_M), (runways, 3 * PAD_SPACING_M)):
            for pad in taken:
                reachable &= np.hypot(*(spots - pad).T) > gap_m - 0.01
        if not reachable.any():
            raise InputError(
                f"Launch point '{launch.name}' has no room for {homes.count(launch)} pads "
                f"{PAD_SPACING_M:g} m apart. Add a launch point, or move this one into the open."
            )
        pads.append(spots[np.argmax(reachable)])
    return pads


def _honeycomb() -> Array:
    """Offsets a pad spacing apart, nearest first."""
    across, up = np.mgrid[-8:9, -8:9].reshape(2, -1)
    spots = PAD_SPACING_M * np.c_[across + up / 2, up * np.sqrt(3) / 2]
    distances = np.hypot(*spots.T).round(6)
    order = np.argsort(distances, kind="stable")
    return spots[order[distances[order] <= PAD_FIELD_M]]
