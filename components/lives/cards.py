"""The Life data page's cards: one group in full, or all groups side by side."""

from collections.abc import Callable, Sequence

import numpy as np
from dash import dcc, html
from dash.development.base_component import Component

from components.common.graph import graph
from components.common.widgets import Child, badge, card, fact, notice, plain_table
from prognostics.core.wording import rounded
from prognostics.models.life_data.distributions import LOGNORMAL
from prognostics.models.life_data.fit import Estimate, Levels, LifeFit
from prognostics.models.life_data.study import Group, LifeStudy
from prognostics.planning.replacement import Costs, best_replacement_age
from prognostics.presentation.life_data import tables, words
from prognostics.presentation.life_data.charts import hazard_chart, probability_plot, survival_chart
from prognostics.presentation.life_data.words import NAMES, TEXTBOOK_DIGITS, age_text, range_text

_EXTRAPOLATED = 10  # times the longest life: a figure beyond this says nothing
_UNSEEN = "Far beyond any age seen"
_PLOT = "The share of parts that have failed, by age"


def group_cards(group: Group, at: Levels, unit: str, costs: Costs, export: Component) -> list[Child]:
    fit, combined = group.fit, group.modes if group.modes_fit_better else None
    plot = card(
        f"{NAMES[fit.distribution.name]} probability plot",
        graph(probability_plot({"": fit}, at, unit), _PLOT, 400),
        about="Where the dots follow the line, the distribution fits. Parts that have not failed count, but get no dot."
        if fit.has_failures
        else "The largest share that could have failed by each age, given that none has.",
        aside=export,
    )
    survival = graph(survival_chart(fit, at, unit, combined), "The share of parts that still work, by age", 270)
    hazard = graph(hazard_chart(fit, at, unit, combined), "The risk of failure, by age", 270)
    curves = [
        card("How many survive", survival, about="Of parts that start new, the share still working at each age."),
        card("Risk by age (hazard)", hazard, about="Of the parts that reach each age, the share that then fails."),
    ]
    cautions = words.cautions(group, at, unit)
    return [
        notice(" ".join(cautions), "warning") if cautions else None,
        _facts(group, at, unit, costs),
        html.Div([plot, _modes_plot(group, at, unit)], className="pair two") if group.modes else plot,
        _modes_card(group, at, unit) if group.modes else None,
        html.Div(curves, className="pair two") if fit.has_failures else None,
        _distributions_card(group, at, unit) if len(group.fits) > 1 else None,
    ]


def comparison_cards(
    study: LifeStudy, unit: str, costs: Costs, link: Callable[[str], str], export: Component
) -> list[Child]:
    at, level = study.levels(), study.settings.level
    rows: list[list[Child]] = []
    plots = []
    for name, group in study.groups.items():
        fit = group.fit
        rows.append(
            [
                dcc.Link(name, href=link(name)),
                f"{group.lives.failures:,} of {group.lives.size:,}",
                _bounded(fit.quantiles(0.1, at), unit),
                _bounded(fit.mean(at), unit),
                _bounded(_spread(fit), ""),
                words.pattern(fit),
                _replacement(group, at, unit, costs)[0],
            ]
        )
        plot = graph(probability_plot({name: fit}, at, unit), f"{_PLOT}: {name}", 300)
        details = dcc.Link("Details", href=link(name), className="button quiet", title=f"All about {name}")
        about = " ".join([words.advice(fit), *words.cautions(group, at, unit)[:1]])
        plots.append(card(f"{name}: {NAMES[fit.distribution.name]} plot", plot, about=about, aside=details))
    spread = "σ" if study.settings.distribution == LOGNORMAL.name else "Shape"
    head = [
        str(study.by).capitalize(),
        "Failed",
        "One in ten fails by (B10)",
        "Mean life",
        spread,
        "Pattern",
        "Replace at",
    ]
    about = f"In brackets, {level:g}% bounds. {_costs_text(costs)}"
    table = card("Side by side", plain_table(head, rows, style="figures"), about=about, aside=export)
    return [table, html.Div(plots, className="pair two")]


def notes_card(notes: Sequence[str]) -> Component:
    return card("What these figures rest on", html.Ul([html.Li(note) for note in notes], className="life-notes"))


def _facts(group: Group, at: Levels, unit: str, costs: Costs) -> Component:
    fit = group.fit

    def bounded(label: str, estimate: Estimate, own_unit: str) -> Component:
        figure, low, high = estimate.one()
        bounds = range_text(low, high, TEXTBOOK_DIGITS - 1) if low < high else ""
        return fact(label, age_text(figure, own_unit, TEXTBOOK_DIGITS), bounds and f"{fit.level:g}%: {bounds}")

    is_lognormal = fit.distribution is LOGNORMAL
    facts = [
        bounded("One in ten fails by (B10)", fit.quantiles(0.1, at), unit),
        bounded("Mean life", fit.mean(at), unit),
        bounded("Median life" if is_lognormal else "Scale (63% have failed)", fit.scale(at), unit),
        bounded("Spread σ" if is_lognormal else "Shape", _spread(fit), ""),
        fact("Cheapest age to replace", *_replacement(group, at, unit, costs)) if fit.has_failures else None,
    ]
    return html.Div(facts, className="facts")


def _replacement(group: Group, at: Levels, unit: str, costs: Costs) -> tuple[str, str]:
    """And why."""
    if not group.fit.has_failures:
        return "–", ""
    age, saving = best_replacement_age(group.life_when_new(at), costs)
    ratio = f"a failure costs {costs.failure / costs.planned:.3g} planned jobs"
    if np.isinf(age):
        return "On failure", f"No age pays, if {ratio}"
    return age_text(age, unit), f"{saving:.0%} cheaper than running to failure, if {ratio}"


def _costs_text(costs: Costs) -> str:
    ratio = costs.failure / costs.planned
    return f"The age to replace at is the cheapest if a failure costs {ratio:.3g} planned jobs, as on the Plan page."


def _spread(fit: LifeFit) -> Estimate:
    shape = fit.shape()
    return Estimate(1 / shape.estimate, 1 / shape.high, 1 / shape.low) if fit.distribution is LOGNORMAL else shape


def _bounded(estimate: Estimate, unit: str) -> Child:
    figure, low, high = estimate.one()
    if np.isnan(figure):
        return range_text(low, high) or "–"
    bounds = html.Span(f" ({range_text(low, high)})", className="hint") if low < high else None
    return html.Span([age_text(figure, unit, TEXTBOOK_DIGITS), bounds])


def _modes_plot(group: Group, at: Levels, unit: str) -> Component:
    assert group.modes
    plot = graph(probability_plot(group.modes.fits, at, unit, group.modes), f"{_PLOT} and failure mode", 400)
    return card("By failure mode", plot, about="Each mode as if it were the only way to fail.")


def _modes_card(group: Group, at: Levels, unit: str) -> Component:
    assert group.modes
    table = tables.modes(group, at)
    together = table.loc[tables.ALL_MODES].to_dict()

    furthest = _EXTRAPOLATED * max(group.lives.longest, together["mean"])

    def gain(figures: dict[str, float], name: str) -> str:
        life = figures[f"{name}_without"]
        if life > furthest:
            return _UNSEEN
        more = life / together[name] - 1
        return f"{age_text(life, unit)} (+{more:,.0%})" if np.isfinite(more) else "–"

    rows: list[list[Child]] = []
    for mode, row in table.iterrows():
        own, fit = {str(k): float(v) for k, v in row.items()}, group.modes.fits.get(str(mode))
        shape = [_bounded(fit.scale(at), unit), _bounded(_spread(fit), ""), words.pattern(fit)] if fit else [""] * 3
        removed = [gain(own, "b10"), gain(own, "mean")] if fit else ["", ""]
        ages = [_UNSEEN if own[name] > furthest else age_text(own[name], unit) for name in ("b10", "mean")]
        rows.append([str(mode), rounded(own["failures"]), *shape, *ages, *removed])
    parameters = ["Median", "σ"] if group.fit.distribution is LOGNORMAL else ["Scale", "Shape"]
    head = ["Mode", "Failures", *parameters, "Pattern", "B10", "Mean life", "B10 if removed", "Mean life if removed"]
    return card(
        "What removing a failure mode would gain",
        html.P(words.modes_answer(group, at, unit), className="verdict"),
        plain_table(head, rows, style="figures"),
        about="This assumes that the modes are independent. A mode with few failures gives only a rough figure.",
    )


def _distributions_card(group: Group, at: Levels, unit: str) -> Component:
    table = tables.distributions(group, at)
    rows: list[list[Child]] = [
        [
            html.Span([NAMES[str(name)], " ", badge("Shown", "low") if name == group.fit.distribution.name else None]),
            f"{row['aic']:,.1f}",
            f"+{row['aic'] - table['aic'].min():,.1f}",
            age_text(row["b10"], unit),
            age_text(row["mean"], unit),
        ]
        for name, row in table.iterrows()
    ]
    return card(
        "Which distribution fits",
        html.P(words.comparison(group), className="verdict"),
        plain_table(["Distribution", "AIC", "Behind the best", "B10", "Mean life"], rows, style="figures"),
        about="AIC scores how well a distribution fits. Lower is better, and a gap under 4 may be chance.",
    )
