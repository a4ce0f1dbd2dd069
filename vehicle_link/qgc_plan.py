"""Mission items as the text of a QGroundControl .plan file."""

import json
from collections.abc import Sequence

from ..algorithms.model import Vehicle
from .mission import Item

FIRMWARE_PX4 = 12
VEHICLE_TYPES = {"fixed_wing": 1, "multirotor": 2, "rover": 10, "boat": 11}


def qgc_plan(vehicle: Vehicle, items: Sequence[Item], home: tuple[float, float]) -> str:
    simple_items = [
        {
            "type": "SimpleItem",
            "command": item.command,
            "frame": item.frame,
            "autoContinue": True,
            "doJumpId": number,
            "params": [*item.params, item.latitude, item.longitude, item.altitude_m],
        }
        for number, item in enumerate(items, 1)
    ]
    plan = {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "fleetcover",
        "mission": {
            "version": 2,
            "firmwareType": FIRMWARE_PX4,
            "vehicleType": VEHICLE_TYPES[vehicle.type],
            "cruiseSpeed": vehicle.speed_mps,
            "hoverSpeed": vehicle.speed_mps,
            "globalPlanAltitudeMode": 1,  # above home
            # The pad's height above the sea is unknown, and no item depends on it.
            "plannedHomePosition": [*home, 0],
            "items": simple_items,
        },
        "geoFence": {"version": 2, "polygons": [], "circles": []},
        "rallyPoints": {"version": 2, "points": []},
    }
    return json.dumps(plan, indent=1, allow_nan=False) + "\n"
