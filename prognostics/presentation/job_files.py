"""The plan's jobs for other programs: a table for a maintenance system, and a calendar file."""

import math
import re
from datetime import UTC, date, datetime, timedelta

import numpy as np
import pandas as pd

from prognostics.core.errors import InputError
from prognostics.core.hashing import fingerprint
from prognostics.planning.plan import Plan, ReplacementJob, Source
from prognostics.presentation.time_format import TimeFormat
from prognostics.presentation.words.plan import JOB_COLUMNS, job_cells, job_status

_LONGEST_LINE = 74  # bytes, before the space that continues it (RFC 5545)


def jobs_table(plan: Plan, time_format: TimeFormat, fleet: str) -> pd.DataFrame:
    """A row per firm job. `job` is blank until someone has acted on it."""
    jobs, written = plan.firm, time_format.calendar.written
    texts = {
        "fleet": [fleet] * len(jobs),
        "asset": [job.asset for job in jobs],
        "site": [job.asset_risk.site for job in jobs],
        "urgency": [job.asset_risk.urgency.value for job in jobs],
        "status": [job_status(job, time_format)[0].lower() for job in jobs],
        "booked_for": [job.order.booked_for.isoformat() if job.order and job.order.booked_for else "" for job in jobs],
        "part": [job.source.value for job in jobs],
        "assignee": [job.order.assignee if job.order else "" for job in jobs],
        "note": [job.order.note if job.order else "" for job in jobs],
    }
    table = pd.DataFrame(texts, dtype="str")
    table.insert(0, "job", pd.Series([job.order.id if job.order else None for job in jobs], dtype="Int64"))
    ordering = [max(plan.order_in(job), plan.start) if job.source is Source.TO_ORDER else np.inf for job in jobs]
    return table.assign(
        replace_on=written(np.array([job.booked_in for job in jobs])),
        order_by=written(np.array(ordering)),
        part_there=written(np.array([job.part_in for job in jobs])),
        p_fail_first=[job.risk(job.booked_in) for job in jobs],
    )


def jobs_calendar(plan: Plan, time_format: TimeFormat, fleet: str) -> str:
    """An all-day event for each job and review. An asset's event keeps its id, so importing again moves it."""
    calendar, stamp = time_format.calendar, f"{datetime.now(UTC):%Y%m%dT%H%M%SZ}"

    def day_of(job: ReplacementJob) -> date | None:
        if not calendar.dated:
            return job.order.booked_for if job.order else None
        ahead = job.booked_in if job.firm else plan.order_in(job)
        return calendar.date_at(ahead) if math.isfinite(ahead) else None

    def event(job: ReplacementJob, day: date) -> list[str]:
        facts = [
            f"{name}: {text}" for name, text in zip(JOB_COLUMNS, job_cells(job, plan, time_format), strict=True) if text
        ]
        about = [*facts[1:], job.order.note if job.order else ""] if job.firm else ["Decide whether to order its part."]
        title = f"{'Replace' if job.firm else 'Review'} {job.asset} ({fleet})"
        return [
            "BEGIN:VEVENT",
            f"UID:{fingerprint(fleet, job.asset, job.asset_risk.record.restarts[-1:])[:32]}@wearline",
            f"DTSTAMP:{stamp}",
            f"DTSTART;VALUE=DATE:{day:%Y%m%d}",
            f"DTEND;VALUE=DATE:{day + timedelta(days=1):%Y%m%d}",
            f"SUMMARY:{_escaped(title)}",
            f"LOCATION:{_escaped(job.asset_risk.site)}",
            "DESCRIPTION:" + _escaped("\n".join(about).strip()),
            f"STATUS:{'CONFIRMED' if job.order and job.order.booked_for else 'TENTATIVE'}",
            "END:VEVENT",
        ]

    events = [line for job in (*plan.firm, *plan.reviews) if (day := day_of(job)) for line in event(job, day)]
    if not events and not calendar.dated:
        raise InputError("These jobs have no dates. Book one, or give the fleet a usage rate on its Manage page.")
    lines = ["BEGIN:VCALENDAR", "VERSION:2.0", "PRODID:-//Wearline//Plan//EN", *events, "END:VCALENDAR"]
    return "".join(_folded(line) + "\r\n" for line in lines)


def _escaped(text: str) -> str:
    marked = re.sub(r"([\\;,])", r"\\\1", text)
    return re.sub(r"[\x00-\x1f\x7f]", " ", re.sub(r"\r\n|[\r\n]", r"\\n", marked))


def _folded(line: str) -> str:
    pieces = [""]
    for character in line:
        if len((pieces[-1] + character).encode()) > _LONGEST_LINE:
            pieces.append("")
        pieces[-1] += character
    return "\r\n ".join(pieces)
