"""The use case `upload`: one sortie to each vehicle, all at once, over the links named."""

import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from ..algorithms.errors import InputError
from ..algorithms.model import Solution
from ..formats.report_page import clock
from ..formats.stored_plan import read_plan
from ..vehicle_link.address import Address, parse_address
from ..vehicle_link.items import Mission
from ..vehicle_link.link import Link
from ..vehicle_link.upload import Outcome, Upload, upload
from ..vehicle_link.vetting import Consent
from .clearing import clear_for_flight
from .missions import MissionOptions
from .report import flight_warnings

Target = tuple[Address, int | None]  # a link, and a system id on it


@dataclass(frozen=True)
class Uploads:
    """What is to be sent, checked and ready."""

    targets: Mapping[str, Target]
    missions: Mapping[str, Mission]
    take_offs: Mapping[str, str]
    warnings: Sequence[str]


def prepare_uploads(
    folder: Path, sortie: int, links: Sequence[str], system_ids: Sequence[str],
    only: Sequence[str], options: MissionOptions,
) -> Uploads:  # fmt: skip
    stored = read_plan(folder)
    solution, sorties = stored.solution, stored.solution.sorties()
    targets = _targets(solution, links, system_ids, only)
    flying = [name for name, number in sorties if number == sortie and (not only or name in only)]
    if not flying:
        raise InputError(f"No vehicle has a sortie {sortie}. The report lists the sorties.")
    if not any(name in targets for name in flying):
        raise InputError(
            f"No link is known for {', '.join(flying)}. Give --link NAME=ADDRESS, such as "
            f"--link {flying[0]}=serial:/dev/ttyUSB0:57600."
        )
    cleared = clear_for_flight(solution, stored.projection, options)
    warnings = list(flight_warnings(solution, cleared))
    if unlinked := [name for name in flying if name not in targets]:
        warnings.append(f"These vehicles have no link, and get nothing: {', '.join(unlinked)}.")
    if resting := [name for name in targets if name not in flying]:
        warnings.append(
            f"These vehicles have no sortie {sortie}, and get nothing: {', '.join(resting)}."
        )
    names = [name for name in flying if name in targets]
    return Uploads(
        {name: targets[name] for name in names},
        {name: cleared.missions[name, sortie].mission for name in names},
        {name: clock(sorties[name, sortie][0].start_s) for name in names},
        warnings,
    )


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


def _targets(
    solution: Solution, links: Sequence[str], system_ids: Sequence[str], only: Sequence[str]
) -> dict[str, Target]:
    names = [vehicle.name for vehicle in solution.fleet]
    if unknown := set(only) - set(names):
        raise InputError(
            f"The plan has no vehicle '{unknown.pop()}'. Use one of: {', '.join(names)}."
        )
    texts = {each.name: each.link for each in solution.fleet} | dict(_pairs("--link", links, names))
    ids = {each.name: each.system_id for each in solution.fleet}
    for name, value in _pairs("--system-id", system_ids, names):
        if not (value.isdecimal() and 1 <= int(value) <= 255):
            raise InputError(f"--system-id {name}={value} is no system id. Give 1 to 255.")
        ids[name] = int(value)
    targets = {
        name: (parse_address(text), ids[name])
        for name, text in texts.items()
        if text and (not only or name in only)
    }
    for address, _ in targets.values():
        sharing = {name: each for name, (place, each) in targets.items() if place == address}
        if len(sharing) > 1 and len(set(sharing.values()) - {None}) < len(sharing):
            raise InputError(
                f"{', '.join(sharing)} share the link {address}, so each needs a system id of its "
                "own. Give --system-id NAME=ID, or the fleet's column system_id."
            )
    return targets


def run_uploads(
    uploads: Uploads, consent: Consent, progress: Callable[[str, float, str], None],
    outcomes: dict[str, Outcome],
) -> None:  # fmt: skip
    """Fills `outcomes` as it goes, so that it also tells where an interrupted upload stood."""
    outcomes.update({name: Outcome() for name in uploads.targets})
    links: list[Link] = []
    finished: list[Upload] = []

    def send(link: Link, name: str) -> None:
        system_id, mission = uploads.targets[name][1], uploads.missions[name]
        if made := upload(
            link, system_id, mission, consent, partial(progress, name), outcomes[name]
        ):
            finished.append(made)

    def serve(address: Address) -> None:
        names = [name for name, (own, _) in uploads.targets.items() if own == address]
        try:
            links.append(link := Link(address))
        except (OSError, ValueError) as error:
            for name in names:
                outcomes[name].step, outcomes[name].error = f"opening {address}", str(error)
        else:
            _all_at_once([partial(send, link, name) for name in names])

    try:
        _all_at_once(
            [partial(serve, each) for each in {own for own, _ in uploads.targets.values()}]
        )
        # Two links may lead to one vehicle, which then holds only the later mission.
        heard = [system_id for link in links for system_id in link.remotes]
        for made in finished:
            if heard.count(made.system_id) > 1:
                made.verify_again()
    finally:
        for link in links:
            link.close()


def _all_at_once(jobs: Sequence[Callable[[], None]]) -> None:
    threads = [threading.Thread(target=job, daemon=True) for job in jobs]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
