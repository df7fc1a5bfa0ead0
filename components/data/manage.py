"""The Manage page's cards."""

from collections.abc import Mapping, Sequence

from dash import html
from dash.development.base_component import Component

from components.common.ids import ManageIds, every, member
from components.common.widgets import (
    Child,
    action_button,
    badge,
    card,
    field,
    picker,
    plain_table,
    row,
    switch,
    text_box,
)
from components.data.import_form import DIRECTIONS
from components.data.limits import LIMIT_BOXES, limit_box, limits_table
from prognostics.core.data.threshold import Direction
from prognostics.core.wording import rounded
from prognostics.fleet.request import Chosen
from prognostics.models.registry import MODELS, any_model
from prognostics.models.scenario.model import Scenario
from prognostics.planning.levels import Levels
from prognostics.presentation.units import Units
from prognostics.presentation.words.forecast import signed
from prognostics.workspace.db.stored_fleet import RECIPE, Save, StoredFleet
from prognostics.workspace.importing.batch import Import, Outcome

MOST_IMPORTS = 400
_MOST_LISTED = 200
_FEW = 4  # imports in a day, which are not folded
_IMPORT_COLUMNS = ["When (UTC)", "File", "What it brought", ""]
_SUMMED = "added", "new_assets", "changed", "events", "set_aside"


def details_card(fleet: StoredFleet, *, dated: bool) -> Component:
    details, mode = fleet.details, fleet.leading

    def box(label: str, name: str, value: object, hint: str = "", **options: str) -> Component:
        return field(label, text_box(member("detail", name), str(value or ""), **options), hint)

    ways = {"": "Not known", **DIRECTIONS} if mode.details.direction_is_guessed else DIRECTIONS
    direction = switch(
        member("detail", "direction"), "With wear, the value", ways, "" if "" in ways else mode.details.direction
    )
    time_unit = None if dated else box("Unit of time", "time_unit", details.time_unit)
    if dated and mode.chosen.get("model") == Scenario.name:  # whose risk is counted by the reading
        time_unit = box("Readings are counted as", "time_unit", details.time_unit, "Such as flights.")
    form = [
        row(box("Name", "name", fleet.name), direction if fleet.readings and not mode.recipe else None),
        row(
            box("What is measured", "value_label", mode.details.value_label),
            box("Its unit", "value_unit", mode.details.value_unit),
            time_unit,
        ),
        row(
            box("Today", "today", details.today, "It is never before the newest reading.", type="date"),
            None
            if dated
            else box(
                f"Usage ({details.time_unit or 'time units'} a day)",
                "usage_per_day",
                details.usage_per_day and f"{details.usage_per_day:.12g}",
                "Turns hours or cycles into dates.",
                inputMode="decimal",
            ),
        ),
        box(
            f"Horizon ({'days' if dated else details.time_unit or 'time units'})",
            "horizon",
            fleet.horizon and f"{fleet.horizon:.12g}",
            "An asset that is likely to fail within it is urgent, and raises an alert. Empty it to have one chosen.",
            inputMode="decimal",
        ),
        row(action_button("Save", ManageIds.SAVE, "primary edits", [every("detail")])),
    ]
    return card("Names and calendar", html.Div(form, className="stack"))


def levels_card(saved: Levels, suggested: Levels, offered: Sequence[str]) -> Component:
    """`offered` are the attributes that could be levels."""
    about = (
        "A machine fails with the first of its assets. Fleets that name theirs by one attribute are joined on Overview."
    )
    if not (names := list(dict.fromkeys([*saved.names, *suggested.names, *offered]))):
        hint = "No attribute sorts these assets yet. Add a list of them, with a column such as site or aircraft."
        return card("Levels and machines", html.P(hint, className="hint"), about=about)
    shown = saved if saved.names else suggested
    form = [
        field("Levels, widest first", picker(ManageIds.LEVELS, names, list(shown.names), multi=True)),
        field(
            "A machine is one", picker(ManageIds.MACHINE, {"": "No machines", **{n: n for n in names}}, shown.machine)
        ),
        None if saved.names or not shown.names else html.P("These are suggested, and not yet saved.", className="hint"),
        row(action_button("Save", ManageIds.SAVE_LEVELS, "primary edits", [ManageIds.LEVELS, ManageIds.MACHINE])),
    ]
    return card("Levels and machines", html.Div(form, className="stack"), about=about, style="levels")


def limits_card(fleet: StoredFleet, columns: Mapping[str, str]) -> Component:
    """`columns` are the stored ones, by the names that the file gave them."""
    (_, first), *others = fleet.limits.items()
    levels = {(limit.column, limit.direction): limit.threshold for _, limit in others}

    def box(name: str, side: Direction) -> Child:
        if (columns[name], side) == (first.column, first.direction):
            return "Learned" if first.threshold is None else f"{first.threshold:g} (set on Tune)"
        level = levels.get((columns[name], side))
        return limit_box(name, side, "" if level is None else f"{level:.12g}")

    table = limits_table(columns, box)
    return card(
        "Limits",
        html.Div(
            [
                table,
                row(
                    action_button(
                        "Save the limits", ManageIds.SAVE_LIMITS, "primary edits", list(map(every, LIMIT_BOXES))
                    )
                ),
            ],
            className="stack",
        ),
        about="Give a limit to each column that can fail an asset. Each is forecast, and the asset fails at the first.",
    )


def first_limit_card(fleet: StoredFleet, suggestion: str, units: Units, *, lacks_limit: bool) -> Component:
    """The rate limit, and for a fleet that has none yet, its limit and its alert."""

    def box(label: str, name: str, value: float | None, hint: str) -> Component:
        return field(
            label, text_box(member("first", name), "" if value is None else f"{value:.12g}", inputMode="decimal"), hint
        )

    mode, levels = fleet.leading, []
    if lacks_limit:
        levels = [
            box(
                "Limit",
                "threshold",
                None,
                f"The level of {units.value_label} at which an asset fails. With it, forecasts begin.",
            ),
            box("Alert", "alert", mode.chosen.get("alert"), f"An asset past it is flagged. {suggestion}"),
        ]
    hint = "The fastest that an asset may wear. With one, the plan refills and mends, and replaces nothing."
    save = action_button("Save", ManageIds.SAVE_FIRST_LIMIT, "primary edits", [every("first")])
    form = [*levels, box(f"Rate limit ({units.rate_unit})", "rate_limit", mode.details.rate_limit, hint), row(save)]
    return card(
        "Limit, alert and rate limit" if levels else "Rate limit",
        html.Div(form, className="stack"),
        style="first-limit",
    )


def model_card(fleet: StoredFleet) -> Component:
    behind = fleet.unlearned_rows > 0
    state = "It has not yet learned from the newest readings." if behind else "It has learned from all the readings."
    rule = (
        "The fleet model is what is learned across assets. New readings reuse it, so only the assets that changed are "
        "forecast again. It is refitted after a new failure, once there are a quarter more readings, a day after "
        "new readings, or when you ask."
    )
    parts = [
        html.P(rule, className="hint"),
        html.P(state),
        row(action_button("Refit now", ManageIds.REFIT, "edits", hidden=not behind)),
    ]
    return card("Fleet model", html.Div(parts, className="stack"))


def imports_card(imports: Sequence[Import], export: Component) -> Component:
    """`imports` are the newest. Those of one source or token are folded together by day."""

    def day_of_a_feed(each: Import) -> object:
        is_fed = each.imported_by.startswith(("source ", "token "))
        return (each.imported_by, each.imported_at.date()) if is_fed else each.id

    groups: dict[object, list[Import]] = {}
    for each in imports:
        groups.setdefault(day_of_a_feed(each), []).append(each)
    rows = [row for own in groups.values() for row in (map(_import_row, own) if len(own) < _FEW else [_folded(own)])]
    about = "Undoing one leaves the fleet as if it had never happened."
    if len(imports) >= MOST_IMPORTS:
        about += f" The newest {MOST_IMPORTS:,} are listed. The download has them all."
    return card("Imports", plain_table(_IMPORT_COLUMNS, rows), about=about, aside=export)


def _import_row(each: Import) -> list[Child]:
    outcome: Child = str(each.outcome)
    if details := each.outcome.details:
        outcome = html.Details([html.Summary(outcome), html.Ul([html.Li(line) for line in details])])
    label, kind = ("Bring back", "redo") if each.undone else ("Undo", "undo")
    button = action_button(label, member(kind, each.id), "quiet edits")
    return [
        signed(each.imported_at, each.imported_by),
        each.source,
        badge("Undone", "unknown") if each.undone else outcome,
        button,
    ]


def _folded(own: Sequence[Import]) -> list[Child]:
    counts = {name: sum(getattr(each.outcome, name) for each in own if not each.undone) for name in _SUMMED}
    summary = html.Summary(f"{len(own):,} imports: {str(Outcome(**counts)).lower()}")  # type: ignore[arg-type]
    listed = html.Details([summary, plain_table(_IMPORT_COLUMNS, list(map(_import_row, own)))])
    return [signed(own[0].imported_at, own[0].imported_by), own[0].source, listed, None]


def history_card(saves: Sequence[Save], export: Component) -> Component:
    several = len({save.mode.id for save in saves}) > 1
    rows: list[list[Child]] = [
        [
            signed(save.saved_at, save.saved_by),
            (save.asset or "The fleet") + (f": {save.mode.name}" if several else ""),
            _in_words(save.chosen) or ("Those of the fleet" if save.asset else "This limit is dropped"),
            badge("In force", "low")
            if save.in_force
            else action_button("Restore", member("restore", save.id), "quiet edits"),
        ]
        for save in saves[:_MOST_LISTED]
    ]
    about = "Restoring adds to the history, so nothing is lost." + _cut_short(saves)
    return card("Saved settings", plain_table(["When (UTC)", "For", "Settings", ""], rows), about=about, aside=export)


def _cut_short(entries: Sequence[object]) -> str:
    return f" The newest {_MOST_LISTED} are listed." if len(entries) > _MOST_LISTED else ""


def _in_words(chosen: Chosen) -> str:
    """Leaving out what is at its default."""
    model = any_model(chosen["model"]) if "model" in chosen else None
    declared = (model or next(iter(MODELS.values()))).settings
    parts = [model.label] if model else []
    if RECIPE in chosen:
        parts.append(f"indicator: {chosen[RECIPE]['kind']}")
    for name, control in declared.controls().items():
        if (value := chosen.get(name)) not in (None, declared.model_fields[name].default):
            parts.append(f"{control.label} {rounded(value, 4) if isinstance(value, float | int) else value}")
    return "; ".join(parts)
