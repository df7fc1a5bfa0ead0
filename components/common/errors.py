"""An error in a page's words: with the labels of its boxes, and none of the command's flags."""

from collections.abc import Mapping

from dash.development.base_component import Component

from components.common.widgets import notice
from prognostics.core.errors import InputError, SettingError
from prognostics.core.wording import without_flags


def in_page_words(error: InputError | str, labels: Mapping[str, str] | None = None) -> str:
    message = f"{error.label} {error.fault}" if isinstance(error, SettingError) else str(error)
    return without_flags(message, labels=labels)


def error_notice(error: InputError | str) -> Component:
    return notice(in_page_words(error), "error")
