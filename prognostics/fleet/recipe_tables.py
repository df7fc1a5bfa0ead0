"""The evidence behind an indicator as tables, for files."""

from dataclasses import asdict

import pandas as pd

from prognostics.errors import InputError
from prognostics.indicators.fusion import FusionEvidence
from prognostics.indicators.vibration import VibrationEvidence


def sensors_table(evidence: object) -> pd.DataFrame:
    fusion = _fusion(evidence)
    rows = [asdict(rank) | {"weight": fusion.weights.get(rank.name, 0.0)} for rank in fusion.ranking]
    return pd.DataFrame(rows).rename(columns={"name": "sensor"})


def regimes_table(evidence: object) -> pd.DataFrame:
    """Each regime's centre, and how many of one asset's readings fall in it."""
    fusion = _fusion(evidence)
    rows = [(k + 1, int((fusion.labels == k).sum()), *centre) for k, centre in enumerate(fusion.regimes.centres)]
    return pd.DataFrame(rows, columns=["regime", "readings", *(f"{name} centre" for name in fusion.regimes.columns)])


def search_table(evidence: object) -> pd.DataFrame:
    if not isinstance(evidence, VibrationEvidence):
        raise InputError("Only a vibration recipe searches its settings. Pick that kind on the Indicator page.")
    return evidence.search


def _fusion(evidence: object) -> FusionEvidence:
    if not isinstance(evidence, FusionEvidence):
        raise InputError("Only a recipe that fuses sensors has this table. Pick that kind on the Indicator page.")
    return evidence
