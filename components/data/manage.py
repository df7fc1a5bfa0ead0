"""The Manage page's cards."""

from collections.abc import Mapping, Sequence

from dash import html
from dash.development.base_component import Component

from components.common.ids import ManageIds, every, member
from components.common.widgets import Child, action_button, badge, card, field, plain_table, row, switch, text_box
from components.data.import_form import DIRECTIONS
from components.data.limits import LIMIT_BOXES, limit_box, limits_table
from prognostics.core.data.threshold import Direction
from prognostics.core.wording import rounded
from prognostics.fleet.request import Chosen
from prognostics.models.registry import MODELS, any_model
from prognostics.presentation.words.forecast import signed
from prognostics.workspace.db.stored_fleet import RECIPE, Save, StoredFleet
from prognostics.workspace.importing.batch import Import

_MOST_LISTED = 200


def details_card(fleet: StoredFleet, *, dated: bool) -> Component:
    details, mode = fleet.details, fleet.leading

    def box(label: str, name: str, value: object, hint: str = "", **options: str) -> Component:
        return field(label, text_box(member("detail", name), str(value or ""), **options), hint)

    direction = switch(member("detail", "direction"), "With wear, the value", DIRECTIONS, mode.details.direction)
    form = [
        row(box("Name", "name", fleet.name), direction if fleet.readings and not mode.recipe else None),
        row(
            box("What is measured", "value_label", mode.details.value_label),
            box("Its unit", "value_unit", mode.details.value_unit),
            None if dated else box("Unit of time", "time_unit", details.time_unit),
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
        row(action_button("Save", ManageIds.SAVE, "primary edits", [every("detail")])),
    ]
    return card("Names and calendar", html.Div(form, className="stack"))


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


def model_card(fleet: StoredFleet) -> Component:
    behind = fleet.fitted_file != fleet.file
    state = "It has not yet learned from the newest readings." if behind else "It has learned from all the readings."
    rule = (
        "The fleet model is what is learned across assets. New readings reuse it, so only the assets that changed are "
        "forecast again. It is refitted after a new failure, once there are a quarter more readings, or when you ask."
    )
    parts = [
        html.P(rule, className="hint"),
        html.P(state),
        row(action_button("Refit now", ManageIds.REFIT, "edits", hidden=not behind)),
    ]
    return card("Fleet model", html.Div(parts, className="stack"))


def imports_card(imports: Sequence[Import], export: Component) -> Component:
    def outcome(each: Import) -> Child:
        if not (details := each.outcome.details):
            return str(each.outcome)
        return html.Details([html.Summary(str(each.outcome)), html.Ul([html.Li(line) for line in details])])

    rows: list[list[Child]] = [
        [
            signed(each.imported_at, each.imported_by),
            each.source,
            badge("Undone", "unknown") if each.undone else outcome(each),
            action_button(
                *(("Bring back", member("redo", each.id)) if each.undone else ("Undo", member("undo", each.id))),
                "quiet edits",
            ),
        ]
        for each in imports[:_MOST_LISTED]
    ]
    about = "Undoing one leaves the fleet as if it had never happened." + _cut_short(imports)
    return card("Imports", plain_table(["When (UTC)", "File", "What it brought", ""], rows), about=about, aside=export)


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
