"""Life data: how long do these parts last, by failure mode?"""

import dash
from dash.development.base_component import Component

from components.common.errors import error_notice, in_page_words
from components.common.headlines import headline
from components.common.ids import LivesIds
from components.common.shell import export_links, fleet_context, heading, href
from components.common.widgets import link_button, notice
from components.lives.cards import comparison_cards, group_cards, notes_card
from components.lives.controls import choices
from components.lives.repairs import renewal_choice, repair_cards
from pages._shared.actions import Press, action
from pages._shared.context import Content, Query, fleet_page, stored_at, workspace
from pages._shared.waiting import finished
from prognostics.core.data.lives import Lives
from prognostics.core.errors import InputError
from prognostics.models.life_data.study import LifeStudy
from prognostics.models.registry import any_model
from prognostics.models.repairs.study import RepairStudy
from prognostics.planning.plan import PlanSettings
from prognostics.presentation.life_data import words
from prognostics.presentation.life_data.words import NONE
from prognostics.presentation.repairs.words import NOT_NEW_PARTS, law_text, renewal_warning, repairs_answer
from prognostics.workspace.opened.life_data import RENEWS, asked_repairs, level_asked, repairs_of_stored, studying
from prognostics.workspace.opened.open_fleet import OpenFleet

dash.register_page(__name__, path="/lives", name="Life data", title="Life data · Wearline", order=2.5)

_TYPED = {"at": "", "shape": ""}
_LEFT_OUT: tuple[dict[str, str], ...] = (
    {},
    *({name: ""} for name in ("at", "shape", "level", "law", "mode", "distribution")),
    _TYPED,
    _TYPED | {"stress": NONE},
    _TYPED | {"stress": NONE, "level": "", "mode": "", "distribution": ""},
)


def layout(**query: str) -> Component:
    return fleet_page(__name__, query, _content)


def _content(fleet: OpenFleet, query: Query) -> Content:
    stored = fleet.stored
    if (any_repairs := repairs_of_stored(workspace(), stored)) is None or not any_repairs.log.repeats:
        any_repairs = asked_repairs(workspace(), stored, query)
    if any_repairs is None:
        return _of_parts(fleet, query)
    repairs = asked_repairs(workspace(), stored, query)
    address, (top, *rest) = _of_machines(fleet, repairs, query) if repairs else _of_parts(fleet, query)
    is_in_force, renews = (
        bool(repairs) == any_repairs.is_repairable(stored.details.repairs_renew),
        "no" if repairs else "yes",
    )
    warning = notice(renewal_warning(any_repairs), "warning") if not repairs and any_repairs.is_repairable() else None
    return {**address, "renews": renews}, [top, warning, renewal_choice(renews, is_in_force=is_in_force), *rest]


def _of_machines(fleet: OpenFleet, study: RepairStudy, query: Query) -> Content:
    stored, level = fleet.stored, level_asked(query)
    address = {"fleet": str(stored.id), "level": f"{level:g}"}
    to_fleet, export = (
        link_button("See what is coming", href("/", fleet=stored.id)),
        export_links({**address, "renews": "no"}, "lives"),
    )
    return address, [
        heading(fleet_context(stored.name, stored.simulated), headline(*repairs_answer(study, level)), to_fleet),
        *repair_cards(study, level, lambda asset: href("/asset", fleet=stored.id, asset=asset), export),
        notes_card([NOT_NEW_PARTS, law_text(study.law), *study.log.notes]),
    ]


@action(LivesIds.SAVE_RENEWS)
def save_renews(press: Press) -> str:
    stored, renews = stored_at(press.address), RENEWS.get(press.address.get("renews") or "")
    workspace().describe_fleet(stored.id, stored.name, stored.details.model_copy(update={"repairs_renew": renews}))
    return f"Fleet and Plan now take a repair to leave a machine {'as new' if renews else 'as old as it was'}."


def _of_parts(fleet: OpenFleet, query: Query) -> Content:
    stored, (lives, study, complaint) = fleet.stored, _studied(fleet, query)
    address = {"fleet": str(stored.id), **_address(study, query)}
    at, unit, costs = study.levels(), lives.unit, (stored.details.plan or PlanSettings()).costs
    export, context = export_links({**address, "renews": "yes"}, "lives"), fleet_context(stored.name, stored.simulated)
    if study.by and not address["group"]:
        answer = words.groups_answer(study, unit), f"{words.count_text(study.lives)}, with a fit for each {study.by}."
        cards = comparison_cards(study, unit, costs, lambda name: href("/lives", **address | {"group": name}), export)
    else:
        group = study.groups.get(address["group"]) or next(iter(study.groups.values()))
        lede = [words.advice(group.fit), *words.stress_sentences(group.fit, at)]
        answer = words.answer(group.fit, at, unit), f"{words.count_text(group.lives)}. {' '.join(lede)}"
        cards = group_cards(group, at, unit, costs, export)
    context += [f"· {part}" for part in (address["group"], address["mode"], words.levels_text(at)) if part]
    notes = list(study.notes)
    if not stored.readings:
        notes.append(
            f"Fleet and Plan use the model “{any_model(fleet.spec.leading.settings.of().model).label}”. {fleet.model}"
        )
    return address, [
        heading(context, headline(*answer), link_button("See what is due", href("/plan", fleet=stored.id))),
        complaint,
        choices(lives, study, address),
        *cards,
        notes_card(notes) if notes else None,
    ]


def _studied(fleet: OpenFleet, query: Query) -> tuple[Lives, LifeStudy, Component | None]:
    """After a slip, with as few of the choices left out as will do."""
    faults = []
    for left_out in _LEFT_OUT:
        try:
            lives, study = finished(studying(fleet, {**query, **left_out}))
        except InputError as error:
            faults.append(in_page_words(error))
        else:
            return lives, study, error_notice(f"{faults[0]} Meanwhile, the page does without it.") if faults else None
    raise InputError(faults[-1])


def _address(study: LifeStudy, query: Query) -> dict[str, str]:
    settings, stress = study.settings, study.stresses[0] if study.stresses else None
    return {
        "distribution": settings.distribution,
        "by": study.by or NONE,
        "group": query["group"] if study.by and query.get("group") in study.groups else "",
        "mode": settings.mode or "",
        "stress": stress.name if stress else NONE,
        "law": stress.law if stress else "",
        "at": query.get("at", "") if stress else "",
        "shape": query.get("shape", "") if settings.distribution == "weibull" else "",
        "level": f"{settings.level:g}",
    }
