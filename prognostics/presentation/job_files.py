"""The plan's jobs for other programs: a table for a maintenance system, and a calendar file."""

import math
import re
from collections.abc import Callable, Mapping
from datetime import UTC, date, datetime, timedelta

import icalendar
import numpy as np
import pandas as pd

from prognostics.core.errors import InputError
from prognostics.core.hashing import fingerprint
from prognostics.planning.plan import Plan, ReplacementJob, Source, together
from prognostics.planning.work import Task
from prognostics.presentation.time_format import TimeFormat
from prognostics.presentation.words.plan import INSPECTION_COLUMNS, inspection_cells, job_cells, job_columns, job_status

Edition = Callable[[str], int]  # by asset: a number that rises whenever its job may have moved


def jobs_table(plan: Plan, time_format: TimeFormat, fleet: str, machine_of: Mapping[str, str]) -> pd.DataFrame:
    """A row per firm job, with those of a machine together. `job` is blank until someone has acted on it."""
    # A program that takes every row for a replacement gets no inspection until the team has asked for one.
    inspections = [job for job in plan.inspections if job.order or plan.settings.inspection_rule.is_given]
    jobs, written = together([*plan.firm, *inspections], machine_of), time_format.calendar.written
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
        task=pd.array([job.task.value for job in jobs], dtype="str"),
        **({"part_of": [machine_of.get(job.asset, "") for job in jobs]} if machine_of else {}),
    )


def jobs_calendar(plan: Plan, time_format: TimeFormat, fleet: str, calendar_id: str, edition: Edition) -> bytes:
    """An all-day event for each job and review. An asset's event keeps its id, so importing again moves it."""
    calendar, stamp = time_format.calendar, datetime.now(UTC)

    def day_of(job: ReplacementJob) -> date | None:
        if not calendar.dated:
            return job.order.booked_for if job.order else None
        ahead = job.booked_in if job.firm else plan.order_in(job)
        return calendar.date_at(ahead) if math.isfinite(ahead) else None

    def event(job: ReplacementJob, day: date) -> icalendar.Event:
        columns, cells = job_columns(plan), job_cells(job, plan, time_format)
        identity: list[object] = [calendar_id, job.asset, job.asset_risk.record.restarts[-1:]]
        if job.task is Task.INSPECT:  # each reading brings the next one, which is another event
            columns, cells = list(INSPECTION_COLUMNS), inspection_cells(job, plan, time_format)
            identity.append(job.asset_risk.forecast.last_time)
        facts = [f"{name}: {text}" for name, text in zip(columns, cells, strict=True) if text]
        about = [*facts[1:], job.order.note if job.order else ""] if job.firm else ["Decide whether to order its part."]
        properties = {
            "uid": f"{fingerprint(*identity)[:32]}@wearline",
            "sequence": edition(job.asset),
            "dtstamp": stamp,
            "dtstart": day,
            "dtend": day + timedelta(days=1),
            "summary": _printable(f"{job.task.capitalize() if job.firm else 'Review'} {job.asset} ({fleet})"),
            "location": _printable(job.asset_risk.site),
            "description": _printable("\n".join(about).strip()),
            "status": "CONFIRMED" if job.order and job.order.booked_for else "TENTATIVE",
        }
        made = icalendar.Event()
        for name, value in properties.items():
            made.add(name, value)
        return made

    file = icalendar.Calendar(version="2.0", prodid="-//Wearline//Plan//EN")
    file.subcomponents = [
        event(job, day) for job in (*plan.firm, *plan.reviews, *plan.inspections) if (day := day_of(job))
    ]
    if not file.subcomponents and not calendar.dated:
        raise InputError("These jobs have no dates. Book one, or give the fleet a usage rate on its Manage page.")
    return bytes(file.to_ical())


def _printable(text: str) -> str:
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f]", " ", re.sub(r"\r\n?", "\n", text))
