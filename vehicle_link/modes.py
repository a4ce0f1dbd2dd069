"""PX4's flight modes, as its heartbeat gives them."""

from pymavlink.dialects.v20 import common as mavlink

from .link import Message

AUTO, HOLD, MISSION_MODE = 4, 3, 4
_MAIN = {1: "Manual", 2: "Altitude", 3: "Position", 5: "Acro", 6: "Offboard", 7: "Stabilized"}
_AUTOMATIC = {
    1: "Ready",
    2: "Take-off",
    HOLD: "Hold",
    MISSION_MODE: "Mission",
    5: "Return",
    6: "Land",
}


def custom_mode(automatic: int) -> int:
    return AUTO << 16 | automatic << 24


def mode_of(heartbeat: Message) -> str:
    main, sub = heartbeat.custom_mode >> 16 & 0xFF, heartbeat.custom_mode >> 24
    if heartbeat.autopilot == mavlink.MAV_AUTOPILOT_PX4:
        return _AUTOMATIC.get(sub, "Auto") if main == AUTO else _MAIN.get(main, "Other")
    return "Mission" if heartbeat.base_mode & mavlink.MAV_MODE_FLAG_AUTO_ENABLED else "Other"
