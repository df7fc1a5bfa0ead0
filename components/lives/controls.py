"""What the Life data page lets a user choose. Only choices that these lives allow are shown."""

from collections.abc import Mapping

from dash.development.base_component import Component

from components.common.shell import in_address
from components.common.widgets import field, picker, row, switch, text_box
from prognostics.core.data.lives import Lives
from prognostics.models.life_data.study import LifeStudy, offered_groups, stress_columns
from prognostics.presentation.life_data.words import FEW_FAILURES, NAMES, NONE

_LAWS = {"arrhenius": "Arrhenius", "power": "Power law", "linear": "Exponential"}
_LEVELS = ("80", "90", "95")


def choices(lives: Lives, study: LifeStudy, address: Mapping[str, str]) -> Component:
    """`lives` still have all their failure modes."""

    def pick(label: str, name: str, options: Mapping[str, str]) -> Component | None:
        return field(label, picker(in_address(name), options, address[name])) if len(options) > 1 else None

    def box(label: str, name: str, placeholder: str) -> Component:
        typed = text_box(in_address(name), address[name], debounce=True, inputMode="decimal", placeholder=placeholder)
        return field(label, typed)

    def each(names: list[str]) -> dict[str, str]:
        return dict(zip(names, names, strict=True))

    shown = study.groups.get(address["group"])
    own = lives.where(lives.labels(study.by) == address["group"]) if study.by and shown else lives
    modes = list(dict.fromkeys([*own.modes, *filter(None, [address["mode"]])]))
    few = any(group.lives.failures < FEW_FAILURES for group in ([shown] if shown else study.groups.values()))
    may_give_shape = address["distribution"] == "weibull" and (few or address["shape"])
    stress = study.stresses[0] if study.stresses else None
    return row(
        switch(in_address("distribution"), "Distribution", NAMES, address["distribution"]),
        pick(
            "Fit apart by", "by", {NONE: "Nothing", **each([*offered_groups(lives), *([study.by] if study.by else [])])}
        ),
        pick("Show", "group", {"": "All groups", **each(list(study.groups))}) if study.by else None,
        pick("Failure mode", "mode", {"": "All modes", **each(modes)}) if len(modes) > 1 or address["mode"] else None,
        pick("Stress", "stress", {NONE: "None", **each([n for n in stress_columns(lives) if n != study.by])}),
        pick("Its law", "law", _LAWS) if stress else None,
        box(f"Figures at {stress.name}", "at", f"{study.levels()[stress.name]:g}") if stress else None,
        box("Known shape", "shape", "Not known") if may_give_shape else None,
        pick("Bounds", "level", {level: f"{level}%" for level in sorted({*_LEVELS, address["level"]})}),
        style="filters life-choices",
    )
