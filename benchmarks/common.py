"""What the benchmarks share: finding the sites, running the command, and printing tables."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

HERE = Path(__file__).resolve().parent
FOLDERS = (
    HERE / "sites",
    HERE / "fleets",
    HERE.parent / "resources/demo",
    HERE.parent / "tests/data",
)


def find(name: str) -> Path:
    return next(path for folder in FOLDERS for path in folder.glob(f"{name}.*"))


def planned(site: str | Path, fleet: str | Path, *flags: str) -> dict[str, Any]:
    site, fleet = (find(each) if isinstance(each, str) else each for each in (site, fleet))
    return reported("plan", str(site), f"--fleet={fleet}", *flags)


def reported(*command: str) -> dict[str, Any]:
    """The report of one command that plans, with the whole process's time and peak memory."""
    with tempfile.TemporaryDirectory() as out:
        job = [*command, f"--out={out}", "--progress=none"]
        started = time.perf_counter()
        with subprocess.Popen(
            [sys.executable, "-P", "-m", "fleetcover.engine", *job],
            stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True,
        ) as child:  # fmt: skip
            said = child.stderr.read() if child.stderr else ""
            _, status, usage = os.wait4(child.pid, 0)
        if status:
            raise SystemExit(said)
        report = json.loads((Path(out) / "report.json").read_text(encoding="utf-8"))
    rate_m2ps = sum(each["speed_mps"] * each["swath_m"] for each in report["vehicles"])
    return report | {
        "plan_s": time.perf_counter() - started,
        "peak_mb": usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10),
        "over_ideal": report["makespan_s"] * rate_m2ps / (report["area_km2"] * 1e6),
    }


def seconds(work: Callable[[], Any], runs: int = 3) -> float:
    """The least of several runs, which leaves compiling out."""
    times = []
    for _ in range(runs):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return min(times)


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    print(f"\n{title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
