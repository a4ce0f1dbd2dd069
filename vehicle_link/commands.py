"""Starting, holding and resuming one vehicle. Each counts only once its heartbeat shows it."""

from collections.abc import Sequence

from pymavlink.dialects.v20 import common as mavlink

from . import transfer
from .comparison import is_same_mission
from .items import Mission
from .link import Remote, wait_until
from .modes import AUTO, HOLD, MISSION_MODE, mode_of
from .transfer import MISSION, TransferError, fetch_list
from .vetting import is_armed

REFUSALS = {
    mavlink.MAV_RESULT_TEMPORARILY_REJECTED: "it refuses for now, as when an arming check fails",
    mavlink.MAV_RESULT_DENIED: "it refuses, as when it has no valid mission",
}


def mode(remote: Remote) -> str:
    return mode_of(remote.latest["HEARTBEAT"])


def refuse_unless_px4(remote: Remote) -> None:
    if remote.latest["HEARTBEAT"].autopilot != mavlink.MAV_AUTOPILOT_PX4:
        raise TransferError("only PX4's modes are known. Command it from its own ground station")


def refuse_unless_holding(remote: Remote, missions: Sequence[Mission]) -> None:
    """An older mission may lead through a zone that is new."""
    held = fetch_list(remote, MISSION, lambda count: None)
    if not any(is_same_mission(mission, held) for mission in missions):
        raise TransferError("it holds another mission than this plan's. Upload this one first")


def start(remote: Remote) -> None:
    """This arms it too."""
    _command(remote, "Mission", mavlink.MAV_CMD_MISSION_START, 0, 0, 0)


def hold(remote: Remote) -> None:
    if (now := mode(remote)) not in ("Mission", "Hold", "Take-off"):
        raise TransferError(f"it is in {now}, by its pilot or a failsafe, and is left so")
    _command(remote, "Hold", mavlink.MAV_CMD_DO_SET_MODE, 1, AUTO, HOLD)


def resume(remote: Remote) -> None:
    # The pilot or a failsafe may have taken over since it was last looked at.
    if not is_armed(remote) or mode(remote) != "Hold":
        raise TransferError(f"it is no longer armed and in Hold, but in {mode(remote)}")
    _command(remote, "Mission", mavlink.MAV_CMD_DO_SET_MODE, 1, AUTO, MISSION_MODE)


def _command(remote: Remote, wanted: str, command: int, *params: float) -> None:
    refuse_unless_px4(remote)
    remote.latest.pop("COMMAND_ACK", None)
    began = remote.heard_at

    def result() -> int | None:
        ack = remote.latest.get("COMMAND_ACK")
        return ack.result if ack and ack.command == command else None

    def is_done() -> bool:
        return remote.heard_at > began and is_armed(remote) and mode(remote) == wanted

    for attempt in range(1 + transfer.RETRIES):
        if result() is None:
            remote.send("command_long", command, attempt, *params, 0, 0, 0, 0)
        wait_until(lambda: is_done() or result() in REFUSALS, transfer.TIMEOUT_S)
        if is_done():
            return
        if code := result() if result() != mavlink.MAV_RESULT_IN_PROGRESS else None:
            said = "".join(f'; it says "{text.words}"' for text in remote.texts_since(began))
            raise TransferError(REFUSALS.get(code, f"it refuses (code {code})") + said)
    raise TransferError(
        f"it did not show that it is in {wanted}, though it may be. Look at it, and at its link"
    )
