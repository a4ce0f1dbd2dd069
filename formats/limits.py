"""How large the inputs may be. docs/inputs.md states these figures."""

from ..algorithms.errors import InputError

MOST_TABLE_MB = 20
MOST_TEXT_MB = 200  # KML, JSON and the like, which are read whole
MOST_FILE_MB = 4000  # shapefiles and GeoPackages, and all that a zip unpacks to
MOST_FEATURES = 200_000
MOST_TAGS = 5_000_000  # in KML
MOST_COLUMNS = 1000
MOST_VERTICES = 5_000_000  # read from one file
MOST_SITE_VERTICES = 500_000  # in and around the site
MOST_CROSSINGS = 20_000  # of one ring with itself
MOST_VEHICLES = 200
WIDEST_SITE_KM = 200


def refuse_if_large(name: str, size_bytes: int, most_mb: int, verb: str = "has") -> None:
    if size_bytes > most_mb * 1e6:
        raise InputError(
            f"{name} {verb} {size_bytes / 1e6:,.0f} MB; the limit for its kind is {most_mb:,} MB. "
            "Check that it is the right file, or cut it down to what the job needs."
        )


def refuse_if_many(name: str, features: int = 0, vertices: int = 0) -> None:
    for count, most, what in (
        (features, MOST_FEATURES, "features"),
        (vertices, MOST_VERTICES, "vertices"),
    ):
        if count > most:
            raise InputError(
                f"{name} has more than {most:,} {what}, which is the limit. Cut it down to the "
                "site, or simplify it."
            )
