"""Controls whose value lives in the URL, so that links can be shared and Back works."""

from dash import ALL, ClientsideFunction, Input, State, clientside_callback

from components.common.ids import ShellIds, member


def register_callbacks() -> None:
    clientside_callback(
        ClientsideFunction("address", "toTop"), Input(ShellIds.URL, "pathname"), prevent_initial_call=True
    )
    clientside_callback(
        ClientsideFunction("address", "follow"), Input(member("address", ALL), "value"), State(ShellIds.ADDRESS, "data")
    )
