"""One MAVLink link, and the vehicles heard on it, told apart by system id."""

import queue
import threading
import time
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

from pymavlink.dialects.v20 import common as mavlink

from .address import Address
from .transport import open_transport

Message = Any
# Not QGroundControl's 255, nor MAVSDK's 245: PX4 tells its partners apart by these.
OWN_SYSTEM, OWN_COMPONENT = 252, mavlink.MAV_COMP_ID_MISSIONPLANNER
AUTOPILOT = mavlink.MAV_COMP_ID_AUTOPILOT1
HEARTBEAT_S = 1.0
_TRANSFER = (
    "MISSION_COUNT",
    "MISSION_REQUEST",
    "MISSION_REQUEST_INT",
    "MISSION_ITEM_INT",
    "MISSION_ACK",
)


class Text(NamedTuple):
    """A status text, with its chunks joined."""

    words: str
    is_serious: bool
    has_beginning: bool


class Remote:
    """A vehicle's autopilot, as heard so far."""

    def __init__(self, link: "Link", system_id: int) -> None:
        self.link, self.system_id = link, system_id
        self.latest: dict[str, Message] = {}
        self.heard_at = time.monotonic()
        self.peer: Any = None
        self.changes_of_peer = self.beats = 0
        self.transfers: queue.Queue[Message] = queue.Queue()
        self._texts: dict[tuple[int, int], tuple[float, dict[int, Message]]] = {}

    def send(self, name: str, *fields: Any) -> None:
        """A message that begins with its target, such as `mission_count`."""
        kind = getattr(mavlink, f"MAVLink_{name}_message")
        self.link.send(kind(self.system_id, AUTOPILOT, *fields), self.peer)

    def texts_since(self, moment: float) -> list[Text]:
        found = []
        for began, own in self._texts.copy().values():
            chunks = sorted(own.copy().items())
            if chunks and began >= moment:
                words = "".join(chunk.text for _, chunk in chunks).strip()
                found.append(
                    Text(words, chunks[0][1].severity <= mavlink.MAV_SEVERITY_WARNING, 0 in own)
                )
        return found

    def take(self, message: Message, peer: Any) -> None:
        self.changes_of_peer += bool(self.latest) and peer != self.peer
        kind, self.peer, self.heard_at = message.get_type(), peer, time.monotonic()
        self.latest[kind] = message
        self.beats += kind == "HEARTBEAT"
        if kind in _TRANSFER and message.target_system in (0, OWN_SYSTEM):
            self.transfers.put(message)
        elif kind == "STATUSTEXT":
            key = message.id, 0 if message.id else len(self._texts)
            self._texts.setdefault(key, (self.heard_at, {}))[1][message.chunk_seq] = message


class Link:
    """Listens, and sends a ground station's heartbeat, until it is closed. Raises OSError."""

    def __init__(self, address: Address) -> None:
        self.address, self._transport = address, open_transport(address)
        self.remotes: dict[int, Remote] = {}
        self.failure: OSError | None = None
        self._packer = mavlink.MAVLink(None, OWN_SYSTEM, OWN_COMPONENT)
        self._sending, self._closing = threading.Lock(), threading.Event()
        self._thread = threading.Thread(target=self._listen, daemon=True)
        self._thread.start()

    def send(self, message: Message, peer: Any) -> None:
        # A packet that cannot be sent is a lost packet: timeouts deal with it.
        with self._sending, suppress(OSError):
            data = message.pack(self._packer)
            self._packer.seq = (self._packer.seq + 1) % 256
            self._transport.write(data, peer)

    def close(self) -> None:
        self._closing.set()
        self._thread.join()
        self._transport.close()

    def _beat(self, peers: set[Any]) -> None:
        station = (
            mavlink.MAV_TYPE_GCS,
            mavlink.MAV_AUTOPILOT_INVALID,
            0,
            0,
            mavlink.MAV_STATE_ACTIVE,
            3,
        )
        for peer in peers:
            self.send(mavlink.MAVLink_heartbeat_message(*station), peer)

    def _listen(self) -> None:
        parsers: dict[Any, Any] = defaultdict(new_parser)
        beat_at = 0.0
        while not self._closing.is_set():
            if time.monotonic() >= beat_at:
                self._beat({remote.peer for remote in self.remotes.values()} or {None})
                beat_at = time.monotonic() + HEARTBEAT_S
            try:
                data, peer = self._transport.read()
            except OSError as error:
                self.failure = error
                return
            for message in parsers[peer].parse_buffer(data) or ():
                self._route(message, peer)

    def _route(self, message: Message, peer: Any) -> None:
        system_id = message.get_srcSystem()
        if message.get_srcComponent() != AUTOPILOT or message.get_type() == "BAD_DATA":
            return
        if system_id in self.remotes:
            self.remotes[system_id].take(message, peer)
        elif message.get_type() == "HEARTBEAT" and message.type != mavlink.MAV_TYPE_GCS:
            (remote := Remote(self, system_id)).take(message, peer)
            self._beat({peer})  # PX4 sends its texts only once it has seen a ground station
            self.remotes = {**self.remotes, system_id: remote}


def wait_until(holds: Callable[[], object], seconds: float) -> None:
    until = time.monotonic() + seconds
    while not holds() and time.monotonic() < until:
        time.sleep(0.02)


def new_parser() -> Any:
    parser = mavlink.MAVLink(None)
    parser.robust_parsing = True
    return parser
