"""Redraw the pictures in docs/images from real plans."""

import tempfile
from pathlib import Path
from typing import Any

import geopandas
import matplotlib.pyplot as plt
import pyogrio
from common import HERE, find
from PIL import Image

import fleetcover

COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9")


def draw(axes: Any, site: str, fleet: str, **options: Any) -> None:
    plan = fleetcover.plan(find(site), find(fleet), max_items=5000, **options)
    with tempfile.TemporaryDirectory() as out:
        plan.save(out)
        path, crs = Path(out) / "plan.gpkg", plan.routes.estimate_utm_crs()
        names = [name for name, form in pyogrio.list_layers(path) if form]
        layers = {name: geopandas.read_file(path, layer=name).to_crs(crs) for name in names}
    layers["area"].plot(ax=axes, color="#f3f9fc", edgecolor="#8a979e", linewidth=0.5)
    axes.update_datalim(layers["routes"].total_bounds.reshape(2, 2))
    axes.autoscale_view()
    axes.autoscale(False)
    if len(layers["no_fly"]):
        layers["no_fly"].plot(ax=axes, color="#e3d9c6", edgecolor="#8c7a55", linewidth=0.5)
    layers["uncovered"].plot(ax=axes, color="#e00000")
    for colour, (_, legs) in zip(COLOURS, layers["routes"].groupby("vehicle"), strict=False):
        legs[legs.sensing].plot(ax=axes, color=colour, linewidth=0.7)
        legs[~legs.sensing].plot(ax=axes, color=colour, linewidth=0.7, linestyle="--")
    layers["launch"].plot(ax=axes, color="black", marker="^", zorder=5)
    axes.set_axis_off()


def picture(name: str, site: str, fleet: str, *panels: dict[str, Any]) -> None:
    figure, _ = plt.subplots(1, len(panels), figsize=(9 if len(panels) == 1 else 13, 7))
    for axes, options in zip(figure.axes, panels, strict=True):
        draw(axes, site, fleet, **options)
        axes.set_title(options.get("method", ""))
    path = HERE.parent / "docs" / "images" / f"{name}.png"
    figure.subplots_adjust(0, 0, 1, 1, 0.02)
    figure.savefig(path, dpi=110, bbox_inches="tight")
    Image.open(path).convert("RGB").quantize(128, Image.Quantize.FASTOCTREE).save(
        path, optimize=True
    )


def run() -> None:
    picture("salamina", "salamina", "three_quads", {})
    methods = [{"method": name} for name in ("awstc", "iawstc", "cgwep")]
    picture("grids", "salamina", "three_quads", *methods)
    published = [{"method": name, "as_published": True} for name in ("mesh", "cgwep")]
    methods = [{"method": name} for name in ("auto", "dcrc", "dcac")]
    picture("dubins", "salamina", "three_wings", *methods)
    picture("milp", "three_fields", "three_small", {"method": "milp"})
    picture("mesh_and_grid", "salamina", "three_quads", *published)
