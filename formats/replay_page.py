"""simulation.html: a simulated flight's figures, and its replay. It works offline."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..algorithms.model import Array, Geometry, Solution
from ..algorithms.simulation.world import World
from .map_view import MapView
from .palette import vehicle_colours
from .report_page import rendered

FRAMES = 2000


def replay_page(
    plan: Solution, world: World, uncovered: Geometry, report: Mapping[str, Any]
) -> str:
    view, colours = (
        MapView(replace(plan, legs=(*plan.legs, *world.solution.legs))),
        vehicle_colours(plan.fleet),
    )
    vehicles = [
        {"name": name, "colour": colours[name], "track": _track(view, np.array(body.track))}
        for name, body in world.bodies.items()
        if body.track
    ]
    things = [
        {
            "path": view.pixels(thing.path).tolist(),
            "radius": thing.radius_m * view.scale,
            "speed": thing.speed_mps * view.scale,
            "from": thing.from_s,
            "until": min(thing.until_s, 1e12),
        }
        for thing in world.scenario.things
    ]
    replay = {"vehicles": vehicles, "things": things, "end": max(report["makespan_s"], 1)}
    return rendered(
        "simulation.html", report=report, colours=colours, replay=replay, map=view.base(uncovered)
    )


def _track(view: MapView, track: Array) -> list[list[float]]:
    """Rows of time, x and y: at its corners, and often enough between them to keep its pace."""
    pixels = view.pixels(track[:, 1:3])
    moves = np.diff(track[:, 1] + 1j * track[:, 2])
    turned = np.abs(np.angle(moves[1:] * moves[:-1].conj())).cumsum() // (math.pi / 12)
    frame = track[1:-1, 0] // (track[-1, 0] / FRAMES + 1e-9)
    waits = np.diff(track[:, 0]) > 2
    kept = (
        (np.diff(turned, prepend=0) != 0)
        | (np.diff(frame, prepend=0) != 0)
        | waits[1:]
        | waits[:-1]
    )
    return list(np.c_[track[:, 0].round(1), pixels][np.r_[True, kept, True][: len(track)]].tolist())
