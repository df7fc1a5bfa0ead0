"""The repairs of a fleet's machines in plain sentences."""

import numpy as np

from prognostics.core.wording import counted
from prognostics.models.repairs.power_law import PowerLaw
from prognostics.models.repairs.study import RepairStudy
from prognostics.models.repairs.trend import IMPROVING, NO_TREND, WORSENING
from prognostics.presentation.life_data.words import age_text, range_text

NOT_NEW_PARTS = (
    "A repair leaves a machine as old as it was, so the times between failures are not the lives of new parts."
)
_ALIKE = 20.0  # a k above which machines differ by under a quarter; a guess
_ADVICE = {
    WORSENING: "Look at an overhaul or a replacement.",
    IMPROVING: "Early faults are being worked out, so a replacement would not help.",
    NO_TREND: "Age alone is no reason to replace one.",
}


def repairs_answer(study: RepairStudy, level: float) -> tuple[str, str]:
    """The answer, and what it rests on."""
    log, trend, is_past = study.log, study.trend, not study.law.in_service.any()
    is_lone = (count := int(np.count_nonzero(log.windows[1] > 0))) == 1  # one that is just fitted has shown nothing
    alone, several = ("was", "were") if is_past else ("is", "are")
    who = f"This machine {alone}" if is_lone else f"These machines {several}"
    answer = {
        WORSENING: f"{who} failing more and more often",
        IMPROVING: f"{who} failing less and less often",
        NO_TREND: f"{who} failing at a steady rate" + ("" if study.law.k > _ALIKE else ", some far more than others"),
    }[trend.verdict]
    between, low, high = study.law.time_between_failures(level).one()
    runs = age_text(between, log.unit or "time units")
    now = f"{'It' if is_lone else 'On average, each'} {'last ran' if is_past else 'now runs'} {runs} between failures"
    seen = f"{counted(len(log.ages), 'failure')} of {counted(count, 'machine')}."
    advice = "" if is_past else f" {_ADVICE[trend.verdict]}"
    return answer, f"{seen} {now} ({level:g}%: {range_text(low, high)}).{advice}"


def trend_text(study: RepairStudy) -> str:
    statistic, p_value, verdict = study.trend
    return (
        f"The Laplace test gives {statistic:.2f} (p {'< 0.001' if p_value < 0.001 else f'= {p_value:.2g}'}): {verdict}."
    )


def law_text(law: PowerLaw) -> str:
    names = list(dict.fromkeys(name.partition(": ")[0] for name in law.effects))
    own = [
        *([] if law.k > _ALIKE else ["its own failures"]),
        *([f"its attributes ({', '.join(names)})"] if names else []),
    ]
    return f"Each machine is forecast from {' and '.join([', '.join(['its age', *own[:-1]]), *own[-1:]])}."


def repairs_summary(study: RepairStudy, level: float) -> list[str]:
    answer, detail = repairs_answer(study, level)
    return [f"{answer}. {detail}", trend_text(study), NOT_NEW_PARTS, law_text(study.law), *study.log.notes]


def renewal_warning(study: RepairStudy) -> str:
    """For a fit that takes each failure for a new part's, though the log says otherwise."""
    return f"{repairs_answer(study, 90)[0]}. {trend_text(study)} This fit takes each repair to renew, so it misleads."
