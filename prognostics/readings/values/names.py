"""What a column's name suggests. A name only tips the balance: the content decides, so any language works."""

import re
from collections.abc import Collection

MODE_WORDS = {"mode", "cause", "mechanism", "failuremode", "ursache", "ausfallart"}
PART_WORDS = {"component", "comp", "part", "subsystem", "assembly", "bauteil", "komponente"}
ASSET_WORDS = {"asset", "unit", "id", "serial", "machine", "equipment", "device", "engine", "name", "tail", "specimen"}
ASSET_WORDS |= {"anlage", "maschine", "gerät", "équipement", "equipo", "activo", "urządzenie", "zařízení", "агрегат"}
_TIME_UNITS = {"seconds", "minutes", "hours", "days", "weeks", "months", "years", "cycles", "flights", "miles", "km"}
TIME_WORDS = {"time", "t", "date", "datetime", "timestamp", "age"} | _TIME_UNITS | {u.rstrip("s") for u in _TIME_UNITS}
TIME_WORDS |= {"odometer", "odo", "mileage", "hobbs", "smu", "laufleistung", "kilometerstand", "betriebsstunden"}
TIME_WORDS |= {"zeit", "stunden", "zyklus", "zyklen", "temps", "heures", "tiempo", "horas", "tempo", "czas", "время"}
VALUE_WORDS = {"value", "level", "wear", "reading", "health", "indicator", "capacity", "degradation", "damage"}
VALUE_WORDS |= {"wert", "messwert", "valeur", "valor", "valore", "wartość", "hodnota", "значение"}
TAG_WORDS = {"tag", "tagname", "signal", "sensor", "parameter", "metric", "variable", "channel", "measurement"}
TAG_WORDS |= {"quantity", "messgröße", "kanal", "capteur", "señal", "параметр"}
SIGNAL_STEMS = TAG_WORDS | VALUE_WORDS | {"feature", "setting", "temp", "temperature", "pressure", "ch", "axis"}
YEAR_WORDS = {"year", "yr", "jahr", "année", "año", "anno", "jaar"}
MONTH_WORDS = {"month", "mon", "mo", "monat", "mois", "mes", "mese", "maand"}
WEEK_WORDS = {"week", "wk", "woche", "kw", "cw", "semaine", "semana"}
QUARTER_WORDS = {"quarter", "qtr", "quartal"}
# A date under such a name is not that of the reading or of the work.
YES = {"1", "1 0", "1 00", "true", "t", "yes", "y", "x", "ja", "wahr"}
NO = {"0", "0 0", "0 00", "false", "no", "n", "nein", "falsch"}
OTHER_DAY_WORDS = {"next", "due", "planned", "scheduled", "target", "expiry", "expires", "previous", "prior", "fällig"}
OTHER_DAY_WORDS |= {
    "reported",
    "report",
    "received",
    "entered",
    "uploaded",
    "modified",
    "updated",
    "exported",
    "ingested",
}
_COUNTDOWN = r"\b(to go|remaining|left|until|till|countdown|due in|to (next )?(overhaul|service)|verbleibend\w*)\b"
_SHORT_UNITS = {"s": "seconds", "sec": "seconds", "min": "minutes", "h": "hours", "hr": "hours", "hrs": "hours"}
_SHORT_UNITS |= {"d": "days"}
_DATE_WORDS = r"date|datum|fecha|dato\b|^data\b|stamp|stempel|zeitpunkt|дата|päivä|tarih|ημερομηνία|日期|日付|日時"
_UNIT = (
    r"[(\[].*[)\]]|.*[%°µ²³Ω].*|-+|\w{1,4}/\w{1,4}|[ymdhjts]{2,4}([-/.: ][ymdhjts]{2,4})+|deg ?[cf]?|units?|id|text"
    r"|[kmcu]?(m|g|l|s|v|a|w|n|pa|hz|ah|wh|nm|bar|ohm)|[hdckft]|hrs?|min|sec|psi|rpm|ppm|db|in|ft|lbs?|gal|pct|percent"
    rf"|{'|'.join(sorted(_TIME_UNITS))}|ts|rn|smp|avg"
)


def find_name(names: Collection[str], wanted: str) -> str | None:
    """In any capitals, and with or without its unit."""
    if wanted in names:
        return wanted
    key = " ".join(wanted.casefold().split())
    spellings = [(name, name.casefold()) for name in names]
    spellings += [(name, split_unit(spelling)[0]) for name, spelling in spellings]
    return next((name for name, spelling in spellings if spelling == key), None)


def meanings_of(**spellings: str) -> dict[str, str]:
    """Each word's meaning, from each meaning's words with bars between them."""
    return {word: meaning for meaning, spelled in spellings.items() for word in spelled.split("|")}


def words(header: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header).casefold())


def speaks_of(header: str, vocabulary: set[str]) -> bool:
    return not vocabulary.isdisjoint(words(header))


def speaks_of_dates(header: str) -> bool:
    return re.search(_DATE_WORDS, header.casefold()) is not None


def counts_down(header: str) -> bool:
    return re.search(_COUNTDOWN, " ".join(words(header))) is not None


def split_unit(header: str) -> tuple[str, str]:
    """'Level (%)' is a level in percent."""
    match = re.fullmatch(r"(.+?)\s*[(\[](.+)[)\]]", header)
    return (match[1], match[2]) if match else (header, "")


def time_unit(header: str) -> str:
    """The unit that a time column's name gives, if any."""
    units = [_SHORT_UNITS.get(word, word if word in _TIME_UNITS else f"{word}s") for word in words(header)]
    return next((unit for unit in reversed(units) if unit in _TIME_UNITS), split_unit(header)[1])


def time_unit_named(cell: str) -> str:
    """Of a cell that holds nothing else; or empty."""
    return unit if len(words(cell)) == 1 and (unit := time_unit(cell.casefold())) in _TIME_UNITS else ""


def is_unit(cell: str) -> bool:
    return re.fullmatch(_UNIT, cell, re.IGNORECASE) is not None and split_unit(cell)[1] == ""
