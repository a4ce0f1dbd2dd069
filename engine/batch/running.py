"""Running the jobs that are not finished, and summing all up."""

import json
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import closing
from pathlib import Path
from typing import Any

from ...algorithms.errors import InputError
from ...algorithms.model import Progress
from ...formats.jobs_table import is_summary, summary_csv
from ...formats.output_folder import refuse_if_unusable
from .jobs import SUMMARY, Job, jobs_of
from .workers import Cluster, Local

Outcome = dict[str, Any]  # a row of the summary
PLANNED, SKIPPED, FAILED, NOT_RUN = "planned", "skipped", "failed", "not run"


def run_batch(
    table: Path, out: Path, at_once: int | None, scheduler: str | None, progress: Progress,
    warn: Callable[[Sequence[str]], None],
) -> list[Outcome]:  # fmt: skip
    """One outcome a row. The summary is written even if the run is cancelled."""
    if at_once is not None and at_once < 1:
        raise InputError(f"--jobs is {at_once}. Give 1 or more.")
    refuse_if_unusable(out, ())
    if (out / SUMMARY).exists() and not is_summary(out / SUMMARY):
        raise InputError(
            f"{out / SUMMARY} was not written by fleetcover and would be overwritten. Move it, or "
            "choose another output folder."
        )
    warnings: list[str] = []
    jobs = jobs_of(table, out, warnings)
    warn(warnings)
    outcomes = {job: _outcome_before(job) for job in jobs}
    waiting = [job for job in jobs if outcomes[job]["status"] == NOT_RUN]
    workers = Cluster(scheduler) if scheduler and waiting else Local()
    if isinstance(workers, Cluster) and not workers.has_workers:
        warn([f"The cluster at {scheduler} has no workers yet. The jobs wait for one."])
    out.mkdir(parents=True, exist_ok=True)
    try:
        # The workers close first, so that a cancelled run does not wait for its jobs.
        with ThreadPoolExecutor(at_once or workers.capacity) as pool, closing(workers):
            progress(0.0, f"Planning {len(waiting)} of {len(jobs)} jobs")
            running = {pool.submit(_run, job, workers): job for job in waiting}
            for count, future in enumerate(as_completed(running), 1):
                outcomes[job := running[future]] = future.result()
                text = f"{count} of {len(waiting)}: {job.name} {outcomes[job]['status']}"
                progress(count / len(waiting), text)
    finally:
        (out / SUMMARY).write_bytes(summary_csv(list(outcomes.values())))
    return list(outcomes.values())


def _outcome_before(job: Job) -> Outcome:
    if job.fault:
        return _failed(job, job.fault)
    return _done(job, SKIPPED) if job.is_finished else {"name": job.name, "status": NOT_RUN}


def _run(job: Job, workers: Local | Cluster) -> Outcome:
    report = job.folder / "report.json"
    try:
        before = report.stat() if report.exists() else None
        if fault := workers.plan(job.arguments):
            return _failed(job, fault)
        if not report.exists() or (before and before.st_mtime_ns == report.stat().st_mtime_ns):
            return _failed(job, "Its worker does not share the output folder with this computer.")
        job.mark_finished()
        return _done(job, PLANNED)
    except (OSError, ValueError) as error:
        return _failed(job, str(error))


def _failed(job: Job, fault: str) -> Outcome:
    if (job.folder / "report.json").is_file():
        fault += " Its folder still holds an earlier plan."
    return {"name": job.name, "status": FAILED, "message": fault}


def _done(job: Job, status: str) -> Outcome:
    report = json.loads((job.folder / "report.json").read_text(encoding="utf-8"))
    return {
        "name": job.name,
        "status": status,
        **{key: report[key] for key in ("coverage_pct", "makespan_s", "area_km2")},
        "sorties": len(report["sorties"]),
        "warnings": len(report["warnings"]),
        "folder": job.folder.name,
    }
