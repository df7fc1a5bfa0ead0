"""What fitted lives mean for maintenance, in sentences."""

import numpy as np

from prognostics.core.data.lives import Lives
from prognostics.core.wording import counted, quoted, rounded
from prognostics.models.life_data.distributions import EXPONENTIAL, LOGNORMAL, WEIBULL
from prognostics.models.life_data.fit import Levels, LifeFit
from prognostics.models.life_data.study import CLEARLY_BETTER, Group, LifeStudy, telling_column, telling_stress

TEXTBOOK_DIGITS = 5  # of a fitted figure, so that it can be compared with a published one
NAMES = {WEIBULL.name: "Weibull", LOGNORMAL.name: "Lognormal", EXPONENTIAL.name: "Exponential"}
NONE = "-"  # in an address: no group or no stress, where a blank would leave it to be found
FEW_FAILURES = 5
_CLEAR_WEAR_OUT = 1.3  # a Weibull shape; below it, the best age saves only a few percent
_FAR_BEYOND = 1.5  # times the oldest part's age


def age_text(age: float, unit: str, digits: int = 3) -> str:
    """Always in the lives' own unit. With none it is a bare number."""
    if not np.isfinite(age):
        return "not known" if np.isnan(age) else "no limit"
    number = rounded(float(f"{age:.{digits}g}"), digits)
    return f"{number} {unit.removesuffix('s') if number == '1' and len(unit) > 3 else unit}".strip()


def range_text(low: float, high: float, digits: int = 3) -> str:
    if np.isnan(low):
        return ""
    if np.isinf(high):
        return f"at least {age_text(low, '', digits)}" if low > 0 else "too few failures to bound it"
    return f"{age_text(low, '', digits)} to {age_text(high, '', digits)}"


def count_text(lives: Lives) -> str:
    return f"{counted(lives.failures, 'failure')} among {counted(lives.size, 'part')}"


def levels_text(at: Levels) -> str:
    return ", ".join(f"at {stress} {level:g}" for stress, level in at.items())


def answer(fit: LifeFit, at: Levels, unit: str) -> str:
    """The page's first sentence."""
    (b10, median), (least, _), _ = fit.quantiles([0.1, 0.5], at)
    if not fit.has_failures:
        return f"None has failed yet: nine in ten should last at least {age_text(least, unit)}"
    by = "by" if unit else "by an age of"
    return f"One in ten fails {by} {age_text(b10, unit)}, and half by {age_text(median, unit)}"


def groups_answer(study: LifeStudy, unit: str) -> str:
    at = study.levels()
    b10s = {name: own.fit.quantiles(0.1, at).one()[0] for name, own in study.groups.items() if own.fit.has_failures}
    if not b10s:
        return "None has failed yet"
    first = min(b10s, key=lambda name: b10s[name])
    name = f"{study.by} {first}" if first.replace(".", "").isdigit() else first
    return f"{name} fails soonest: one in ten by {'' if unit else 'an age of '}{age_text(b10s[first], unit)}"


def pattern(fit: LifeFit) -> str:
    """In a word or two, for a table."""
    return _pattern(fit)[0]


def advice(fit: LifeFit) -> str:
    """What the shape means for maintenance."""
    return _pattern(fit)[1]


def _pattern(fit: LifeFit) -> tuple[str, str]:
    if not fit.has_failures:
        return "No failures", "With no failure, there is no telling whether these parts wear out."
    if fit.shape_from == "nowhere":
        return "Not known", "These failures cannot show whether the parts wear out."
    if fit.distribution is EXPONENTIAL:
        return "Random", "This curve assumes the same risk at every age. If that is so, replacing on age does not pay."
    if fit.distribution is LOGNORMAL:
        return _lognormal_pattern(fit)
    shape, low, high = fit.shape().one()
    figure = f"shape {shape:.2g}" + (", as given" if fit.shape_from == "given" else "")
    if low > 1 and shape < _CLEAR_WEAR_OUT:
        return "Slight wear-out", f"The risk rises only slowly with age ({figure}), so replacing on age gains little."
    if low > 1:
        return (
            "Wear-out",
            f"The risk rises with age ({figure}): these parts wear out, so replacing them on age can pay.",
        )
    if high < 1:
        return "Early failures", (
            f"The risk falls with age ({figure}): new parts fail most, so replacing on age does not pay. "
            "Look at how they are made and fitted."
        )
    if shape <= 1 or high < 1.5:
        return "Random", (
            f"The risk shows no clear rise with age ({figure}), so replacing on age does not pay. Keep spares instead."
        )
    return "Not yet clear", (
        f"The risk seems to rise with age ({figure}), but with so few failures that could be chance."
    )


def _lognormal_pattern(fit: LifeFit) -> tuple[str, str]:
    """Its hazard always rises and then falls, so what matters is how many fail before the turn."""
    shares = np.linspace(0.005, 0.995, 199)
    scores = LOGNORMAL.score(shares)
    before_the_turn = shares[np.argmax(LOGNORMAL.log_hazard(scores) - scores / fit.peak.point[-1])]
    if before_the_turn >= 0.5:
        return "Wear-out", "The risk rises with age for most of a life, so replacing these parts on age can pay."
    return "Peaks early", "The risk peaks early in life and then falls, so replacing on age is unlikely to pay."


def cautions(group: Group, at: Levels, unit: str) -> list[str]:
    """What limits the figures of one group."""
    fit, lives, notes = group.fit, group.lives, []
    any_shape = "for any Weibull shape from 0.5 to 10. If you know the shape, give it for a closer bound."
    if not fit.has_failures:
        holds = any_shape if fit.shape_from == "nowhere" else f"if the shape is {fit.peak.point[-1]:g}."
        return [f"With no failure there is only a lower bound. It holds at {fit.level:g}% confidence {holds}"]
    if fit.shape_from == "nowhere":
        notes.append(f"The failures cannot show a shape, so the estimates assume 2. The bounds hold {any_shape}")
    elif lives.failures < FEW_FAILURES:
        notes.append(
            f"This rests on only {counted(lives.failures, 'failure')}. Go by the bounds, not by the estimates."
        )
    if lives.failures == lives.size >= FEW_FAILURES:
        notes.append("Every part here has failed. If others are still working, add them, or lives will look too short.")
    if not fit.stresses and fit.quantiles(0.5, at).one()[0] > _FAR_BEYOND * lives.longest:
        oldest = age_text(lives.longest, unit)
        notes.append(f"No part has been seen beyond {oldest}. Figures past that age may be far off.")
    if group.modes and group.modes.aic(lives) < fit.aic - CLEARLY_BETTER:
        b10 = age_text(group.modes.quantile(0.1, at), unit)
        notes.append(f"One curve fits these failure modes poorly. With a curve for each, one in ten fails by {b10}.")
    for stress in fit.stresses:
        seen = lives.numbers(stress.name)[lives.failed]
        if not seen.min() <= at[stress.name] <= seen.max():
            notes.append(
                f"Failures were seen only with {quoted(stress.name)} from {seen.min():g} to {seen.max():g}. "
                f"At {at[stress.name]:g}, the figures rely on the same law still holding."
            )
    return notes


def comparison(group: Group) -> str:
    """Which distribution the lives favour."""
    if len(group.fits) < 2:
        return "The failures are too few to compare distributions."
    ranked = sorted(group.fits, key=lambda name: group.fits[name].aic)
    best = group.fits[ranked[0]].aic
    close = [NAMES[name] for name in ranked[1:] if group.fits[name].aic - best < CLEARLY_BETTER]
    if close:
        return (
            f"{NAMES[ranked[0]]} fits best, but {' and '.join(close)} {'fit' if close[1:] else 'fits'} about as well."
        )
    return f"{NAMES[ranked[0]]} fits clearly best."


def modes_answer(group: Group, at: Levels, unit: str) -> str:
    """Which mode is most worth removing."""
    if (modes := group.modes) is None:
        return ""
    now, without = modes.quantile(0.1, at), {name: modes.without(name).quantile(0.1, at) for name in modes.fits}
    best = max(without, key=lambda name: without[name])
    return (
        f"Removing {quoted(best)} would gain most: one in ten would then fail by {age_text(without[best], unit)}, "
        f"instead of {age_text(now, unit)}."
    )


def stress_sentences(fit: LifeFit, at: Levels) -> list[str]:
    sentences = []
    for stress, slope, low, high in zip(fit.stresses, *fit.effects(), strict=True):
        level, name = at[stress.name], quoted(stress.name)
        figure = f"{slope:.3g} ({low:.3g} to {high:.3g})"
        step, law = {
            "arrhenius": (10.0, f"The activation energy is {figure} eV."),
            "power": (level / 10, f"Life follows it to the power {figure}."),
            "linear": (float(f"{np.ptp(fit.lives.numbers(stress.name)) / 4:.1g}"), ""),
        }[stress.law]
        factor = float(np.exp(slope * np.diff(stress.term(np.array([level, level + step])))[0]))
        change = f"shortens life by {1 - factor:.0%}" if factor < 1 else f"lengthens life by {factor - 1:.0%}"
        doubt = " That could be chance." if low < 0 < high else ""
        sentences.append(f"Raising {name} from {level:g} to {level + step:g} {change}.{doubt} {law}".strip())
    return sentences


def summary(study: LifeStudy) -> list[str]:
    """The page's sentences, as paragraphs for the command and for Python."""
    at, unit, paragraphs = study.levels(), study.lives.unit, list(study.notes)
    for name, group in study.groups.items():
        fit = group.fit
        under = f", {levels_text(at)}" if at else ""
        sentences = [
            f"{name}: {count_text(group.lives)}; {NAMES[fit.distribution.name]} fit{under}.",
            f"{answer(fit, at, unit)}.",
            advice(fit),
            *stress_sentences(fit, at),
            comparison(group),
            modes_answer(group, at, unit),
            *cautions(group, at, unit),
        ]
        paragraphs.append(" ".join(filter(None, sentences)))
    if not study.by and (column := telling_column(study.lives)):
        paragraphs.append(f"These lives mix the groups of {quoted(column)}. To fit each apart, name it with by (--by).")
    elif not study.stresses and (stresses := telling_stress(study.lives, study.by)):
        name = quoted(stresses[0].name)
        paragraphs.append(f"These lives depend on {name}. To allow for it, name it with covariates (--covariates).")
    return paragraphs
