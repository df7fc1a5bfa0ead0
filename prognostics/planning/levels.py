"""Sorting assets by their attributes: which can do that, and which nest as a fleet's levels."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from prognostics.core.data.records import Record
from prognostics.core.errors import InputError
from prognostics.core.wording import listed, natural_order, quoted
from prognostics.readings.tables.attributes import LIMIT, USAGE, attribute_name, is_a_measure, names_failure_cost
from prognostics.readings.tables.parsing import PARTS_JOIN
from prognostics.readings.values.names import speaks_of, words

Groupings = Mapping[str, Sequence[str]]  # an attribute's values, by its name
_MOST_GROUPINGS, MOST_GROUPS = 5, 200
_PLACE_WORDS = {"site", "location", "plant", "base", "depot", "region", "station", "farm", "area", "building"}
_MACHINE_WORDS = {
    *("machine", "aircraft", "tail", "helicopter", "vehicle", "truck", "train", "locomotive", "ship", "vessel"),
    *("turbine", "engine", "unit", "circuit", "joint", "belt", "line", "street", "bridge", "tank", "pack", "string"),
}
_KIND_WORDS = {"type", "model", "class", "kind", "make", "maker", "age", "size"}


class Levels(NamedTuple):
    """Attributes, widest first, and the one of them that names a machine."""

    names: tuple[str, ...] = ()
    machine: str = ""

    @property
    def down_to_machine(self) -> tuple[str, ...]:
        return self.names[: self.names.index(self.machine) + 1] if self.machine else ()


def groupings(records: Iterable[Record], levels: Sequence[str] = ()) -> Groupings:
    """The attributes to offer as filters: the fleet's levels, then the most useful others."""
    seen = sorting_attributes(records, levels)
    others = [name for name, values in seen.items() if name not in levels and len(values) <= MOST_GROUPS]
    others.sort(key=lambda name: len(seen[name]) == seen[name].total())  # last, those on which no two assets agree
    offered = [*(name for name in levels if name in seen), *others][: max(_MOST_GROUPINGS, len(levels))]
    return {name: sorted(seen[name], key=natural_order) for name in offered}


def sorting_attributes(records: Iterable[Record], levels: Sequence[str] = ()) -> dict[str, Counter[str]]:
    """The counts of their values. One that all share sorts nothing, and nor does a measurement or an exact date."""
    seen: dict[str, Counter[str]] = {}
    every = list(records)
    for record in every:
        for name, text in record.attributes.items():
            if name not in seen:
                seen[name] = Counter()
            seen[name][text] += 1

    def sorts(name: str) -> bool:
        return max(seen[name].values()) < len(every) and _could_name(name, seen[name])

    return {name: values for name, values in seen.items() if name in levels or sorts(name)}


def possible_levels(records: Sequence[Record]) -> list[str]:
    """Unlike a filter, a level may have one value, as a fleet may be of one machine."""
    seen = sorting_attributes(records, names := list({name: None for record in records for name in record.attributes}))
    return [name for name in names if _could_name(name, seen[name])]


def known_levels(names: Sequence[str], attributes: Iterable[Mapping[str, str]]) -> tuple[str, ...]:
    """As the attributes spell them."""
    known = dict.fromkeys(name for own in attributes for name in own)
    for name in names:
        if attribute_name(name) not in known:
            remedy = (
                f"Use one of {listed(known)}." if known else "Give the assets' attributes first, in a list of them."
            )
            raise InputError(f"No asset has the attribute {quoted(name)}. {remedy}")
    return tuple(dict.fromkeys(map(attribute_name, names)))


def suggested_levels(records: Sequence[Record]) -> Levels:
    """The parts of the assets' names, or else an attribute that sounds like a machine or lies within another."""
    seen = sorting_attributes(records)
    shared = [name for name, values in seen.items() if 1 < len(values) < values.total()]
    shared = sorted((name for name in shared if not speaks_of(name, _KIND_WORDS)), key=lambda name: -len(seen[name]))

    def wider_than(inner: str) -> list[str]:
        coarser = (name for name in shared if len(seen[name]) < len(seen[inner]))
        return [name for name in coarser if _nests(records, inner, name)]

    if len(names := _parts_of_names(records)) > 1:
        machine = names[-2]
    else:
        named = (name for name in shared if speaks_of(name, _MACHINE_WORDS))
        if not (machine := next(named, "") or next(filter(wider_than, shared), "")):
            return Levels()
        names = [machine]
    while names[0] in seen and (wider := [name for name in wider_than(names[0]) if name not in names]):
        names.insert(0, max(wider, key=lambda name: speaks_of(name, _PLACE_WORDS)))
    return Levels(tuple(names), machine)


def _could_name(name: str, values: Counter[str]) -> bool:
    """Whether its values are names of something. A machine or a place may be known by a number."""
    if name in (LIMIT, USAGE) or names_failure_cost(name):
        return False
    said = words(name)
    is_a_name = bool(said) and said[-1] in _MACHINE_WORDS | _PLACE_WORDS | {"id", "number", "no"}
    return is_a_name or not is_a_measure(values)


def _nests(records: Sequence[Record], inner: str, outer: str) -> bool:
    pairs = {(own[inner], own.get(outer)) for record in records if inner in (own := record.attributes)}
    return len(pairs) == len({text for text, _ in pairs})


def _parts_of_names(records: Sequence[Record]) -> list[str]:
    """The attributes that the assets' names are made of, in their order."""
    split = [(record.asset.split(PARTS_JOIN), record.attributes) for record in records if PARTS_JOIN in record.asset]
    if 2 * len(split) < len(records) or not split:
        return []

    def holds(name: str, place: int) -> bool:
        return all(place >= len(parts) or own.get(name) == parts[place] for parts, own in split)

    parts, attributes = split[0]
    found = (next((name for name in attributes if holds(name, place)), "") for place in range(len(parts)))
    return list(dict.fromkeys(filter(None, found)))
