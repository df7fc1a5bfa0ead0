"""The columns that name the asset in a log or a list, and its names as the fleet writes them."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from itertools import permutations

import pandas as pd

from prognostics.readings.roles import Role, Roles
from prognostics.readings.tables.parsing import PARTS_JOIN, Parser
from prognostics.readings.values.cells import Kind

_MOST_TRIED = 7  # columns
_AFTER_A_WORD = re.compile(r"(?<=[^\W\d])[ _-](?=\d)")
_MARKS = re.compile(r"[\W_]+")


def claim_by_known_assets(roles: Roles, known: Collection[str]) -> bool:
    """The fewest columns that together name the most of the fleet's assets. Says whether there are any."""
    if roles.of(Role.ASSET) or not known:
        return bool(roles.of(Role.ASSET))
    index, sample = _by_spelling(known), roles.sheet.sample
    candidates = [*roles.free(Kind.TEXT), *roles.free(Kind.NUMBER)][:_MOST_TRIED]
    sizes = range(1, min(max(name.count(PARTS_JOIN) for name in known) + 1, 3) + 1)

    def matches(columns: Sequence[str]) -> tuple[float, bool]:
        names = {_spelling("".join(parts)) for parts in sample[list(columns)].drop_duplicates().to_numpy(object)} - {""}
        return len(names & index.keys()) / max(len(names), 1), roles.sheet.kinds[columns[0]] is Kind.TEXT

    best = max((each for size in sizes for each in permutations(candidates, size)), key=matches, default=None)
    if best and matches(best)[0] > 0:
        roles.give(best, Role.ASSET, f"{'it names' if len(best) == 1 else 'together, these name'} the fleet's assets")
    return bool(roles.of(Role.ASSET))


def asset_names(parser: Parser, roles: Roles, known: Collection[str]) -> pd.Series:
    """A name of several parts may be written with other marks between them, or by its last parts alone."""
    names = parser.names(roles.of(Role.ASSET)).str.removesuffix(PARTS_JOIN)
    if not (index := _by_spelling([name for name in known if PARTS_JOIN in name])):
        return names
    own = set(known)
    return names.map({name: name if name in own else index.get(_spelling(name), name) for name in names.unique()})


def in_one_spelling(names: pd.Series) -> pd.Series:
    """Such as "Fan 1" and "FAN-1", which are one asset, under the commoner of the two."""
    usual: dict[str, str] = {}
    commonest_first = names.value_counts(sort=False).sort_values(ascending=False, kind="stable").index
    keys = {name: _AFTER_A_WORD.sub("", " ".join(str(name).casefold().split())) for name in commonest_first}
    return names.map({name: usual.setdefault(key, name) for name, key in keys.items()})


def _by_spelling(known: Collection[str]) -> dict[str, str]:
    """Each spelling that can mean one asset only."""
    meant = defaultdict(set)
    for name in known:
        parts = name.split(PARTS_JOIN)
        for first in range(len(parts)):
            meant[_spelling("".join(parts[first:]))].add(name)
    return {spelling: min(names) for spelling, names in meant.items() if len(names) == 1}


def _spelling(name: str) -> str:
    return _MARKS.sub("", name.casefold())
