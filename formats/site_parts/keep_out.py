"""What fences shut off, and the errors for a site that its zones leave no room in."""

from collections.abc import Sequence

import shapely

from ...algorithms.errors import InputError
from ...algorithms.model import Geometry, Launch
from ..shapes.feature import Feature, listed, mention
from .window import Window


def outside_fences(
    fences: Sequence[Feature], window: Window, launches: Sequence[Launch], warnings: list[str]
) -> Geometry:
    """All beyond one file's fences, unless one of `launches` is there too."""
    if not fences:
        return shapely.Polygon()
    shapes = [window.polygons(fence.polygons) for fence in fences]
    # Autopilots keep within every fence. Fences that lie apart can only be meant one by one.
    inside = shapely.intersection_all(shapes)
    inside = inside if inside.area else shapely.union_all(shapes)
    if beyond := [each.name for each in launches if not shapely.contains_xy(inside, *each.xy)]:
        fate = f"not kept as a fence, because the launch point '{beyond[0]}' is outside"
        mention(fences, fate, warnings)
        return shapely.Polygon()
    mention(fences, "kept as a fence, so all beyond it is no-fly", warnings)
    return window.box.difference(inside)


def refuse_if_shut_out(
    area: Geometry, launches: Sequence[Launch], zones: Sequence[Feature], shut: Geometry,
    window: Window,
) -> None:  # fmt: skip
    """The planner would refuse too, but it cannot name the zones."""
    if area.area >= 1 and area.difference(shut).area < 1:
        fault, place = "Nothing is left to cover: the area lies wholly in no-fly zones", area
    elif inside := [each for each in launches if shapely.contains_xy(shut, *each.xy)]:
        fault = f"Launch point '{inside[0].name}' is inside a no-fly zone"
        place = shapely.Point(inside[0].xy)
    else:
        return
    there = [zone for zone in zones if window.polygons(zone.polygons).intersects(place)]
    names = listed(
        f"{zone.label} of {zone.source}" + (f", from {zone.heights.text}" if zone.heights else "")
        for zone in there
    )
    aloft = {zone: zone.heights for zone in there if zone.heights and zone.heights.floor_m > 0}
    low = window.polygons([each for zone in there if zone not in aloft for each in zone.polygons])
    floors = [] if low.buffer(0.01).covers(place) else list(aloft.values())
    remedy = "Move it, or remove from the file the zones that you may enter."
    if any(each.is_above_sea for each in floors):
        remedy = (
            "A floor above the sea rules a zone out only where the ground is known to be well "
            "below it: give the terrain with --dem, and keep --ceiling low."
        )
    elif floors:
        remedy = "To pass below a zone, lower the altitude and --ceiling to 5 m under its floor."
    raise InputError(f"{fault}: {names or 'all that is beyond the fence'}. {remedy}")
