"""Small input files of every format, drawn in metres about one place."""

import json
import zipfile

import geopandas
import shapely

from fleetcover.engine.inspection import inspect_file
from fleetcover.engine.options import checked_options
from fleetcover.formats.site_reader import SiteSources, read_site

from builders import AREA, Place

PLACE = Place()


def read(site, **sources):
    return read_site(SiteSources(site, **sources))


def read_with_zones(path, **sources):
    """The zones of a file about the small area, and the warnings as one text."""
    site, _, warnings = read(frame([AREA]), no_fly=[path], **sources)
    return site.zones, " ".join(warnings)


def inspected(path, kind=None, **options):
    return inspect_file(path, kind, checked_options(options))


def written(folder, name, content):
    text = content if isinstance(content, str) else json.dumps(content)
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def zipped(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


def frame(shapes, crs=4326, **columns):
    return geopandas.GeoDataFrame(columns, geometry=shapes, crs=PLACE.crs).to_crs(crs)


def lon_lat(shape):
    return shapely.get_coordinates(PLACE.degrees(shape)).tolist()


def lat_lon(shape):
    return [place[::-1] for place in lon_lat(shape)]


def placemark(name, shape):
    points = " ".join(f"{x},{y},0" for x, y in lon_lat(shape))
    inner = f"<coordinates>{points}</coordinates>"
    if shape.geom_type == "Polygon":
        inner = f"<outerBoundaryIs><LinearRing>{inner}</LinearRing></outerBoundaryIs>"
    return (
        f"<Placemark><name>{name}</name><{shape.geom_type}>{inner}</{shape.geom_type}></Placemark>"
    )


def kml(*parts):
    return (
        f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{"".join(parts)}</Document></kml>'
    )


def ed269_zone(shape, floor=0, above="AGL", unit="M", radius=None, **about):
    outline = {"type": "Polygon", "coordinates": [lon_lat(shape)]}
    if radius:
        outline = {"type": "Circle", "center": lon_lat(shape)[0], "radius": radius}
    volume = {
        "uomDimensions": unit, "lowerLimit": floor, "lowerVerticalReference": above,
        "upperLimit": 9000, "upperVerticalReference": above, "horizontalProjection": outline,
    }  # fmt: skip
    return {"identifier": "Z1", "restriction": "PROHIBITED", "geometry": [volume], **about}


def ed318_zone(circle_at, polygon):
    def layer(floor):
        return {"lower": floor, "lowerReference": "AGL", "upper": 900, "upperReference": "AGL"}

    geometries = [
        {
            "type": "Point", "coordinates": lon_lat(circle_at)[0],
            "extent": {"subType": "Circle", "radius": 40}, "layer": layer(0) | {"uom": "m"},
        },
        {"type": "Polygon", "coordinates": [lon_lat(polygon)], "layer": layer(500) | {"uom": "ft"}},
    ]  # fmt: skip
    names = [{"text": "Schloss", "lang": "de-CH"}, {"text": "Castle", "lang": "en-GB"}]
    return {
        "type": "Feature",
        "geometry": {"type": "GeometryCollection", "geometries": geometries},
        "properties": {"identifier": "Z2", "name": names, "type": "PROHIBITED"},
    }


def openair_place(x, y):
    def written_out(degrees):
        return f"{int(degrees)}:{int(degrees * 60 % 60):02}:{degrees * 3600 % 60:07.4f}"

    longitude, latitude = lon_lat(shapely.Point(x, y))[0]
    return f"{written_out(latitude)} N 0{written_out(longitude)} E"


def qgc_plan(survey=None, keep_in=None, keep_out=None, circle_at=None, home=None):
    polygons = [
        {"inclusion": shape is keep_in, "polygon": lat_lon(shape)[:-1]}
        for shape in (keep_out, keep_in)
        if shape
    ]
    circles = [
        {"inclusion": False, "circle": {"center": lat_lon(at)[0], "radius": 30}}
        for at in [circle_at]
        if at
    ]
    items = [{"complexItemType": "survey", "polygon": lat_lon(each)} for each in [survey] if each]
    return {
        "fileType": "Plan",
        "geoFence": {"polygons": polygons, "circles": circles},
        "mission": {"items": items, "plannedHomePosition": home and [*lat_lon(home)[0], 90]},
    }
