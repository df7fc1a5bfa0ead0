"""The real server, with its worker processes, served under a path and with sign-in."""

import sys
from pathlib import Path

from prognostics.workspace.db.store import Workspace
from prognostics.workspace.importing.batch import ImportBatch
from prognostics.workspace.importing.imports import add_fleet
from prognostics.workspace.stored.accounts import save_account
from tests.browser.test_data_page import box
from tests.serving import served
from tests.simulated import leak, one_limit

APP = Path(__file__).parents[2] / "app.py"
LINKS = "return [...document.querySelectorAll('a[href], form[action], img')].map((e) => e.href || e.action || e.src)"


def test_sign_in_upload_and_every_link_stay_under_the_path(chromium, tmp_path, write, monkeypatch):
    save_account(workspace := Workspace(tmp_path / "w"), "editor", "editor", "a long password")
    # With a fleet of its own it gets no demos, which the server would be busy forecasting.
    add_fleet(workspace, "First", ImportBatch("a.csv", leak()), one_limit("down", threshold=40))
    with served([sys.executable, APP, "--workspace", tmp_path / "w", "--sign-in", "--path", "/plant/wear/"]) as address:
        assert address.endswith("/plant/wear")
        monkeypatch.setattr(chromium, "address", address)
        chromium.open("/data")
        chromium.find("[name=name]").send_keys("editor")
        chromium.type("[name=password]", "a long password")
        chromium.upload(write(leak().to_csv(index=False)))
        chromium.find("#data-preview .js-plotly-plot")
        chromium.type(box("limit"), "40")
        chromium.click("#data-import")
        chromium.expect("h1", "Likely to reach the limit", seconds=90)
        links = set(chromium.run(LINKS))
        for page in [each.get_attribute("href") for each in chromium.find_all(".nav-link")]:
            chromium.driver.get(page)
            chromium.find("h1")
            links |= set(chromium.run(LINKS))
        assert [link for link in links if not link.startswith(f"{address}/")] == []
        chromium.click(".user button")
        chromium.expect("h1", "Sign in")
        assert chromium.driver.current_url == f"{address}/sign-in"
        chromium.driver.get("about:blank")
    chromium.console_errors()  # of polls that the sign-out cut off
