"""The GeoPackage between two steps: a stored plan that may lack its later layers, and be edited."""

import json
import os
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import geopandas
import numpy as np
import pandas
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from ..algorithms.errors import InputError
from ..algorithms.model import Geometry
from ..algorithms.steps.edits import NOWHERE, Baseline
from .output_folder import MANIFEST, STAGE_PREFIX, refuse_if_unusable
from .projection import Projection, near_meridian
from .shapes.feature import Feature
from .shapes.files import read_features
from .shapes.reading import Reading
from .stored_plan import FILE_NAME, FORMAT_VERSION, StoredPlan, write_plan

FACTS = "fleetcover"


@dataclass(frozen=True, eq=False)
class StepFile:
    path: Path
    facts: Mapping[str, Any]
    layers: Mapping[str, Sequence[Feature]]

    @property
    def name(self) -> str:
        return self.path.name

    def baseline(self, projection: Projection) -> Baseline | None:
        """None in a file that `plan` wrote."""
        if "baseline" not in self.facts:
            return None
        cells, regions = (
            {name: in_metres(shapely.from_wkb(text), projection) for name, text in own.items()}
            for own in map(self.facts["baseline"].get, ("cells", "regions"))
        )
        return Baseline(cells, regions)


def in_metres(shape: Geometry, projection: Projection) -> Geometry:
    return shapely.make_valid(projection.to_metres(shape), method="structure", keep_collapsed=False)


def _facts(path: Path) -> dict[str, Any] | None:
    if path.suffix.lower() == ".gpkg" and path.is_file():
        with suppress(DataSourceError, DataLayerError, KeyError, TypeError, ValueError):
            table = pyogrio.read_dataframe(path.resolve(), FACTS)
            return dict(zip(table["key"], map(json.loads, table["value"]), strict=True))
    return None


def _file_of(source: Path) -> Path:
    source = source.expanduser()
    return source / FILE_NAME if os.path.isfile(source / FILE_NAME) else source  # noqa: PTH113


def stored_method(source: Path) -> str | None:
    """None for a file that fleetcover did not write."""
    facts = _facts(_file_of(source))
    return facts.get("options", {}).get("method") if facts else None


def read_step_file(source: Path) -> StepFile | None:
    """From a GeoPackage or a plan's folder. None for a file that fleetcover did not write."""
    path = _file_of(source)
    if (facts := _facts(path)) is None:
        return None
    if not {"format_version", "fleet", "options", "inputs", "warnings"} <= set(facts):
        raise InputError(f"{path.name} has a damaged table '{FACTS}'. Run the earlier step again.")
    if facts["format_version"] > FORMAT_VERSION:
        raise InputError(f"{path.name} was written by a newer fleetcover. Upgrade fleetcover.")
    layers: dict[str, list[Feature]] = {
        str(name): [] for name, _ in pyogrio.list_layers(path.resolve())
    }
    for feature in read_features(path, Reading()):
        layers.setdefault("".join(feature.folders[:1]), []).append(feature)
    # A missing layer of zones must not pass for an empty one.
    if missing := [name for name in ("area", "no_fly", "launch") if name not in layers]:
        raise InputError(
            f"{path.name} has lost its layer {missing[0]}. Run the earlier step again."
        )
    return StepFile(path, facts, layers)


def read_layer(path: Path, layer: str, warnings: list[str]) -> list[Feature]:
    """A file's only layer, or the one of this name."""
    features = read_features(path, Reading(warnings=warnings))
    if named := [feature for feature in features if layer in feature.folders]:
        return named
    if path.suffix.lower() == ".gpkg" and features[0].folders:
        raise InputError(f"{path.name} has several layers, and no {layer}. Rename the right one.")
    return features


def shapes_of(features: Sequence[Feature], projection: Projection) -> list[Geometry]:
    """In metres, and repaired."""
    shapes = [near_meridian(feature.geometry, projection.longitude) for feature in features]
    return list(in_metres(np.array(shapes, object), projection))


def refuse_to_write(path: Path, inputs: Sequence[Path | None]) -> None:
    """Fail before any work is done, if writing there would fail or lose something."""
    if path.suffix.lower() != ".gpkg" or path.is_dir():
        raise InputError(f"--out {path} is no GeoPackage. Give a file name that ends in .gpkg.")
    refuse_if_unusable(path.parent, ())
    if path.name == FILE_NAME and (path.parent / MANIFEST).exists():
        raise InputError(f"{path} belongs with the missions beside it. Choose another --out.")
    if not os.path.lexists(path):
        return
    if any(each and each.exists() and path.exists() and path.samefile(each) for each in inputs):
        raise InputError("--out would replace an input, with any edits. Choose another file.")
    if _facts(path) is None:
        raise InputError(
            f"{path} was not written by fleetcover and would be overwritten. Move it, or choose "
            "another --out."
        )


def write_step_file(
    path: Path, stored: StoredPlan, baseline: Baseline, mapped: Geometry,
    uncovered: Geometry = NOWHERE,
) -> None:  # fmt: skip
    """Whole, or not at all. `mapped` is the ground for which the site's zones were read."""

    def text(shape: Geometry) -> str:
        return str(stored.projection.to_degrees(shape).wkb_hex)

    facts = {
        "baseline": {
            layer: {name: text(shape) for name, shape in own.items()}
            for layer, own in vars(baseline).items()
        },
        "mapped": text(mapped),
    }
    table = pandas.DataFrame({"key": list(facts), "value": list(map(json.dumps, facts.values()))})
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=STAGE_PREFIX, dir=path.parent) as stage:
        new = Path(stage).resolve() / FILE_NAME
        try:
            write_plan(new, stored, uncovered)
            if not any(region.area for region in stored.solution.regions.values()):
                _write_blank_regions(new)
            pyogrio.write_dataframe(table, new, FACTS, append=True)
        except (DataSourceError, DataLayerError) as error:
            raise OSError(f"{path.name} could not be written: {error}") from error
        for journal in ("-wal", "-shm", "-journal"):  # SQLite would replay it into the new file
            path.with_name(path.name + journal).unlink(missing_ok=True)
        new.replace(path)


def _write_blank_regions(path: Path) -> None:
    """With a column for text, so that regions can be drawn into it."""
    names = {"vehicle": pandas.Series([], dtype=object)}
    blank = geopandas.GeoDataFrame(names, geometry=[], crs=4326)
    pyogrio.write_dataframe(blank, path, "regions", geometry_type="MultiPolygon")
