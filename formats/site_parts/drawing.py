"""Sorting features by their roles. Every feature is used, or named in a warning or an error."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import shapely

from ...algorithms.errors import InputError
from ...algorithms.model import Geometry
from ..shapes.curves import widened
from ..shapes.feature import AREA, FENCE, LAUNCH, NO_FLY, RADIUS_UNITS_M, Feature, mention
from ..text import quoted
from .names import WORDS, WORK_WORDS, is_called, is_sure, role_of
from .outlines import Outlines, mind_overlaps, outlines_of, selected


@dataclass
class Drawing:
    """A user's shapes by role, in longitude and latitude."""

    outlines: Outlines = field(default_factory=dict)
    zones: list[Feature] = field(default_factory=list)
    fences: list[Feature] = field(default_factory=list)  # outlines to stay within
    launches: list[tuple[Feature, Geometry]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def areas(self) -> list[Geometry]:
        return [polygon for shapes in self.outlines.values() for polygon in shapes]

    def add(
        self, features: Sequence[Feature], role: str | None = None, select: Sequence[str] = ()
    ) -> None:
        """Add one file's features. `role` is what the whole file was given as, if anything."""
        by_role: dict[str | None, list[Feature]] = {key: [] for key in (*WORDS, None)}
        for feature in features:
            feature = _with_own_radius(feature, role)
            by_role[role_of(feature, role)].append(feature)
        if flat := [each for each in by_role[FENCE] if not each.polygons]:
            raise InputError(
                f"{flat[0].source}: the fence {flat[0].label} encloses nothing. Draw it again."
            )
        self.zones += by_role[NO_FLY]
        self.fences += by_role[FENCE]
        self._add_launches(by_role[LAUNCH], are_given=role == LAUNCH)
        if role is not None:
            mention(by_role[None], "ignored, because they are no launch point", self.warnings)
            return
        self._add_areas(by_role[AREA] or by_role[FENCE], by_role[None], select)
        mention(
            [each for each in by_role[NO_FLY] if is_called(each, WORK_WORDS)],
            "taken for no-fly zones by their names; give a role if that is wrong",
            self.warnings,
        )

    def _add_launches(self, features: Sequence[Feature], are_given: bool) -> None:
        """A pin on a mast or a last known position is no place to take off."""
        sure = [each for each in features if are_given or is_sure(each, LAUNCH)]
        others = [each for each in features if not (are_given or is_sure(each, LAUNCH))]
        if sure:
            mention(others, "ignored, because other points are called launch points", self.warnings)
        elif len(others) > 1:
            fate = "all taken for launch points; if not, call the right one 'Home'"
            mention(others, fate, self.warnings)
        self.launches += [(each, point) for each in sure or others for point in each.points]

    def _add_areas(
        self, features: Sequence[Feature], unsure: Sequence[Feature], select: Sequence[str]
    ) -> None:
        found = outlines_of(features, unsure, self.warnings)
        self.outlines = selected(found, select, self.warnings) if select else found
        mind_overlaps(self.outlines, not select, self.warnings)
        for feature in found.keys() - self.outlines.keys():
            shape = shapely.union_all(found[feature])
            if is_called(feature, WORDS[FENCE]) and shapely.intersects(shape, self.areas).all():
                self.fences.append(replace(feature, geometry=shape))
        self.fences.sort(key=lambda fence: fence.number)


def _with_own_radius(feature: Feature, given: str | None) -> Feature:
    """A point or a line with a radius column stands for all that is so near it."""
    key = next((key for key in RADIUS_UNITS_M if key in feature.fields), None)
    if key is None or not (feature.points or feature.open_lines) or given == LAUNCH:
        return feature
    if role_of(feature, given) == LAUNCH and is_sure(feature, LAUNCH):
        return feature
    text = feature.fields[key]
    digits = text.removesuffix("m" if RADIUS_UNITS_M[key] == 1 else "").strip()
    # "1,500" could be thousands or decimals.
    if not re.fullmatch(r"\d+([.,]\d*)?", digits) or re.fullmatch(r"[1-9]\d*,\d{3}", digits):
        raise InputError(
            f"{feature.source}: {feature.label} has the {key} {quoted(text)}. Give a plain number."
        )
    radius_m = RADIUS_UNITS_M[key] * float(digits.replace(",", "."))
    return with_radius(feature, radius_m) if radius_m else feature


def with_radius(feature: Feature, radius_m: float) -> Feature:
    """The feature with its points and open lines widened to polygons."""
    try:
        shapes = [widened(each, radius_m) for each in (*feature.points, *feature.open_lines)]
    except ValueError as error:
        raise InputError(
            f"{feature.source}: {feature.label} cannot get a radius of {radius_m:g} m: {error}."
        ) from error
    return replace(feature, geometry=shapely.GeometryCollection([*feature.polygons, *shapes]))
