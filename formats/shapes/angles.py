"""Latitudes and longitudes as people write them: 47.5, 47,5, 47:30:00 N or N 47°30.0'."""

import re

_NUMBER = r"\d+(?:\.\d*)?"
_ANGLE = re.compile(
    rf"(?P<before>[NSEW]?) ?(?P<sign>[-+]?)(?P<degrees>{_NUMBER})"
    rf"(?:[:° ]+(?P<minutes>{_NUMBER})(?:[:' ]+(?P<seconds>{_NUMBER}))?)?[°'\" ]*(?P<after>[NSEW]?)"
)
_PLAIN = str.maketrans("\u2212\u2013\u2032\u2019\u2033\u201d\u00ba,\xa0", "--''\"\"°. ")


def read_angle(text: str) -> tuple[float, str]:
    """A coordinate, and its letter N, S, E or W if it has one. Raises ValueError."""
    plain = text.translate(_PLAIN).strip().upper()
    if re.fullmatch(r"[-+]?(\d+(\.\d*)?|\.\d+)(E[-+]?\d{1,2})?", plain):
        return float(plain), ""
    found = _ANGLE.fullmatch(plain)
    if found is None or (found["before"] and found["after"]):
        raise ValueError("it is no coordinate")
    degrees, minutes, seconds = (float(found[k] or 0) for k in ("degrees", "minutes", "seconds"))
    # Files do hold a rounded 60.
    if max(minutes, seconds) > 60 or (found["minutes"] and degrees % 1):
        raise ValueError("its minutes or seconds are out of range")
    letter = found["before"] or found["after"]
    sign = -1 if found["sign"] == "-" or letter in ("S", "W") else 1
    return sign * (degrees + minutes / 60 + seconds / 3600), letter
