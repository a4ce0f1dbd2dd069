"""Which link leads to which vehicle, and doing something with all of them at once."""

import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

from ..algorithms.errors import InputError
from ..algorithms.model import Solution
from ..vehicle_link.address import Address, parse_address
from ..vehicle_link.link import Link, Remote
from ..vehicle_link.transfer import TransferError
from ..vehicle_link.vetting import find_vehicle

Target = tuple[Address, int | None]  # a link, and a system id on it


def _pairs(flag: str, texts: Sequence[str], names: Sequence[str]) -> Iterator[tuple[str, str]]:
    seen = set()
    for name, _, value in (text.rpartition("=") for text in texts):
        if name not in names or name in seen:
            raise InputError(
                f"{flag} {name}={value} must name a vehicle, once. Write NAME=..., with one of: "
                f"{', '.join(names)}."
            )
        seen.add(name)
        yield name, value


def targets_of(
    solution: Solution, values: Mapping[str, Any], sortie: int | None, warnings: list[str]
) -> dict[str, Target]:
    """From the options link, system_id and vehicle: those with a link, and with this sortie."""
    names, only = [vehicle.name for vehicle in solution.fleet], values["vehicle"]
    if unknown := set(only) - set(names):
        raise InputError(
            f"The plan has no vehicle '{unknown.pop()}'. Use one of: {', '.join(names)}."
        )
    texts = {each.name: each.link for each in solution.fleet}
    texts |= _pairs("--link", values["link"], names)
    ids = {each.name: each.system_id for each in solution.fleet}
    for name, value in _pairs("--system-id", values["system_id"], names):
        if not (value.isdecimal() and 1 <= int(value) <= 255):
            raise InputError(f"--system-id {name}={value} is no system id. Give 1 to 255.")
        ids[name] = int(value)
    chosen = [name for name in names if not only or name in only]
    targets = {name: (parse_address(text), ids[name]) for name in chosen if (text := texts[name])}
    for address, _ in targets.values():
        sharing = {name: each for name, (place, each) in targets.items() if place == address}
        if len(sharing) > 1 and len(set(sharing.values()) - {None}) < len(sharing):
            raise InputError(
                f"{', '.join(sharing)} share the link {address}, so each needs a system id of its "
                "own. Give --system-id NAME=ID, or the fleet's column system_id."
            )
    flying = [name for name in chosen if (name, sortie or 1) in solution.sorties()]
    if not flying:
        raise InputError(f"No vehicle has a sortie {sortie or 1}. The report lists the sorties.")
    if not any(name in targets for name in flying):
        raise InputError(
            f"No link is known for {', '.join(flying)}. Give --link NAME=ADDRESS, such as "
            f"--link {flying[0]}=serial:/dev/ttyUSB0:57600."
        )
    if unlinked := [name for name in flying if name not in targets]:
        warnings.append(f"These vehicles have no link, and are left out: {', '.join(unlinked)}.")
    if sortie is None:
        return targets
    if resting := [name for name in targets if name not in flying]:
        warnings.append(
            f"These vehicles have no sortie {sortie}, and are left out: {', '.join(resting)}."
        )
    return {name: targets[name] for name in flying if name in targets}


class Links:
    def __init__(self, targets: Mapping[str, Target]) -> None:
        self._targets = targets
        self.open: dict[Address, Link] = {}
        self._troubles: dict[Address, str] = {}

    def connect(self, address: Address) -> None:
        try:
            self.open[address] = Link(address)
        except (OSError, ValueError) as error:
            self._troubles[address] = str(error)

    def find(self, name: str, surveys: bool = True) -> Remote:
        """Raises TransferError. Without `surveys`, it does not wait for others on the link."""
        address, system_id = self._targets[name]
        if address in self._troubles:
            raise TransferError(f"{address} does not open: {self._troubles[address]}")
        return find_vehicle(self.open[address], system_id, surveys)


@contextmanager
def opened(targets: Mapping[str, Target]) -> Iterator[Links]:
    links = Links(targets)
    try:
        all_at_once(links.connect, {address for address, _ in targets.values()})
        yield links
    finally:
        for link in links.open.values():
            link.close()


def all_at_once(job: Callable[[Any], None], subjects: Iterable[Any]) -> None:
    threads = [threading.Thread(target=partial(job, each), daemon=True) for each in subjects]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
