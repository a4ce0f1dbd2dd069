"""What a feature's role column, name and folders say that it is for."""

import re
from collections.abc import Sequence
from functools import lru_cache

from ...algorithms.errors import InputError
from ..shapes.feature import AREA, FENCE, LAUNCH, NO_FLY, Feature
from ..text import printable, quoted

# In this order: a "restricted area" is a zone.
WORDS = {
    NO_FLY: r"no ?fly\w*|no (go|drones?|flight|rpas|uas|uavs?)|nogo|nfzs?|keep ?outs?"
    r"|exclu(sions?|ded?)|restricted|prohibited|forbidden|obstacles?|avoid|danger|hazards?",
    LAUNCH: r"launch\w*|home|take ?off|start|base|depot|pads?",
    FENCE: r"(geo ?)?fence|keep ?in|inclusion|(flight|mission|operating) boundar(y|ies)",
    AREA: r"areas?|aoi|roi|survey|search|fields?",
}
WORK_WORDS = r"aoi|roi|survey|search"
_KIND_COLUMNS = ("type", "kind", "category", "class", "layer", "zone", "zone_type", "restriction")


def role_of(feature: Feature, given: str | None) -> str | None:
    """`given` is what the whole file was given as, if anything."""
    if given == NO_FLY:
        return FENCE if feature.fields.get("role") == FENCE else NO_FLY
    if "role" in feature.fields:
        role = _named_role(feature.fields["role"], list(WORDS))
        if role is None:
            raise InputError(
                f"{feature.source}: {feature.label} has the role {quoted(feature.fields['role'])}. "
                "Use area, no_fly, launch or fence."
            )
        if role == LAUNCH and not feature.points:
            raise InputError(f"{feature.source}: the launch {feature.label} must be a point.")
        return role if given in (None, role) or role in (NO_FLY, FENCE) else None
    if feature.points and not feature.polygons:
        roles = (_named_role(name, [NO_FLY, LAUNCH]) for name in _names(feature))
        return next(filter(None, roles), LAUNCH)
    role = _named_role(" / ".join(_names(feature)), [NO_FLY, AREA])
    if role == NO_FLY:
        return role
    return None if given == LAUNCH else AREA if feature.polygons else role


def is_sure(feature: Feature, role: str) -> bool:
    """Whether a feature that has got this role says so itself."""
    return "role" in feature.fields or is_called(feature, WORDS[role])


def is_called(feature: Feature, pattern: str) -> bool:
    return "role" not in feature.fields and says(" / ".join(_names(feature)), pattern)


def _names(feature: Feature) -> list[str]:
    kinds = (feature.fields[key] for key in _KIND_COLUMNS if key in feature.fields)
    return [feature.name, *kinds, *feature.folders]


@lru_cache(1000)
def says(text: str, pattern: str) -> bool:
    words = " ".join(re.findall(r"[^\W\d_]+|/", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower()))
    return re.search(rf"\b({pattern})\b", words) is not None


def _named_role(text: str, roles: Sequence[str]) -> str | None:
    return next((role for role in roles if says(text, WORDS[role])), None)


def answering_to(wanted: str, features: Sequence[Feature]) -> list[Feature]:
    """The features with this name or folder; or else this number; or else this in any column."""
    wanted = printable(wanted).casefold()
    for marks in (
        lambda feature: (feature.name, *map(printable, feature.folders)),
        lambda feature: [str(feature.number)],
        lambda feature: feature.fields.values(),
    ):
        if found := [each for each in features if wanted in map(str.casefold, marks(each))]:
            return found
    return []
