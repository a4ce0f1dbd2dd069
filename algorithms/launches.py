"""Where each vehicle starts: launch points, corridors from the beach, and pads."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from .errors import InputError
from .geometry import grow, polygonal, polygons_of
from .model import Array, Geometry, Launch, Site, Vehicle
from .space.free_space import fine_keep_out
from .space.router import Router, WaysFrom

PAD_SPACING_M = 5.0
PAD_FIELD_M = 22.0  # no pad is further than this from its launch point
CORRIDOR_HALF_WIDTH_M = 12.0  # free to fly in, either side of the line from the beach
LONG_CORRIDOR_M = 500.0


def prepare_launches(site: Site, clearance_m: float) -> tuple[Site, list[str]]:
    """The site with at least one launch point and a way from each to the area, and warnings."""
    warnings = []
    if not site.launches:
        site = replace(site, launches=(_pick_launch(site, clearance_m),))
        warnings.append(
            "No launch point was given, so one was picked at the edge of the area. "
            "Check that vehicles can take off there, or give --launch."
        )
    for launch in site.launches:
        point = shapely.Point(launch.xy)
        _refuse_if_in_zone(launch, site.zones, clearance_m)
        if _is_within_clearance(site.shore, point, clearance_m):
            line = shapely.shortest_line(point, _roomy(site, clearance_m))
            corridor = line.buffer(clearance_m + CORRIDOR_HALF_WIDTH_M, quad_segs=4)
            # The corridor is for passing through: it adds nothing to the area to be covered.
            area = polygonal(site.area.difference(site.shore.intersection(corridor)))
            site = replace(site, area=area, shore=polygonal(site.shore.difference(corridor)))
            warnings.append(
                f"Launch point '{launch.name}' is on the shore, so vehicles cross the shore in a "
                f"corridor {line.length:.0f} m long."
                + (" That is far: check the point." if line.length > LONG_CORRIDOR_M else "")
            )
    return site, warnings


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


def _pick_launch(site: Site, clearance_m: float) -> Launch:
    """The place on the area's edge that is nearest its middle, with room for pads if possible."""
    largest = max(_roomy(site, clearance_m).geoms, key=lambda part: part.area)
    inner = max(polygons_of(grow(largest, -PAD_SPACING_M)) or [largest], key=lambda p: p.area)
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
            chosen[index] = min(near, key=list(chosen.values()).count)
    return [chosen[index] for index in range(len(fleet))]


def lay_pads(homes: Sequence[Launch], router: Router) -> list[Array]:
    """A spot for each vehicle, as near its launch point as the other pads allow."""
    pads: list[Array] = []
    for launch in homes:
        spots = _honeycomb() + launch.xy
        reachable = WaysFrom(router, launch.xy).lengths(spots) <= 1.5 * PAD_FIELD_M
        for pad in pads:
            reachable &= np.hypot(*(spots - pad).T) > PAD_SPACING_M - 0.01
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
