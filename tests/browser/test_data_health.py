from tests.browser.test_data_page import box
from tests.data_health.pumps import ending_with, pumps


def test_a_finding_is_shown_before_the_import_and_its_overruling_is_remembered(browser, write, workspace):
    table = ending_with([-9999] * 2, pumps(dates=True)).replace({"P-3": "sensor.P-3"})
    table.loc[5, "value"] = 32767
    browser.open("/data")
    browser.upload(write(table.to_csv(index=False), "coded.csv"))
    browser.expect(".health tr", "sensor.P-3 the error code -9999 rows 120–121")
    browser.click(".health tr:last-child button", "Count them")
    browser.expect(".health", "Take back")
    browser.type(box("limit"), "5")
    browser.click("#data-import")
    browser.wait(lambda: any(fleet.name == "coded" for fleet in workspace.fleets()))
    assert workspace.fleet_named("coded").mapping["overrule"] == ["code:sensor.P-3"]
    browser.expect(".card .health", "the error code 32767 1 reading, at 2026-01-10")
    assert "sensor fault" not in browser.text(".health")
    browser.click(".health button", "Take back")
    browser.expect(".health", "1 sensor fault")


def test_a_file_that_leaves_most_assets_out_is_added_only_on_the_users_word(browser, write, workspace, add_fleet):
    table = pumps()
    fleet = add_fleet(table[table.time < 30], direction="up", threshold=5)
    browser.open(f"/data?fleet={fleet}&into={fleet}")
    browser.upload(write(table.iloc[-10:].to_csv(index=False)))
    browser.expect("#data-preview", "no reading for 2 of the fleet's 3")
    browser.click("#data-import")
    browser.expect("[role=alert]", "Nothing was stored")
    assert workspace.fleet(fleet).readings == 90
    browser.click("label", "never ask")
    browser.click("#data-import")
    browser.wait(lambda: workspace.fleet(fleet).readings == 100)
    assert workspace.fleet(fleet).mapping["overrule"] == ["few-assets"]
