"""The commands export, check and upload."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ...algorithms.errors import InputError
from ...vehicle_link.feasibility import MOST_FENCE_ITEMS, MOST_RALLY_POINTS
from ..options import checked_options
from ..terminal import Reporter, plain, print_check
from .common import AsJson, PlanFolder, ProgressStyle, exit_statuses, with_options

if TYPE_CHECKING:
    from ..missions import MissionOptions

PANEL = "The missions"
Rally = Annotated[
    bool,
    typer.Option(
        "--rally", help="Add the rally points that the report offers.", rich_help_panel=PANEL
    ),
]
MaxLeg = Annotated[
    float | None,
    typer.Option(
        metavar="M", help="Split longer legs; 900 suits PX4 before 1.14.", rich_help_panel=PANEL
    ),
]
MaxFence = Annotated[
    int, typer.Option(metavar="N", help="The most fence corners.", rich_help_panel=PANEL)
]
MaxRally = Annotated[
    int, typer.Option(metavar="N", help="The most rally points.", rich_help_panel=PANEL)
]


def _mission_options(
    rally: bool, max_leg: float | None, fence: int, rallies: int
) -> "MissionOptions":
    from ..missions import MissionOptions

    if max_leg is not None and not max_leg >= 100:
        raise InputError(f"--max-leg is {max_leg:g}. Give 100 m or more.")
    if not (0 <= fence <= MOST_FENCE_ITEMS and 0 <= rallies <= MOST_RALLY_POINTS):
        raise InputError(
            f"PX4 holds less. Give --max-fence from 0 to {MOST_FENCE_ITEMS}, "
            f"and --max-rally from 0 to {MOST_RALLY_POINTS}."
        )
    return MissionOptions(rally, max_leg, fence, rallies)


def export(
    folder: PlanFolder,
    form: Annotated[
        str, typer.Option("--format", metavar="plan|waypoints|kml|gpx|csv", help="What to write.")
    ],
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR2", help="Write there, and not into the plan's folder."),
    ] = None,
    rally: Rally = False,
    max_leg: MaxLeg = None,
    max_fence: MaxFence = 63,
    max_rally: MaxRally = 7,
) -> None:
    """Write one file a sortie from a stored plan, into missions/."""
    reporter = Reporter()
    with exit_statuses(reporter):
        from .. import exporting

        options = _mission_options(rally, max_leg, max_fence, max_rally)
        paths, warnings = exporting.export(folder, form, out, options)
    reporter.warn(warnings)
    print(*paths, sep="\n")


@with_options(
    "swath", "max_items", "no_fly", "coastline", "cover", "overfly_shore", "water", "select", "crs",
    "axis_order", "zone_radius",
)  # fmt: skip
def check(
    missions: Annotated[
        list[Path], typer.Argument(metavar="MISSION...", help=".plan or WPL files.")
    ],
    site: Annotated[
        Path | None,
        typer.Option("--site", metavar="SITE", help="A site's file, or a plan's folder."),
    ] = None,
    fleet: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The fleet table, for swath and endurance.")
    ] = None,
    clearance: Annotated[
        float | None, typer.Option(metavar="M", help="Count it a fault to come nearer a zone.")
    ] = None,
    as_json: AsJson = False,
    **options: Any,
) -> None:
    """Audit missions from any tool. The exit status is 1 if one has a fault."""
    reporter = Reporter()
    with exit_statuses(reporter):
        from .. import checking

        found = checking.check(missions, site, fleet, clearance, checked_options(options))
    if as_json:
        print(json.dumps(found, indent=2))
    else:
        reporter.warn(found["warnings"])
        print_check(found)
    raise typer.Exit(not found["safe"])


def upload(
    folder: PlanFolder,
    link: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=ADDRESS",
            help="A vehicle's link, if not in the fleet table: udpin:HOST:PORT, udpout:HOST:PORT, "
            "tcp:HOST:PORT or serial:DEVICE:BAUD. May be repeated.",
        ),
    ] = None,
    sortie: Annotated[int, typer.Option(metavar="N", help="Which sortie to send.")] = 1,
    system_id: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=ID", help="Tells vehicles on one link apart. May be repeated."),
    ] = None,
    vehicle: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Send only to it. May be repeated.")
    ] = None,
    allow_armed: Annotated[
        bool, typer.Option("--allow-armed", help="Send to armed vehicles too.")
    ] = False,
    allow_far: Annotated[
        bool, typer.Option("--allow-far", help="Send to vehicles over 100 m from their pads too.")
    ] = False,
    progress: ProgressStyle = "auto",
    rally: Rally = False,
    max_leg: MaxLeg = None,
    max_fence: MaxFence = 63,
    max_rally: MaxRally = 7,
) -> None:
    """Send each vehicle its fence and mission, and read them back. It never arms or starts."""
    reporter = Reporter(progress)
    with exit_statuses(reporter):
        from ...vehicle_link.upload import Outcome
        from ...vehicle_link.vetting import Consent
        from ..uploading import prepare_uploads, run_uploads

        options = _mission_options(rally, max_leg, max_fence, max_rally)
        uploads = prepare_uploads(
            folder, sortie, link or (), system_id or (), vehicle or (), options
        )
        outcomes: dict[str, Outcome] = {}
        try:
            with reporter.showing_progress():
                run_uploads(
                    uploads, Consent(allow_armed, allow_far), reporter.vehicle_progress, outcomes
                )
        finally:
            reporter.warn(uploads.warnings)
            for name, outcome in outcomes.items():
                reporter.warn([f"{name}: {warning}." for warning in outcome.warnings])
                if outcome.succeeded:
                    print(
                        plain(f"{name}: {outcome.summary()} Start it at {uploads.take_offs[name]}.")
                    )
                else:
                    reporter.message("error", f"{name}: {outcome.summary()}")
    raise typer.Exit(not all(outcome.succeeded for outcome in outcomes.values()))
