"""An error in a page's words: with the labels of its boxes, and none of the command's flags."""

import re
from collections.abc import Mapping

from dash.development.base_component import Component

from components.common.widgets import notice
from prognostics.core.errors import InputError, SettingError

# "(--time-zone)", or with its keyword in Python, as in "with value_column (--value-column)".
FLAG = re.compile(r"(?P<keyword> (?:as|with) (?P<name>[a-z_]+))? \(--(?P<flag>[a-z-]+)[^)]*\)")


def in_page_words(error: InputError | str, labels: Mapping[str, str] | None = None) -> str:
    """`labels` are of the page's fields that stand for a flag, by the flag's keyword."""

    def field_of(found: re.Match[str]) -> str:
        keyword = found["flag"].replace("-", "_")
        kept = "" if found["name"] in (None, keyword) else found["keyword"]
        return kept + (f" under “{labels[keyword]}”" if labels and keyword in labels else "")

    return FLAG.sub(field_of, f"{error.label} {error.fault}" if isinstance(error, SettingError) else str(error))


def error_notice(error: InputError | str) -> Component:
    return notice(in_page_words(error), "error")
