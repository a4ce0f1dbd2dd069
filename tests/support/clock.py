"""A clock for the MAVLink tests that does not depend on how busy the computer is.

Threads take turns, in a fixed order, and time moves only while all of them wait. So the product
keeps its real timeouts, and an hour of them costs only the work that is done in it.
"""

import math
import queue
import select
import socket
import threading
from collections.abc import Callable
from contextlib import contextmanager
from dataclasses import dataclass, field
from types import SimpleNamespace

import pytest

from fleetcover.engine import commanding, links, monitoring, replanning
from fleetcover.formats import progress_file
from fleetcover.vehicle_link import (
    link,
    simulated,
    stand_in,
    telemetry,
    transfer,
    transport,
    upload,
)

import px4

MODULES = (
    commanding, link, links, monitoring, progress_file, px4, replanning, simulated, stand_in,
    telemetry, transfer, upload,
)  # fmt: skip
UNIX_TIME_S, LONGEST_TEST_S = 1.8e9, 3600


@dataclass(eq=False)
class Waiter:
    is_ready: Callable[[], object]
    until_s: float
    turn: threading.Event = field(default_factory=threading.Event)


class Clock:
    def __init__(self, echo):
        self.now_s, self._waiters, self._echo = 1.0, [], echo

    def monotonic(self):
        return self.now_s

    def time(self):
        return UNIX_TIME_S + self.now_s

    def sleep(self, seconds):
        self.wait(lambda: False, seconds)

    def wait(self, is_ready, seconds=None):
        if threading.current_thread() is threading.main_thread():
            assert self.now_s < LONGEST_TEST_S, "what the test waits for never happens"
        until_s = math.inf if seconds is None else self.now_s + max(seconds, 1e-6)
        self._waiters.append(waiter := Waiter(is_ready, until_s))
        self._pass_turn()
        waiter.turn.wait()
        return is_ready()

    def select(self, ends, _, __, seconds):
        return self.wait(lambda: select.select(ends, [], [], 0)[0], seconds), [], []

    def _pass_turn(self):
        # Loopback keeps its order: once this is back, all that was sent before it has arrived.
        self._echo.sendto(b".", self._echo.getsockname())
        self._echo.recv(1)
        due = (each for each in self._waiters if each.until_s <= self.now_s or each.is_ready())
        if (waiter := next(due, None)) is None:
            waiter = min(self._waiters, key=lambda each: each.until_s)
            self.now_s = waiter.until_s
        self._waiters.remove(waiter)
        waiter.turn.set()

    def modules(self):
        """What stands in for the parts of the standard library that wait."""
        clock = self

        class Thread:
            def __init__(self, target, daemon):
                self._target, self._is_done = target, False

            def start(self):
                clock._waiters.append(waiter := Waiter(lambda: True, math.inf))
                threading.Thread(target=self._run, args=(waiter,), daemon=True).start()

            def _run(self, waiter):
                waiter.turn.wait()
                try:
                    self._target()
                finally:
                    self._is_done = True
                    clock._pass_turn()

            def join(self, timeout=None):
                clock.wait(lambda: self._is_done, timeout)

        class Event(threading.Event):
            def wait(self, timeout=None):
                return clock.wait(self.is_set, timeout)

        class Queue(queue.Queue):
            def get(self, timeout=None):
                clock.wait(self.qsize, timeout)
                return super().get(block=False)

        return {
            "time": self,
            "select": self,
            "threading": SimpleNamespace(Thread=Thread, Event=Event, Lock=threading.Lock),
            "queue": SimpleNamespace(Queue=Queue, Empty=queue.Empty),
        }

    @contextmanager
    def beside(self, target):
        """Runs `target(stops)` in a thread, until the block ends."""
        stop = threading.Event()
        thread = self.modules()["threading"].Thread(lambda: target(stop.is_set), daemon=True)
        thread.start()
        try:
            yield
        finally:
            stop.set()
            thread.join()


@contextmanager
def installed():
    """Only UDP links work meanwhile."""
    with socket.socket(type=socket.SOCK_DGRAM) as echo, pytest.MonkeyPatch.context() as patch:
        echo.bind(("127.0.0.1", 0))
        clock, read = Clock(echo), transport._Udp.read
        for name, stand_in_module in clock.modules().items():
            for module in (each for each in MODULES if hasattr(each, name)):
                patch.setattr(module, name, stand_in_module)

        def read_in_turn(udp):
            has_come = clock.select([udp._socket], [], [], transport.POLL_S)[0]
            return read(udp) if has_come else (b"", None)

        patch.setattr(transport._Udp, "read", read_in_turn)
        yield clock
