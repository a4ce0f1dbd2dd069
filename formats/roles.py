"""Telling what each feature is for. Every feature is used, or named in a warning or an error."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import shapely

from ..algorithms.errors import InputError
from ..algorithms.model import Geometry
from .feature import Feature, enclosed
from .projection import near_meridian

AREA, NO_FLY, LAUNCH = "area", "no_fly", "launch"
# In this order: a "restricted area" is a zone.
_WORDS = {
    NO_FLY: r"no ?fly\w*|no (go|drones?|flight)|nogo|nfzs?|keep ?outs?|exclu(sions?|ded?)"
    r"|restricted|prohibited|forbidden|obstacles?|avoid|danger|hazards?",
    LAUNCH: r"launch\w*|home|take ?off|start|base|depot|pads?",
    AREA: r"areas?|aoi|roi|survey|search|fields?",
}
_WORK_WORDS = r"aoi|roi|survey|search"
NESTED = 0.9  # of a polygon within another


@dataclass
class Drawing:
    """A user's shapes by role, in longitude and latitude."""

    areas: list[Geometry] = field(default_factory=list)
    zones: list[Geometry] = field(default_factory=list)
    launches: list[tuple[Feature, Geometry]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def add(
        self, features: Sequence[Feature], role: str | None = None, select: Sequence[str] = ()
    ) -> None:
        """Add one file's features. `role` is what the whole file was given as, if anything."""
        by_role: dict[str | None, list[Feature]] = {AREA: [], NO_FLY: [], LAUNCH: [], None: []}
        for feature in features:
            by_role[_role_of(feature, role)].append(feature)
        self._add_zones(by_role[NO_FLY])
        self._add_launches(by_role[LAUNCH], are_given=role == LAUNCH)
        self._add_areas(by_role[AREA], by_role[None], select)
        if role is None:
            both = [each for each in by_role[NO_FLY] if _is_called(each, _WORK_WORDS)]
            self._mention(
                both, "taken for no-fly zones by their names; give a role if that is wrong"
            )

    def _add_launches(self, features: Sequence[Feature], are_given: bool) -> None:
        """A pin on a mast or a last known position is no place to take off."""
        sure = [each for each in features if are_given or _is_sure(each, LAUNCH)]
        others = [each for each in features if each not in sure]
        if sure:
            self._mention(others, "ignored, because other points are called launch points")
        elif len(others) > 1:
            self._mention(others, "all taken for launch points; if not, call the right one 'Home'")
        self.launches += [(each, point) for each in sure or others for point in each.points()]

    def _add_zones(self, features: Sequence[Feature]) -> None:
        polygons = [feature.polygons() for feature in features]
        self.zones += [polygon for own in polygons for polygon in own]
        tree, labels = shapely.STRtree(self.zones), []
        for feature, own in zip(features, polygons, strict=True):
            loose = feature.points() + feature.open_lines()
            if own and not loose:
                continue
            # Google Earth files label their zones with pins.
            is_kml = feature.source.lower().endswith((".kml", ".kmz"))
            if not (is_kml and loose and all(len(tree.query(each, "within")) for each in loose)):
                raise InputError(
                    f"{feature.source}: the no-fly zone {feature.label} is, or holds, a point, an "
                    "open line or an unreadable shape, so its extent is unknown. Draw it as a "
                    "polygon."
                )
            labels.append(feature)
        self._mention(labels, "taken for labels, because they are pins or lines inside a zone")

    def _add_areas(
        self, features: Sequence[Feature], unsure: Sequence[Feature], select: Sequence[str]
    ) -> None:
        outlines = {feature: feature.polygons() for feature in features}
        # An outline left open counts if it is called an area, or if there is nothing else.
        for feature in [*features, *([] if any(outlines.values()) else unsure)]:
            closed = [enclosed(np.array(line.coords)) for line in feature.open_lines()]
            if closed := [shape for shape in closed if shape.area > 0]:
                outlines[feature] = outlines.get(feature, []) + list(shapely.get_parts(closed))
                self._mention([feature], "closed with a straight edge, because the line was open")
        unused = [feature for feature in [*features, *unsure] if not outlines.get(feature)]
        self._mention(unused, "ignored, because they are no area, zone or launch point")
        outlines = {feature: shapes for feature, shapes in outlines.items() if shapes}
        if select:
            chosen = _selected(list(outlines), select)
            self._mention([each for each in outlines if each not in chosen], "not selected")
            outlines = {feature: outlines[feature] for feature in chosen}
        self._mind_overlaps(outlines, ask=not select)
        if not select and any(_is_sure(feature, AREA) for feature in outlines):
            guessed = [feature for feature in outlines if not _is_sure(feature, AREA)]
            self._mention(guessed, "taken for areas too; if one is a zone, call it 'No-fly'")
        self.areas += [polygon for shapes in outlines.values() for polygon in shapes]

    def _mind_overlaps(self, outlines: dict[Feature, list[Geometry]], ask: bool) -> None:
        owners = [feature for feature, shapes in outlines.items() for _ in shapes]
        shapes = [shape for own in outlines.values() for shape in own]
        shapes = [near_meridian(shape, shapes[0].centroid.x) for shape in shapes]
        overlapping = []
        for inner, outer in shapely.STRtree(shapes).query(np.array(shapes, object)).T:
            feature, small, large = owners[inner], shapes[inner], shapes[outer]
            if "role" in feature.fields or owners[outer] is feature or small.area > large.area:
                continue
            shared = small.intersection(large).area
            if ask and NESTED * small.area < shared < NESTED * large.area:
                raise InputError(
                    f"{feature.source}: {feature.label} lies inside {owners[outer].label}, so it "
                    "may be a no-fly zone. If it is, put 'No-fly' in its name or give it the role "
                    "no_fly. If not, pick the area with --select NAME or give both the role area."
                )
            if shared > 0.05 * small.area:
                overlapping.append(feature)
        self._mention(overlapping, "taken for areas, not zones, though they overlap another area")

    def _mention(self, features: Sequence[Feature], fate: str) -> None:
        if features:
            labels = ", ".join(dict.fromkeys(feature.label for feature in features))
            self.warnings.append(f"{features[0].source}: {fate}: {labels}.")


def _role_of(feature: Feature, given: str | None) -> str | None:
    if given == NO_FLY:
        return NO_FLY
    has_polygons, has_points = bool(feature.polygons()), bool(feature.points())
    if "role" in feature.fields:
        role = _named_role(feature.fields["role"], list(_WORDS))
        if role is None:
            raise InputError(
                f"{feature.source}: {feature.label} has the role '{feature.fields['role']}'. Use "
                "area, no_fly or launch."
            )
        if role == LAUNCH and not has_points:
            raise InputError(f"{feature.source}: the launch {feature.label} must be a point.")
        return role if given in (None, role) or role == NO_FLY else None
    if has_points and not has_polygons:
        for name in (feature.name, *feature.folders):
            if role := _named_role(name, [NO_FLY, LAUNCH]):
                return role
        return LAUNCH
    role = _named_role(" / ".join((feature.name, *feature.folders)), [NO_FLY, AREA])
    return role if role == NO_FLY else None if given == LAUNCH else AREA if has_polygons else role


def _is_sure(feature: Feature, role: str) -> bool:
    return "role" in feature.fields or _is_called(feature, _WORDS[role])


def _is_called(feature: Feature, pattern: str) -> bool:
    return "role" not in feature.fields and _says(
        " / ".join((feature.name, *feature.folders)), pattern
    )


def _says(text: str, pattern: str) -> bool:
    words = " ".join(re.findall(r"[^\W\d_]+|/", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower()))
    return re.search(rf"\b({pattern})\b", words) is not None


def _named_role(text: str, roles: Sequence[str]) -> str | None:
    return next((role for role in roles if _says(text, _WORDS[role])), None)


def _selected(features: Sequence[Feature], select: Sequence[str]) -> list[Feature]:
    def names(feature: Feature) -> set[str]:
        return {name.casefold() for name in (feature.name, *feature.folders, str(feature.number))}

    for wanted in select:
        if features and not any(wanted.casefold() in names(feature) for feature in features):
            raise InputError(
                f"{features[0].source} has no area called '{wanted}'. Select by name or number "
                f"from: {', '.join(feature.label for feature in features[:30])}."
            )
    return [each for each in features if names(each) & {name.casefold() for name in select}]
