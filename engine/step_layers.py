"""The cells, regions and routes of a step's input, as the user has left them."""

import re
from collections.abc import Mapping, Sequence
from itertools import groupby
from pathlib import Path

import numpy as np
import pandas
import shapely

from ..algorithms.errors import InputError
from ..algorithms.geometry import grow, polygonal
from ..algorithms.model import Array, Cells, Geometry
from ..algorithms.steps import edits
from ..algorithms.steps.edits import NOBODY, NOWHERE, Baseline
from ..formats.shapes.feature import Feature
from ..formats.step_file import StepFile, read_layer, shapes_of
from .planning import Inputs

CELL_NUMBERS = ("start_cost", "border_cost", "cell")


class StepLayers:
    """`replacements` names the files that stand in for layers of `file`."""

    def __init__(self, file: StepFile, inputs: Inputs, replacements: Mapping[str, Path]) -> None:
        self._file, self._inputs, self._replacements = file, inputs, replacements
        self.warnings: list[str] = []
        self.cells = self._cells(self._features("cells"))
        self._baseline = file.baseline(inputs.projection)
        self.deleted = edits.deleted_cells(self.cells, self._baseline or Baseline())

    def _features(self, layer: str) -> list[Feature]:
        features = self._file.layers.get(layer, [])
        if layer in self._replacements:
            features = read_layer(self._replacements[layer], layer, self.warnings)
        return [
            each for each in features if each.geometry is not None and not each.geometry.is_empty
        ]

    def _cells(self, features: Sequence[Feature]) -> Cells | None:
        shapes = np.array(shapes_of(features, self._inputs.projection), object)
        shapes, rows = shapely.get_parts(shapes, return_index=True)
        if not (kept := shapely.area(shapes) > 0).any():
            return None
        table = pandas.DataFrame([features[row].fields for row in rows[kept]], range(kept.sum()))
        columns = {
            name: pandas.to_numeric(table[name], "coerce").fillna(0).to_numpy(np.int64)
            for name in CELL_NUMBERS
            if name in table
        }
        names = table.reindex(columns=["vehicle"]).astype(object).fillna(NOBODY)["vehicle"]
        return Cells(shapes[kept], {"vehicle": names.to_numpy(object), **columns})

    def _vehicle(self, text: str, place: str) -> str:
        """The fleet's spelling of a name. A column of numbers may have made 1 into 1.0."""
        names = {each.name.casefold(): each.name for each in self._inputs.fleet}
        for spelling in (text.casefold(), text.removesuffix(".0")):
            if spelling in names:
                return names[spelling]
        found = f"the vehicle '{text}', which is not in the fleet" if text else "no vehicle"
        raise InputError(
            f"{place} names {found}. In the column vehicle, use: {', '.join(names.values())}."
        )

    def _vehicle_of(self, feature: Feature) -> str:
        return self._vehicle(
            feature.fields.get("vehicle", ""), f"{feature.source}: {feature.label}"
        )

    def regions(self) -> tuple[Geometry, ...]:
        """Each vehicle's, with the edits to both cells and regions."""
        features, drawn = self._features("regions"), dict[str, Geometry]()
        for feature, shape in zip(
            features, shapes_of(features, self._inputs.projection), strict=True
        ):
            if not shape.area:
                raise InputError(
                    f"{feature.source}: {feature.label} is no polygon. Draw it as one."
                )
            name = self._vehicle_of(feature)
            drawn[name] = polygonal(drawn.get(name, NOWHERE) | shape)
        regions, shared_m2 = edits.without_overlaps(drawn, self._baseline or Baseline())
        if shared_m2:
            self.warnings.append(
                f"The regions overlap by {shared_m2:,.0f} m². That went to the vehicle that did "
                "not have it before, or else to the smaller region."
            )
        if self.cells is not None:
            cells = self._named_cells(self.cells)
            reassigned = self._reassigned(cells, regions)
            regions = edits.following_cells(regions, cells, reassigned, self.deleted)
        target = grow(self._inputs.site.target, edits.HAIR_M / 10)
        own = [polygonal(regions.get(each.name, NOWHERE) & target) for each in self._inputs.fleet]
        if not any(region.area for region in own):
            raise InputError(
                f"{self._file.name} has no region in the area. Run the step partition first, or "
                "draw regions with a column vehicle."
            )
        return tuple(own)

    def _named_cells(self, cells: Cells) -> Cells:
        names = {
            text: self._vehicle(text, "A cell") if text else NOBODY
            for text in set(cells.columns["vehicle"])
        }
        owners = np.array([names[text] for text in cells.columns["vehicle"]], object)
        return Cells(cells.shapes, {"vehicle": owners})

    def _reassigned(self, cells: Cells, regions: Mapping[str, Geometry]) -> Array:
        if self._baseline is not None:
            return edits.reassigned_cells(cells, self._baseline)
        astray = edits.stray_cells(cells, regions)
        if astray.any() and not self._replacements.keys() & {"cells", "regions"}:
            raise InputError(
                f"The cells and the regions of {self._file.name} disagree. Say which were edited, "
                "by giving that file with --cells or --regions too."
            )
        return astray & ("cells" in self._replacements)

    def runs(self) -> list[list[Array]]:
        """Each vehicle's lines that are flown sensing without a break, in order."""
        legs = sorted(self._features("routes"), key=self._place_in_route)
        if not any(map(_senses, legs)):
            raise InputError(f"{self._file.name} has no routes. Run the step route first.")
        runs: dict[str, list[Array]] = {each.name: [] for each in self._inputs.fleet}
        for (name, senses), own in groupby(legs, lambda leg: (self._vehicle_of(leg), _senses(leg))):
            lines = [line for leg in own for line in leg.lines] if senses else []
            if lines:
                runs[name].append(self._inputs.projection.metres(shapely.get_coordinates(lines)))
        return list(runs.values())

    def _place_in_route(self, leg: Feature) -> tuple[str, float]:
        if not re.fullmatch(r"-?\d+(\.\d*)?", leg.fields.get("seq", "")):
            raise InputError(
                f"{leg.source}: {leg.label} has no place in its route. Give it a number in the "
                "column seq."
            )
        return self._vehicle_of(leg), float(leg.fields["seq"])


def _senses(leg: Feature) -> bool:
    return leg.fields.get("sensing", "").lower() not in ("false", "0", "0.0")
