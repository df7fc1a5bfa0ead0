"""What a user can say about a file, where it would otherwise be guessed."""

from typing import Annotated, Literal

from prognostics.settings import Control, Settings


class ReadOptions(Settings):
    """None leaves a choice to be guessed."""

    asset_column: Annotated[
        str | None, Control("Asset column", "The column that names the asset; empty for a file of one asset.", "choice")
    ] = None
    time_column: Annotated[str | None, Control("Time column", "The column of dates, hours or cycles.", "choice")] = None
    value_column: Annotated[str | None, Control("Value column", "The column that shows wear.", "choice")] = None
    date_order: Annotated[
        Literal["day-first", "month-first"] | None,
        Control("Date order", "How to read 01/02/2024, if the file does not show it.", "choice"),
    ] = None
    decimal: Annotated[
        Literal["point", "comma"] | None,
        Control("Decimal mark", "How to read 1,234, if the file does not show it.", "choice"),
    ] = None
    encoding: Annotated[
        str | None, Control("Encoding", "Such as cp1250, if names come out with the wrong letters.", "choice")
    ] = None
