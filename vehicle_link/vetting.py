"""Whether a vehicle is the right one, in the right place and state, to be given a mission."""

from collections.abc import Iterator
from dataclasses import dataclass

from pymavlink.dialects.v20 import common as mavlink

from ..algorithms.fence import LOITER_RADIUS_M
from .feasibility import distance_m
from .items import NAV_WAYPOINT, Item, Mission, type_named
from .link import Link, Remote, wait_until
from .transfer import TransferError

FARTHEST_M = 100.0
HEARTBEAT_WAIT_S = 10.0
SURVEY_BEATS = 4  # by then, all vehicles on a link have spoken, and two with one id in turn


@dataclass(frozen=True)
class Consent:
    """What the user has allowed in so many words."""

    armed: bool = False
    far: bool = False
    held: bool = False  # it is under way, and has been put in Hold for the upload


def find_vehicle(link: Link, system_id: int | None, surveys: bool) -> Remote:
    wait_until(
        lambda: link.failure or (system_id in link.remotes if system_id else link.remotes),
        HEARTBEAT_WAIT_S,
    )
    # Heartbeats are counted, and not seconds, as a busy computer may be late in hearing them.
    if first := link.remotes.get(system_id or min(link.remotes, default=0)):
        beats = SURVEY_BEATS if surveys else 1 if system_id else 2
        wait_until(lambda: first.beats >= beats or link.failure, HEARTBEAT_WAIT_S)
    heard = sorted(link.remotes)
    if system_id in heard or (not system_id and len(heard) == 1):
        return link.remotes[system_id or heard[0]]
    if heard:
        raise TransferError(
            f"on {link.address} the system ids {', '.join(map(str, heard))} are heard. Name the "
            "right one with --system-id NAME=ID"
        )
    raise TransferError(
        f"nothing is heard on {link.address}. Check the address, and the vehicle's power"
    )


def is_armed(remote: Remote) -> bool:
    return bool(remote.latest["HEARTBEAT"].base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED)


def place_of(remote: Remote) -> Item | None:
    position = remote.latest.get("GLOBAL_POSITION_INT")
    if position is None or not (position.lat or position.lon):
        return None
    return Item(NAV_WAYPOINT, 0, latitude=position.lat / 1e7, longitude=position.lon / 1e7)


def distance_from(remote: Remote, mission: Mission) -> float:
    """From where the mission begins; 0 if it has no position. A plane in Hold circles that."""
    place, circles = place_of(remote), mission.vehicle_type == "fixed_wing" and is_armed(remote)
    return distance_m(place, mission.home) - 2 * LOITER_RADIUS_M * circles if place else 0.0


def refuse_twins(remote: Remote) -> None:
    if remote.changes_of_peer > 1:  # one may be a radio that has reconnected
        raise TransferError(
            f"two vehicles on this link have the system id {remote.system_id}. Give each its own "
            "MAV_SYS_ID"
        )


def doubts_about(remote: Remote, mission: Mission, consent: Consent) -> Iterator[str]:
    """Warnings, from what has been heard so far. Raises TransferError if it must get nothing."""
    heartbeat = remote.latest["HEARTBEAT"]
    refuse_twins(remote)
    if heartbeat.autopilot not in (mavlink.MAV_AUTOPILOT_PX4, mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA):
        yield "its autopilot is a generic one, and may not fly the mission as PX4 would"
    kinds = {type_named(heartbeat.type), mission.vehicle_type}
    if heartbeat.type == mavlink.MAV_TYPE_GENERIC:
        yield "it does not say what type of vehicle it is"
    elif len(kinds) > 1 and kinds != {"boat", "rover"}:  # PX4's boats run as rovers
        found = type_named(heartbeat.type) or f"vehicle of type {heartbeat.type}"
        raise TransferError(
            f"it is a {found}, but the mission is for a {mission.vehicle_type}. Check the link "
            "and the system id"
        )
    if is_armed(remote) and not consent.held:
        if not consent.armed:
            raise TransferError(
                "it is armed, and a new mission takes effect at once. Disarm it, or put it in "
                "Hold and give --allow-armed"
            )
        yield (
            "it is armed: in Mission mode it flies the new mission at once, and it does not "
            "object again to one that it held already"
        )
    if (away_m := distance_from(remote, mission)) > FARTHEST_M:
        if consent.held and not consent.far:
            raise TransferError(
                f"it is {away_m:,.0f} m from where the replan found it. Let monitor see it in "
                "Hold, and replan"
            )
        if not consent.far:
            raise TransferError(
                f"it is {away_m:,.0f} m from its launch point. Check that it is the right vehicle, "
                "or give --allow-far"
            )
        yield "it is far from its launch point; the way from there is not checked against the zones"
