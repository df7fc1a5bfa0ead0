import io
import re
import zipfile

import pandas as pd
import pytest

from pages._server.downloads import _FORECAST_TABLES, _STORED_TABLES
from prognostics import forecast_fleet
from prognostics.models.registry import for_model
from prognostics.readings.tables.events import Event
from prognostics.workspace.stored.levels import name_levels
from prognostics.workspace.stored.logbook import log_event
from prognostics.workspace.stored.saved_settings import save_settings
from tests.simulated import leak

NAME, SITE = '=1+1 <script>alert("x")</script>', "{=SUM(A1)}"


@pytest.fixture
def get(server):
    return lambda path, **query: server.test_client().get(path, query_string=query)


@pytest.mark.parametrize("table", [*_FORECAST_TABLES, *_STORED_TABLES])
def test_every_table_is_the_same_as_csv_and_as_excel_and_holds_no_formula(get, workspace, new_fleet, table):
    fleet = new_fleet(NAME, SITE)
    if table == "scenarios":
        save_settings(workspace, fleet, None, for_model(fleet.leading.settings.of(), "scenario"), for_fleet=True)
    if table == "machines":
        name_levels(workspace, fleet.id, [], "site")
    log_event(workspace, fleet.id, Event(NAME, 3.0, "inspection", "@note"))
    csv, excel = (
        get(f"/_wearline/table/{table}.{kind}", fleet=fleet.id, asset=NAME, leads=10, lead_time=9)
        for kind in ("csv", "xlsx")
    )
    assert (csv.status_code, excel.status_code) == (200, 200)
    sheet, text = pd.read_excel(io.BytesIO(excel.data), engine="calamine"), csv.data.decode("utf-8-sig")
    assert sheet.shape == pd.read_csv(io.StringIO(text)).shape
    assert b"<f" not in zipfile.ZipFile(io.BytesIO(excel.data)).read("xl/worksheets/sheet1.xml")
    assert not re.search(r'(^|,)"?[=@]', text, re.MULTILINE)
    if table in ("forecast", "plan", "jobs", "changes", "log", "attributes"):
        assert NAME in sheet["asset"].tolist()


def test_the_json_route_gives_the_figures_of_the_python_call(get, new_fleet):
    fleet = new_fleet(NAME)
    assert {"id": fleet.id, "name": fleet.name, "simulated": False, "assets": 2, "readings": 205} in get(
        "/api/fleets"
    ).json
    rows = {row["asset"]: row for row in get(f"/api/fleets/{fleet.id}/forecasts", within=6).json}
    expected = forecast_fleet(leak(95), 40, model="kalman", within=6).iloc[0]
    assert [rows[NAME][name] for name in ("rul_p50", "p_fail")] == pytest.approx([expected.rul_p50, expected.p_fail])
    assert (rows["B"]["status"], rows[NAME]["site"]) == ("failed", "North")


@pytest.mark.parametrize(("fleet", "within", "words"), [("0", "", "not in this workspace"), ("1", "soon", "horizon")])
def test_the_json_route_explains_a_bad_request(get, fleet, within, words):
    answer = get(f"/api/fleets/{fleet}/forecasts", within=within)
    assert (answer.status_code, words in answer.json["error"]) == (400, True)


def test_the_report_is_one_file_in_which_names_stay_text(get, new_fleet):
    page = get("/_wearline/report", fleet=new_fleet(NAME, "<b>North</b>").id).text
    assert ("&lt;script&gt;" in page, "&lt;b&gt;North" in page, "independently" in page) == (True, True, True)
    assert not re.search(r"<script|<b>North|\b(src|href)=(?!.data:)", page)
