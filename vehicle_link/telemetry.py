"""What a vehicle last said about itself, over a link that is opened again when it breaks."""

import threading
import time
from typing import Any

from pymavlink.dialects.v20 import common as mavlink

from .address import Address
from .link import Link, Remote
from .modes import mode_of
from .vetting import is_armed, place_of

RETRY_S = 1.0
UNKNOWN = 65_535


class Listener:
    def __init__(self, address: Address) -> None:
        self.address, self.trouble = address, ""
        self._link: Link | None = None
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._keep_open, daemon=True)
        self._thread.start()

    def _keep_open(self) -> None:
        while not self._closing.is_set():
            try:
                self._link = link = Link(self.address)
            except (OSError, ValueError) as error:
                self.trouble = str(error)
            else:
                self.trouble = ""
                while not (self._closing.wait(RETRY_S / 10) or link.failure):
                    pass
                link.close()
                self.trouble = str(link.failure or "")
            self._closing.wait(RETRY_S)

    @property
    def remotes(self) -> dict[int, Remote]:
        return self._link.remotes if self._link else {}

    def close(self) -> None:
        self._closing.set()
        self._thread.join(2 * RETRY_S)  # it may be waiting for a connection


def reading_of(remote: Remote) -> dict[str, Any]:
    """As plain values, with None for what it has not said."""
    latest, place = remote.latest.copy(), place_of(remote)
    position, current = latest.get("GLOBAL_POSITION_INT"), latest.get("MISSION_CURRENT")
    battery = latest.get("SYS_STATUS") or latest.get("BATTERY_STATUS")
    reading = dict.fromkeys(("clock_s", "latitude", "longitude", "altitude_m", "heading_deg"))
    if position and place:
        reading = {
            "clock_s": position.time_boot_ms / 1000,
            "latitude": position.lat / 1e7,
            "longitude": position.lon / 1e7,
            "altitude_m": position.relative_alt / 1000,
            "heading_deg": None if position.hdg == UNKNOWN else position.hdg / 100,
        }
    return reading | {
        "time": round(time.time() - (time.monotonic() - remote.heard_at), 2),
        "mode": mode_of(latest["HEARTBEAT"]),
        "armed": is_armed(remote),
        "battery_pct": battery.battery_remaining
        if battery and battery.battery_remaining >= 0
        else None,
        "current": current.seq if current else None,
        "total": current.total if current and 0 < current.total < UNKNOWN else None,
        "simulated": is_simulated(remote),
    }


def is_simulated(remote: Remote) -> bool:
    return bool(remote.latest["HEARTBEAT"].base_mode & mavlink.MAV_MODE_FLAG_HIL_ENABLED)
