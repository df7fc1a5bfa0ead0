"""The names in a log or a list of assets, held against the assets that have readings."""

import re
from collections.abc import Collection, Iterable
from dataclasses import replace
from difflib import get_close_matches

from prognostics.core.data.notes import Code, Note
from prognostics.core.data.records import Records
from prognostics.core.wording import natural_order, quoted
from prognostics.preprocessing.data_health.findings import HealthFinding, Overrulings

_MOST_COMPARED = 20_000  # pairs of names, in the search for a near match
_MARKS = re.compile(r"[\s_\-–—]+")


def match_names(
    named: Iterable[str], assets: Collection[str], overruled: Overrulings
) -> tuple[dict[str, str], list[HealthFinding]]:
    """The asset for each name that differs from just one only in its capitals, spaces or dashes."""
    if not (strangers := sorted(set(named).difference(assets), key=natural_order)):
        return {}, []
    by_spelling, matches, findings = _by_spelling(assets), {}, []
    for number, name in enumerate(strangers):
        if len(same := by_spelling.get(_plain(name), [])) == 1:
            kept_apart = overruled.covers("name", name)
            findings.append(
                HealthFinding("name", name, f"the asset is {quoted(same[0])}", overruled=kept_apart, near=same[0])
            )
            if not kept_apart:
                matches[name] = same[0]
            continue
        near = near_match(name, assets) if number * len(assets) < _MOST_COMPARED else None
        what = f"the nearest is {quoted(near)}" if near else "no asset has a name like it"
        findings.append(HealthFinding("stranger", name, what, near=near))
    return matches, findings


def with_name_notes(records: Records, findings: Iterable[HealthFinding]) -> Records:
    """An asset's forecast says which other spelling was, or may be, meant for it."""
    by_asset = dict(records.by_asset)
    for finding in findings:
        if finding.overruled or not (record := by_asset.get(finding.near or "")):
            continue
        if finding.rule == "name":
            note = Note.of(Code.OTHER_SPELLING, name=finding.subject)
        elif _digits(finding.subject) == _digits(record.asset):  # "P-4" is simply another pump than "P-3"
            note = Note.of(Code.NEAR_NAME, name=finding.subject)
        else:
            continue
        by_asset[record.asset] = replace(record, notes=(*record.notes, note))
    return replace(records, by_asset=by_asset)


def near_match(name: str, assets: Collection[str]) -> str | None:
    """Too unsure to act on: "7" and "007" may be two assets."""
    loosely = {re.sub(r"(?<!\d)0+(?=\d)", "", _plain(asset)): asset for asset in sorted(assets)}
    numbered_alike = [key for key, asset in loosely.items() if _digits(asset) == _digits(name)]
    wanted = re.sub(r"(?<!\d)0+(?=\d)", "", _plain(name))
    found = get_close_matches(wanted, numbered_alike, n=1, cutoff=0.4) or get_close_matches(wanted, loosely, n=1)
    return loosely[found[0]] if found else None


def lookalikes(assets: Collection[str]) -> list[HealthFinding]:
    groups = (sorted(group) for group in _by_spelling(assets).values() if len(group) > 1)
    return [
        HealthFinding("lookalike", name, f"there is also {quoted(first)}") for first, *rest in groups for name in rest
    ]


def _by_spelling(assets: Iterable[str]) -> dict[str, list[str]]:
    groups: dict[str, list[str]] = {}
    for asset in assets:
        groups.setdefault(_plain(asset), []).append(asset)
    return groups


def _digits(name: str) -> list[str]:
    return [digits.lstrip("0") for digits in re.findall(r"\d+", name)]


def _plain(name: str) -> str:
    """A mark between two digits stays: 1-23 is not 12-3."""
    return _MARKS.sub("", re.sub(r"(?<=\d)[\s_\-–—]+(?=\d)", ".", name.casefold()))
