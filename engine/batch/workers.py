"""Where jobs run: in child processes here, or in those of a Dask cluster's workers.

A process a job keeps a crash from reaching the others, and lets a worker's threads use all cores.
"""

import json
import os
import subprocess
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from ...algorithms.errors import InputError, PlanningError

CONNECT_S = 20
MOST_AT_ONCE = 256  # on a cluster


class Local:
    def __init__(self) -> None:
        self._children: set[subprocess.Popen[str]] = set()
        self._lock, self._is_closed = threading.Lock(), False

    @property
    def capacity(self) -> int:
        usable = getattr(os, "sched_getaffinity", None)
        return len(usable(0)) if usable else os.cpu_count() or 1

    def plan(self, arguments: Sequence[str]) -> str:
        """What went wrong, or nothing."""
        command = [sys.executable, "-P", "-m", "fleetcover.engine", "plan", "--progress=json"]
        with self._lock:
            if self._is_closed:
                return "Cancelled."
            child = subprocess.Popen(
                [*command, *arguments], stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL,
                stderr=subprocess.PIPE, encoding="utf-8", errors="replace",
            )  # fmt: skip
            self._children.add(child)
        said = child.communicate()[1]
        with self._lock:
            self._children.remove(child)
        return _failure(child.returncode, said.splitlines()) if child.returncode else ""

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
            for child in self._children:
                child.terminate()


def _failure(status: int, lines: Sequence[str]) -> str:
    for line in reversed(lines):
        with suppress(ValueError, KeyError, TypeError):
            return str(json.loads(line)["error"])
    if status < 0:
        return f"Its process was ended by signal {-status}. If memory ran out, lower --jobs."
    last_words = [line for line in lines if line.strip() and not line.startswith("{")][-1:]
    return " ".join([f"Its process stopped with status {status}.", *last_words])


def plan_on_worker(arguments: Sequence[str]) -> str:
    return Local().plan(arguments)


class Cluster:
    """Its workers need fleetcover, and must see the files and the output under the same paths."""

    capacity = MOST_AT_ONCE

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError as error:
            raise InputError(
                "--scheduler needs Dask. Install fleetcover with its extra dask, or the package "
                "distributed."
            ) from error
        try:
            self._client: Any = Client(address, timeout=CONNECT_S, set_as_default=False)
        except ValueError as error:
            raise InputError(
                f"--scheduler {address} is no address. Give one such as tcp://HOST:8786."
            ) from error
        except OSError as error:
            raise PlanningError(
                f"No Dask scheduler answers at {address}. Check the address, and that it runs."
            ) from error

    @property
    def has_workers(self) -> bool:
        return bool(self._client.nthreads())

    def plan(self, arguments: Sequence[str]) -> str:
        try:
            return str(self._client.submit(plan_on_worker, arguments, pure=False).result())
        except Exception as error:  # a worker's own errors come back as they were raised
            return f"The cluster could not run it ({type(error).__name__}: {error})."

    def close(self) -> None:
        self._client.close()
