import numpy as np
import pandas as pd
import pytest
from selenium.webdriver.support.ui import Select

from prognostics import forecast_fleet, read_readings
from tests.simulated import LIVES, leak


def box(name):
    return f"input[id*='\"{name}\"']"


def suggested(browser, name):
    return browser.find(box(name)).get_attribute("placeholder")


def import_file(browser, path, limit):
    browser.open("/data")
    browser.upload(path)
    browser.find("#data-preview .js-plotly-plot")
    browser.type(box("limit"), limit)
    browser.click("#data-import")


def downloaded(browser, downloads):
    browser.click("a[href*='forecast.csv']")
    path = browser.wait(lambda: next(downloads.glob("*.csv"), None), "the download")
    table = pd.read_csv(path, encoding="utf-8-sig")
    path.unlink()
    return table.sort_values("asset", ignore_index=True)


def test_an_uploaded_file_becomes_a_fleet_with_pythons_figures(browser, write, downloads):
    readings = pd.concat([leak(asset="P1"), leak(95, seed=1, asset="P2"), leak(120, seed=2, asset="P3")])
    path = write(readings.set_axis(["Pump", "Hours", "Oil (l)"], axis=1).to_csv(index=False), "pumps.csv")
    import_file(browser, path, "40")
    browser.expect("h1", "1 of 2 running assets is likely to fail within 20 hours")
    pd.testing.assert_frame_equal(downloaded(browser, downloads)[LIVES], forecast_fleet(readings, 40)[LIVES])
    browser.click(".ag-row", "P2")
    browser.expect("#asset-fan", "Oil (l)")
    assert browser.text("h1").startswith("Likely to reach the limit in about")


def test_the_lasers_read_the_same_on_the_page_as_in_python(browser, public_data, downloads):
    path = public_data / "gaas-laser" / "readings.csv"
    import_file(browser, path, "10")
    browser.expect(".tile-failed", "3")
    pd.testing.assert_frame_equal(downloaded(browser, downloads)[LIVES], forecast_fleet(read_readings(path), 10)[LIVES])


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "is empty"),
        ("t;v\n01/02/2024;1\n", "under “Date order”"),
        (b"%PDF-1.4", "is a PDF"),
        ("t,v\n1,2\n2,3\n3,4O\n", 'row 4: "4O"'),
    ],
)
def test_a_bad_file_is_explained_and_nothing_is_stored(browser, write, workspace, content, words):
    before = workspace.fleets()
    browser.open("/data")
    browser.upload(write(content))
    browser.expect("[role=alert]", words)
    assert workspace.fleets() == before


def test_a_guess_can_be_corrected_and_the_same_file_uploaded_again(browser, write):
    path = write("t,a,Depth (mm)\n1,5,1\n2,6,3\n3,7,4\n")
    browser.open("/data")
    browser.upload(path)
    browser.pick("button[id*=value_column]", "Depth")
    browser.expect("#data-preview", "Depth (mm)")
    assert suggested(browser, "value_label") == "Depth"
    browser.type(box("limit"), "deep")
    browser.click("#data-import")
    browser.expect("#data-message", "Limit")
    browser.upload(path)
    browser.wait(lambda: suggested(browser, "value_label") != "Depth", "a fresh form")


def test_a_stray_cell_in_a_column_that_is_not_used_stops_nothing(browser, write):
    readings = leak().rename(columns={"value": "Capacity"}).assign(Re=["(1+2j)", *np.linspace(1, 2, 59)])
    browser.open("/data")
    browser.upload(write(readings.to_csv(index=False)))
    browser.expect("#data-preview", "60 readings")


def test_a_fleet_can_be_renamed_and_deleted(browser, add_fleet, workspace):
    fleet_id = add_fleet(leak())
    browser.open("/data")
    browser.click(".fleets li:first-child .button")
    browser.type(f"{box('name')}[id$='\"name\"}}']", "<i>Mine</i>")
    browser.click("#manage-save")
    browser.expect(".context", "<i>Mine</i>")
    browser.click("#manage-delete")
    browser.wait(lambda: browser.driver.switch_to.alert).accept()
    browser.expect("#toast", "deleted")
    browser.find("#data-drop")
    assert fleet_id not in [fleet.id for fleet in workspace.fleets()]
    browser.open(f"/?fleet={fleet_id}")
    browser.expect(".empty", "not in this workspace")


def test_next_weeks_file_is_previewed_added_and_undone(browser, add_fleet, write):
    fleet_id = add_fleet(leak(), model="kalman")
    browser.open(f"/?fleet={fleet_id}")
    browser.click(".button", "Add readings")
    browser.upload(write(leak(70)[58:].assign(value=lambda t: t.value + (t.time == 59)).to_csv(index=False)))
    browser.expect("#data-preview", "10 new readings, 2 readings already there, 1 value changed")
    browser.click("#data-import")
    browser.expect(".facts", "70 readings")
    browser.open(f"/manage?fleet={fleet_id}")
    browser.click(".button", "Undo")
    browser.expect("h1", "60 readings, from 1 import")


def test_a_list_of_assets_gives_filters_and_groups(browser, add_fleet, write):
    fleet_id = add_fleet(pd.concat(leak(seed=k, asset=name) for k, name in enumerate("ABC")), model="kalman")
    browser.open(f"/data?fleet={fleet_id}")
    browser.upload(write("Asset,Site\nA,North\nB,<b>South</b>\nC,North\n"))
    browser.expect("#data-preview", "Attributes for 3 assets")
    browser.click("#data-import")
    browser.pick(".filters button", "<b>South</b>")
    browser.wait(lambda: [each.text for each in browser.find_all(".asset-link")] == ["B"], "the filter")


def test_a_workbook_asks_for_its_sheet(browser, tmp_path):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        for name, count in (("Spring", 30), ("Autumn", 45)):
            leak(count).to_excel(book, sheet_name=name, index=False)
    browser.open("/data")
    browser.upload(tmp_path / "book.xlsx")
    browser.expect("#data-preview", "Autumn")
    browser.pick("button[id*=sheet]", "Autumn")
    browser.expect("#data-preview", "45 readings")


def test_records_that_stop_right_at_the_limit_are_pointed_out(browser, write):
    browser.open("/data")
    browser.upload(write(pd.concat(leak(101, noise=0, asset=name) for name in "ABC").to_csv(index=False)))
    browser.type(box("limit"), "40")
    browser.expect("#data-preview", "end right at the limit")


def test_records_that_end_at_failure_suggest_the_limit_and_become_history(browser, write):
    ends = pd.concat(leak(2 * (90 - end) + 1, noise=0, asset=f"to {end}") for end in (38, 40, 42))
    browser.open("/data")
    browser.upload(write(ends.to_csv(index=False), "ends.csv"))
    browser.find("#data-preview .js-plotly-plot")
    browser.click(".switch label", "Each at its failure")
    browser.wait(lambda: [suggested(browser, name) for name in ("limit", "spread")] == ["40", "2"], "the suggestion")
    browser.click("#data-import")
    browser.expect(".tile-failed", "3")


def test_a_role_and_a_word_are_picked_for_files_that_are_dropped_together(browser, write, workspace):
    readings = pd.concat([leak(asset="P1"), leak(95, seed=1, asset="P2")]).assign(Cost=lambda table: table.time % 7)
    log = "Pump,Hours,Type\nP1,20,inspection\nP1,30,Z1\nP2,25,inspection\n"
    browser.open("/data")
    browser.upload(f"{write(readings.to_csv(index=False), 'sumps.csv')}\n{write(log, 'jobs.csv')}")
    browser.expect("[role=alert]", 'holds "Z1" (1). Say what each word means under “Your own words”')
    Select(browser.find("select[data-subject=Z1]")).select_by_value("inspection")
    browser.expect("#data-preview", "3 inspection")
    Select(browser.find("select[data-subject='readings:Cost']")).select_by_value("not used")
    browser.expect("#data-preview .roles", "as you said")
    browser.type(box("limit"), "40")
    browser.click("#data-import")
    browser.expect("h1", "running asset")
    mapping = workspace.fleet_named("sumps").mapping
    assert (mapping["role"], mapping["word"]) == (["readings:Cost=not used"], ["Z1=inspection"])
