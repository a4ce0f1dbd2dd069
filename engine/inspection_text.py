"""What `inspect` found in any file but a fleet table, as lines for a person."""

from collections.abc import Iterator, Mapping
from typing import Any

MOST_OUTLINES = 50


def inspection_lines(found: Mapping[str, Any]) -> Iterator[str]:
    if "terrain" in found:
        yield (
            "Terrain: {columns} × {rows} cells, from {lowest_m:g} to {highest_m:g} m; "
            "{missing_pct:g} % have no height"
        ).format(**found["terrain"])
        return
    if "waypoints" in found:
        yield f"Mission: {found['items']} items, {found['waypoints']} of them waypoints"
        return
    if "land_km2" in found:
        yield f"Coastline: {found['shore_km']:g} km of shore, {found['land_km2']:g} km² of land"
        return
    holes = f", with {found['holes']} hole{'s' * (found['holes'] > 1)}" * bool(found["holes"])
    yield f"Areas: {found['areas']}{holes}; {found['area_km2']:g} km²"
    outlines = found["outlines"]
    for each in outlines[:MOST_OUTLINES] if len(outlines) > 1 else ():
        name = " / ".join(filter(None, (*each["folders"][::-1], each["name"]))) or "no name"
        yield f"  {each['number']}. {name}: {each['area_km2']:g} km²"
    if len(outlines) > MOST_OUTLINES:
        yield f"  and {len(outlines) - MOST_OUTLINES:,} more; --json lists them all"
    yield f"No-fly zones: {found['zones']}; {found['no_fly_km2']:g} km²"
    if found["fence_km2"]:
        yield f"Fence to stay within: {found['fence_km2']:g} km²"
    yield f"Launch points: {len(found['launches'])}"
    for launch in found["launches"]:
        yield f"  {launch['name']}: {launch['latitude']},{launch['longitude']}"
