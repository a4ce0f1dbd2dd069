"""The use case `upload`: one sortie to each vehicle, all at once, over the links named.

A vehicle that a replan found under way is put in Hold first, and resumed afterwards.
"""

from dataclasses import replace
from functools import partial

from ..formats.report_page import clock
from ..vehicle_link import commands
from ..vehicle_link.transfer import TransferError
from ..vehicle_link.upload import Outcome, Upload
from ..vehicle_link.vetting import Consent, is_armed
from .commanding import Fleet, Result
from .links import Links, all_at_once, opened


def upload(fleet: Fleet, consent: Consent) -> None:
    outcomes = {name: Outcome() for name in fleet.targets}
    uploads: dict[str, Upload] = {}
    try:
        with opened(fleet.targets) as links:
            all_at_once(partial(_send, fleet, links, consent, outcomes, uploads), outcomes)
            # Two links may lead to one vehicle, which then holds only the later mission.
            heard = [system_id for link in links.open.values() for system_id in link.remotes]
            for made in uploads.values():
                if heard.count(made.remote.system_id) > 1:
                    made.verify_again()
            if fleet.under_way and all(outcomes[name].succeeded for name in fleet.under_way):
                fleet.go_on_time({name: uploads[name].remote for name in fleet.under_way})
    finally:
        for name, outcome in outcomes.items():
            fleet.warnings += [f"{name}: {warning}." for warning in outcome.warnings]
            fleet.results[name] = _result(fleet, name, outcome)


def _send(
    fleet: Fleet, links: Links, consent: Consent, outcomes: dict[str, Outcome],
    uploads: dict[str, Upload], name: str,
) -> None:  # fmt: skip
    outcome, progress = outcomes[name], partial(fleet.progress, name)
    try:
        progress(0.0, outcome.step)
        remote = links.find(name)
        if name in fleet.under_way:
            outcome.step, consent = "putting it in Hold", replace(consent, held=True)
            if is_armed(remote):
                commands.hold(remote)
            fleet.refuse_if_astray(name, remote)
        made = Upload(remote, fleet.missions[name, fleet.sortie], consent, outcome, progress)
        made.run()
        if name in fleet.under_way:  # it has come to rest by now
            fleet.refuse_if_astray(name, remote)
    except TransferError as error:
        outcome.error = str(error)
    else:
        outcome.succeeded, uploads[name] = True, made


def _result(fleet: Fleet, name: str, outcome: Outcome) -> Result:
    if not outcome.succeeded:
        return Result(False, outcome.summary())
    if name not in fleet.under_way:
        return Result(True, f"{outcome.summary()} Start it at {clock(fleet.starts_s[name])}.")
    waiting = Result(False, "still in Hold, since another failed. Mend that, or use resume.")
    resumed = fleet.results.get(name, waiting)
    return Result(
        resumed.succeeded, f"{outcome.summary()} {resumed.text[0].upper()}{resumed.text[1:]}"
    )
