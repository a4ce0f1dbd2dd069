"""The MAVLink mission protocol: one list up to a vehicle, or down from it."""

import math
import queue
import time
from collections.abc import Callable, Sequence
from typing import TypeVar

from pymavlink.dialects.v20 import common as mavlink

from .items import Item
from .link import Message, Remote

MISSION, FENCE, RALLY = 0, 1, 2
# The specification's timeouts and retries. An item is repeated for as long as PX4 waits for it,
# because five repeats of each would not get hundreds through a poor link.
TIMEOUT_S, ITEM_TIMEOUT_S, RETRIES, PATIENCE_S = 1.5, 0.25, 5, 5.0
# Before each request, in a download's later attempts: PX4 gives up if an old request overtakes it.
PAUSES = (0, 0, 0.1, 0.3, 0.6, 1, 1, 1)  # item timeouts

ACCEPTED, ERROR, CANCELLED = 0, 1, 15
REFUSALS = {
    2: "it does not take an item's frame",
    3: "it does not take an item's command",
    4: "it has no room for so many items",
    14: "it is not accepting missions now",
}
Result = TypeVar("Result")


class TransferError(Exception):
    """The message completes "failed: ..."."""


class RefusedError(TransferError):
    def __init__(self, code: int) -> None:
        self.code = code
        reason = "an item has a value that it does not take" if 5 <= code <= 12 else "no reason"
        super().__init__(f"the vehicle refused it: {REFUSALS.get(code, reason)} (code {code})")


class _BrokenOffError(TransferError):
    """Worth another attempt."""


def send_list(
    remote: Remote, kind: int, items: Sequence[Item], sent: Callable[[int], None]
) -> None:
    """`sent` hears how many items the vehicle has asked for."""
    _persist(remote, kind, lambda _: _send_once(remote, kind, items, sent))


def fetch_list(remote: Remote, kind: int, got: Callable[[int], None]) -> list[Item]:
    return _persist(remote, kind, lambda pause_s: _fetch_once(remote, kind, got, pause_s))


def fetch_count(remote: Remote, kind: int) -> int:
    count = _persist(remote, kind, lambda _: _count(remote, kind))
    _close(remote, kind, CANCELLED if count else ACCEPTED)
    return count


def _persist(remote: Remote, kind: int, attempt: Callable[[float], Result]) -> Result:
    for number, pause in enumerate(PAUSES, 1):
        try:
            return attempt(pause * ITEM_TIMEOUT_S)
        except _BrokenOffError:
            _close(remote, kind, CANCELLED)
            if number == len(PAUSES) or time.monotonic() - remote.heard_at > 0.9 * PATIENCE_S:
                raise
            time.sleep(ITEM_TIMEOUT_S)
    raise AssertionError("the last attempt raises")


def _close(remote: Remote, kind: int, code: int) -> None:
    """Nothing answers this, and PX4 stays busy if it is lost, so it goes more than once."""
    for _ in range(3):
        remote.send("mission_ack", code, kind)
    time.sleep(ITEM_TIMEOUT_S / 2)


def _next(remote: Remote, kind: int, until: float) -> Message | None:
    while (left_s := until - time.monotonic()) > 0:
        if remote.link.failure:
            raise TransferError(f"the link broke: {remote.link.failure}")
        try:
            message = remote.transfers.get(timeout=left_s)
        except queue.Empty:
            break
        if message.mission_type != kind:
            continue
        if message.get_type() == "MISSION_ACK" and message.type not in (ACCEPTED, ERROR, CANCELLED):
            raise RefusedError(message.type)
        return message
    return None


def _ask(
    remote: Remote, kind: int, question: tuple[object, ...], answers: Callable[[Message], bool],
    timeout_s: float, tries: int,
) -> Message:  # fmt: skip
    """An error may only be the answer to a stray copy of an earlier packet, so it takes two."""
    errors = 0
    for _ in range(tries):
        remote.send(str(question[0]), *question[1:], kind)
        until, refused = time.monotonic() + timeout_s, False
        while (message := _next(remote, kind, until)) is not None:
            if answers(message):
                return message
            refused |= message.get_type() == "MISSION_ACK" and message.type != ACCEPTED
        if (errors := errors + refused) >= 2:
            raise _BrokenOffError(
                "the vehicle broke it off, or is busy with another ground station"
            )
    raise _BrokenOffError("the vehicle stopped answering")


def _forget(remote: Remote) -> None:
    while not remote.transfers.empty():
        remote.transfers.get()


def _send_once(
    remote: Remote, kind: int, items: Sequence[Item], sent: Callable[[int], None]
) -> None:
    _forget(remote)
    seq = -1

    def moves_on(message: Message) -> bool:
        # PX4 may answer a stray packet with ACCEPTED, so it counts only after the last item.
        if message.get_type() == "MISSION_ACK":
            return bool(message.type == ACCEPTED and seq == len(items) - 1)
        return "REQUEST" in message.get_type() and message.seq != seq and message.seq < len(items)

    answer = _ask(remote, kind, ("mission_count", len(items)), moves_on, TIMEOUT_S, 1 + RETRIES)
    for _ in range(20 * len(items) + 1):
        if answer.get_type() == "MISSION_ACK":
            return
        seq, item = answer.seq, items[answer.seq]
        sent(seq + 1)
        params = (math.nan if value is None else value for value in item.params)
        place = round(item.latitude * 1e7), round(item.longitude * 1e7), item.altitude_m
        fields = (
            seq,
            item.frame,
            item.command,
            int(seq == 0 and kind == MISSION),
            1,
            *params,
            *place,
        )
        answer = _ask(
            remote, kind, ("mission_item_int", *fields), moves_on, ITEM_TIMEOUT_S, _item_tries()
        )
    raise _BrokenOffError("the vehicle kept asking for the same items")


def _item_tries() -> int:
    return round(PATIENCE_S / ITEM_TIMEOUT_S)


def _count(remote: Remote, kind: int) -> int:
    _forget(remote)
    question = ("mission_request_list",)
    answer = _ask(
        remote,
        kind,
        question,
        lambda each: each.get_type() == "MISSION_COUNT",
        TIMEOUT_S,
        1 + RETRIES,
    )
    return int(answer.count)


def _fetch_once(
    remote: Remote, kind: int, got: Callable[[int], None], pause_s: float
) -> list[Item]:
    items: list[Item] = []

    def is_next(message: Message) -> bool:
        return isinstance(message, mavlink.MAVLink_mission_item_int_message) and message.seq == len(
            items
        )

    for seq in range(_count(remote, kind)):
        time.sleep(pause_s)
        row = _ask(
            remote, kind, ("mission_request_int", seq), is_next, ITEM_TIMEOUT_S, _item_tries()
        )
        params = tuple(
            None if math.isnan(v) else v for v in (row.param1, row.param2, row.param3, row.param4)
        )
        items.append(Item(row.command, row.frame, params, row.x / 1e7, row.y / 1e7, row.z))
        got(len(items))
    _close(remote, kind, ACCEPTED)
    return items
