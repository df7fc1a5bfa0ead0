"""What the rules of data health find in the public fleets, which are taken to be sound.

Run `python -m benchmarks.false_alarms`; with `-v`, each finding is shown among its neighbours.
"""

import sys
from collections import Counter
from collections.abc import Iterator

import pandas as pd

from benchmarks.public_data import PUBLIC_DATA
from prognostics import read_readings
from prognostics.fleet.data import FleetData
from prognostics.readings.tables.merging import signals_of


def fleets() -> Iterator[tuple[str, pd.DataFrame]]:
    for path in sorted(PUBLIC_DATA.glob("*/readings.csv*")):
        yield path.parent.name, read_readings(path)
    for path in sorted(PUBLIC_DATA.glob("cmapss/t*_FD*")):
        yield path.name, read_readings(path)
    yield "femto", read_readings(PUBLIC_DATA / "femto" / "features.csv.gz")


def main() -> None:
    totals: Counter[str] = Counter()
    for name, table in fleets():
        column = "value" if "value" in signals_of(table) else None
        findings = FleetData.of(table).health(column)
        assets, rules = table["asset"].nunique(), Counter(finding.rule for finding in findings)
        totals.update(fleets=1, assets=assets, readings=len(table), flagged=len({each.subject for each in findings}))
        totals.update(flagged_readings=sum(len(finding.rows) for finding in findings))
        print(f"{name:24}{assets:7,} assets{len(table):10,} readings  {dict(rules) or ''}")
        for finding in findings[:12] if "-v" in sys.argv else ():
            rows = finding.rows
            around = table[column].iloc[max(rows[0] - 6, 0) : rows[-1] + 4].tolist() if column and len(rows) else []
            print(f"    {finding.key}: {finding.what}, {len(rows)} rows: {around[:9]} … {around[-5:]}")
    print(dict(totals))


if __name__ == "__main__":
    main()
