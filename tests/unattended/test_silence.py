"""Whatever stops the data is shown, counted for a monitor, and told once."""

import errno
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from sqlalchemy import text

from prognostics.workspace.db.files import StoredFiles
from prognostics.workspace.db.store import Workspace
from prognostics.workspace.importing.listing import imports_of
from prognostics.workspace.stored.tokens import add_token
from prognostics.workspace.unattended.receiving import receive_rows
from prognostics.workspace.unattended.schedule import troubles_of
from prognostics.workspace.unattended.sources import record_run, source_named, utc_now
from prognostics.workspace.unattended.status import feeds_of
from prognostics.workspace.unattended.syncing import run_source
from tests.simulated import leak
from tests.unattended.conftest import QUERY, dated, stored


def troubles(workspace, **later):
    return {kind for kind, count in troubles_of(workspace, utc_now() + timedelta(**later)).items() if count}


def test_a_query_that_waits_on_a_lock_stops_no_other_source_and_no_alert(plant, postgres, drop, hook, wearline, pumps):
    wearline("sources", "--add", "plant", "--fleet", "Pumps", "--database", postgres, "--query", QUERY, "--timeout", 1)
    drop("week.csv", leak(45)[40:])
    with plant.engine.begin() as other:
        other.execute(text("LOCK TABLE levels"))
        assert "gave no answer for 1 second" in wearline("sync", status=1)
        assert (len(stored(pumps)), troubles(pumps)) == (45, {"failing_feeds"})
        assert 'The source "plant" is failing' in hook.received[0]["message"]
        given_up_at = time.monotonic() + 20
        while other.scalar(text("SELECT count(*) FROM pg_locks WHERE NOT granted")):
            assert time.monotonic() < given_up_at, "the query still waits in the database"
    wearline("sync")
    assert not troubles(pumps)


def test_a_token_that_goes_quiet_is_told_once_and_one_that_sends_only_events_is_not(told, pumps):
    rows = dated(leak(42)[40:])
    for name, holds, table in (
        ("gateway", "readings", rows),
        ("log", "events", rows[["asset", "time"]].assign(kind="inspection")),
    ):
        add_token(pumps, name, 1)
        receive_rows(pumps.used_by(f"token {name}", may_edit=True), 1, "posted", table, holds)
    assert (told(days=7), troubles(pumps, days=7)) == ("", set())
    assert told(days=9).startswith('The token "gateway" has gone quiet')
    assert (told(days=90), troubles(pumps, days=90)) == ("", {"quiet_feeds"})
    assert [each.state for each in feeds_of(pumps, 1, utc_now() + timedelta(days=90))] == ["quiet", "working"]


def test_a_full_disk_is_told_once_and_the_refused_file_is_tried_again(drop, hook, wearline, pumps, monkeypatch):
    def no_room(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    drop("week.csv", leak(45)[40:])
    with monkeypatch.context() as full:
        full.setattr(StoredFiles, "put", no_room)
        for _ in range(2):
            assert "No space left" in wearline("sync", status=1)
        assert troubles(pumps) == {"disk", "failing_feeds"}
    assert [each["title"] for each in hook.received].count("Wearline cannot store new data") == 1
    assert "5 new readings" in wearline("sync")
    assert not troubles(pumps)


def test_after_a_round_with_the_clock_a_year_ahead_all_is_still_due(drop, told, hook, pumps):
    record_run(pumps, source_named(pumps, "inbox"), tried_at=utc_now() + timedelta(days=365))
    told(days=365)
    drop("week.csv", leak(45)[40:])
    assert run_source(pumps, source_named(pumps, "inbox"), only_if_due=True)
    told()
    told(days=7)
    assert any("the week of" in each["title"] for each in hook.received)


@pytest.mark.parametrize("only_if_due", [False, True])
def test_two_servers_import_a_file_once(drop, pumps, only_if_due):
    drop("week.csv", leak(45)[40:])
    source, servers = source_named(pumps, "inbox"), [Workspace(pumps.folder) for _ in range(4)]
    with ThreadPoolExecutor(4) as threads:
        list(threads.map(lambda each: run_source(each, source, only_if_due=only_if_due), servers))
    assert [each.source for each in imports_of(pumps, 1)] == ["week.csv", "first.csv"]
