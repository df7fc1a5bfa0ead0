"""`wearline sources`, `sync`, `tokens` and `alerts`: what an operator sets up once."""

from datetime import datetime
from pathlib import Path
from typing import Annotated, Any

import pandas as pd
import typer

from prognostics.cli.flags import FILE_FLAGS, HoldsFlag, Output, read_options, with_flags
from prognostics.cli.output import print_table, print_text
from prognostics.cli.workspace_flag import WorkspaceFlag, existing_workspace, workspace_folder
from prognostics.core.errors import InputError
from prognostics.core.wording import counted, quoted
from prognostics.workspace.cache import open_cache
from prognostics.workspace.db.store import Workspace, short_name
from prognostics.workspace.stored.tokens import add_token, revoke_token, tokens_of
from prognostics.workspace.unattended.destinations import (
    add_destination,
    destinations_of,
    remove_destination,
    send,
)
from prognostics.workspace.unattended.schedule import alert
from prognostics.workspace.unattended.sending import Message
from prognostics.workspace.unattended.sources import (
    SourceSettings,
    add_source,
    remove_source,
    source_named,
    sources_of,
    utc_now,
)
from prognostics.workspace.unattended.starting import start_fleet
from prognostics.workspace.unattended.status import feeds_of
from prognostics.workspace.unattended.syncing import run_source

OneFleet = Annotated[str | None, typer.Option(help="The one fleet that it is for.", show_default="all but the demos")]
_ASK = "-"


def _name(text: str) -> Any:
    return typer.Option(metavar="NAME", help=text, show_default=False)


@with_flags("Reading the data", FILE_FLAGS)
def sources(
    workspace: WorkspaceFlag = None,
    add: Annotated[str | None, _name("Add a source, or replace one.")] = None,
    fleet: Annotated[str | None, typer.Option(help="The fleet that it feeds.")] = None,
    new: Annotated[bool, typer.Option("--new", help="Start that fleet from the source's data, with no limit.")] = False,
    folder: Annotated[Path | None, typer.Option(help="A folder that files arrive in.")] = None,
    pattern: Annotated[
        str, typer.Option(help="Which of its files, such as *.csv, or **/*.csv for subfolders too.")
    ] = "*",
    database: Annotated[str | None, typer.Option(metavar="URL", help="As SQLAlchemy takes it. - asks for it.")] = None,
    query: Annotated[str | None, typer.Option(help="A SELECT of the asset, the time and the values.")] = None,
    holds: HoldsFlag = None,
    every: Annotated[float, typer.Option(help="Minutes between the server's runs of it.")] = 15,
    quiet_after: Annotated[float, typer.Option(help="Days with nothing new, after which it counts as quiet.")] = 8,
    timeout: Annotated[float, typer.Option(help="Seconds with no answer, after which a run fails.")] = 60,
    remove: Annotated[str | None, _name("Remove a source. Its imports stay.")] = None,
    output: Output = "table",
    **flags: Any,
) -> None:
    store = Workspace(workspace_folder(workspace)) if new else existing_workspace(workspace)
    if add is not None:
        if fleet is None:
            raise InputError("Say which fleet the source feeds, with --fleet.")
        where = {
            "folder": folder and str(folder.resolve()),
            "pattern": pattern,
            "query": query,
            "reading": read_options(flags),
        }
        timing = {"every": every, "quiet_after": quiet_after, "timeout": timeout}
        settings = SourceSettings.parse({**where, **timing, "holds": holds})
        address = database and _secret(database, "Database")
        stored = (
            start_fleet(store, fleet, short_name(add, "source"), settings, address) if new else store.fleet_named(fleet)
        )
        add_source(store, add, stored.id, settings, address)
    if remove is not None:
        remove_source(store, remove)
    names = _fleet_names(store)
    rows = []
    for each in sources_of(store):
        feed = next(own for own in feeds_of(store, each.fleet_id, utc_now()) if own.key == str(each.id))
        reads = each.settings.folder or "a query"
        rows.append((each.name, names[each.fleet_id], reads, feed.state, _minute(feed.delivered_at), feed.remark))
    columns = ["source", "fleet", "reads", "state", "last_new_data", "note"]
    print_table(pd.DataFrame(rows, columns=columns), output, "No sources yet.")


def sync(
    workspace: WorkspaceFlag = None,
    source: Annotated[str | None, _name("Run only this source.")] = None,
    from_the_start: Annotated[
        bool, typer.Option("--from-the-start", help="Read everything again, for rows that were corrected.")
    ] = False,
) -> None:
    store, failed = existing_workspace(workspace), False
    for each in sources_of(store) if source is None else [source_named(store, source)]:
        receipts = run_source(store, each, from_the_start=from_the_start)
        for receipt in receipts:
            numbered = f"import {receipt.import_id}: " if receipt.import_id else ""
            print_text(f"{each.name}: {numbered}{receipt.outcome}")
            for fault in receipt.outcome.faults:
                print_text(f"{each.name}: {fault}", error=True)
        if error := source_named(store, each.name).error:
            print_text(f"{each.name}: {error}", error=True)
            failed = True
        elif not receipts:
            print_text(f"{each.name}: nothing new")
    if sent := alert(store, open_cache(), utc_now()):
        print_text(f"{counted(sent, 'message')} sent.")
    with store.reading() as connection:
        for destination in (each for each in destinations_of(connection) if each.failed_tries):
            waiting = counted(destination.waiting, "message")
            print_text(f"{destination.name}: {waiting} to be tried again. {destination.fault}", error=True)
            failed = True
    if failed:
        raise typer.Exit(1)


def tokens(
    workspace: WorkspaceFlag = None,
    add: Annotated[str | None, _name("Make a token, or replace one, and print it.")] = None,
    fleet: Annotated[str | None, typer.Option(help="The one fleet that it may add to.", show_default="any")] = None,
    quiet_after: Annotated[float, typer.Option(help="Days with no readings, after which it counts as quiet.")] = 8,
    revoke: Annotated[str | None, _name("End a token at once.")] = None,
    output: Output = "table",
) -> None:
    store = existing_workspace(workspace)
    if add is not None:
        print_text(add_token(store, add, store.fleet_named(fleet).id if fleet else None, quiet_after))
        print_text("Keep this token now. It cannot be shown again.", error=True)
        return
    if revoke is not None:
        revoke_token(store, revoke)
    names = _fleet_names(store)
    rows = [(each.name, names[each.fleet_id], _minute(each.created_at)) for each in tokens_of(store)]
    print_table(pd.DataFrame(rows, columns=["token", "fleet", "created"]), output, "No tokens yet.")


def alerts(
    workspace: WorkspaceFlag = None,
    add: Annotated[str | None, _name("Add a destination, or change one.")] = None,
    to: Annotated[
        str | None, typer.Option(metavar="URL", help="Its address, as Apprise takes it. - asks for it.")
    ] = None,
    link: Annotated[str, typer.Option(help="The dashboard's address, for the links.")] = "http://127.0.0.1:8050",
    fleet: OneFleet = None,
    test: Annotated[str | None, _name("Send it a message now.")] = None,
    remove: Annotated[str | None, _name("Remove a destination.")] = None,
    output: Output = "table",
) -> None:
    store = existing_workspace(workspace)
    if add is not None:
        fleet_id = store.fleet_named(fleet).id if fleet else None
        add_destination(store, add, _secret(to or _ASK, "Address"), link, fleet_id)
    if remove is not None:
        remove_destination(store, remove)
    with store.reading() as connection:
        known, names = destinations_of(connection), _fleet_names(store)
    if test is not None:
        if (tried := next((each for each in known if each.name == test), None)) is None:
            raise InputError(f"There is no destination {quoted(test)}. `wearline alerts` lists them.")
        send(store, test, Message("Wearline: a test", f"Alerts will arrive here.\n{tried.link}/"))
        print_text(f"A test was sent to {test}.", error=True)
    rows = [(d.name, names[d.fleet_id], d.service, d.state, d.waiting, _minute(d.last_sent_at), d.fault) for d in known]
    columns = ["destination", "fleet", "service", "state", "waiting", "last_sent", "note"]
    print_table(pd.DataFrame(rows, columns=columns), output, "No destinations yet.")


def _secret(given: str, label: str) -> str:
    """Asked for, so that it need not stand in the shell's history."""
    return str(typer.prompt(label, hide_input=True, err=True)) if given == _ASK else given


def _fleet_names(store: Workspace) -> dict[int | None, str]:
    return {None: "all", **{fleet.id: fleet.name for fleet in store.fleets()}}


def _minute(moment: datetime | None) -> str:
    return f"{moment:%Y-%m-%d %H:%M} UTC" if moment else ""
