"""The default planner on real coasts."""

from common import planned, print_table

CASES = (
    ("salamina", "three_quads"),
    ("salamina", "mixed_batteries"),
    ("tromso", "ten_quads", "--max-items=5000"),
    ("stockholm", "ten_quads", "--max-items=5000"),
    ("salamina", "three_wings"),
    ("tromso", "three_wings", "--max-items=5000"),
    ("lake_murray", "five_boats", "--max-items=5000"),
)
HEADER = (
    "Site",
    "Fleet",
    "km²",
    "Covered",
    "Mission",
    "Over ideal",
    "Sorties",
    "Planning",
    "Memory",
)


def run() -> None:
    for case in (CASES[0], CASES[4]):
        planned(*case, "--effort=quick")  # compiles
    print_table(
        "The default planner",
        HEADER,
        (
            (
                *case[:2], f"{report['area_km2']:.1f}", f"{report['coverage_pct']} %",
                f"{report['makespan_s'] / 60:.1f} min", f"{report['over_ideal']:.2f}",
                len(report["sorties"]), f"{report['plan_s']:.1f} s", f"{report['peak_mb']:.0f} MB",
            )
            for case in CASES
            for report in [planned(*case)]
        ),
    )  # fmt: skip
