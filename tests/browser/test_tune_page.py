import pandas as pd
import pytest
from selenium.webdriver import ActionChains, Keys

from prognostics.core.wording import rounded
from prognostics.workspace.stored.saved_settings import save_settings
from tests.simulated import leak, one
from tests.workspace.test_work_orders import ending_today

READINGS = pd.concat([leak(), leak(seed=1, asset="B")])


def box(name):
    return f"#setting-{name} .box"


def answer_for(**settings):
    return f"in about {rounded(one(READINGS, model='kalman', **settings).rul_p50, 2)} days"


@pytest.fixture
def fleet(browser, add_fleet):
    fleet_id = add_fleet(READINGS, model="kalman")
    browser.open(f"/tune?fleet={fleet_id}&asset=A")
    browser.find("#tune-sweeps .js-line")
    return fleet_id


def test_the_chart_redraws_during_a_drag_with_a_slow_server(browser, dashboard, fleet):
    dashboard.trouble.delay = 0.15
    redraws, _ = browser.drag("threshold", 70, seconds=3)
    assert redraws >= 5  # wired straight to the callback, it would be 0
    browser.expect("#tune-headline", answer_for(threshold=float(browser.value(box("threshold")))))


def test_a_frame_of_a_drag_lies_on_the_charts_axes_and_is_gone_once_the_hand_rests(browser, fleet):
    slider = browser.find("#setting-threshold [type=range]")
    browser.run("Gate.QUIET = 60000")  # so the hand never seems to rest
    slider.send_keys(*[Keys.ARROW_RIGHT] * 20)
    colour_at_42 = """
        const chart = document.querySelector('#tune-fan .js-plotly-plot'), sketch = chart.querySelector('.sketch');
        return sketch && [...sketch.getContext('2d').getImageData(150, chart._fullLayout.yaxis.d2p(42), 1, 1).data];
    """
    browser.wait(lambda: (colour := browser.run(colour_at_42)) and colour[0] > 200 > colour[1], "the limit's red line")
    browser.run("Gate.QUIET = 300")
    slider.send_keys(*[Keys.ARROW_LEFT] * 20)
    browser.wait(lambda: "Limit 40" in browser.text("#tune-fan") and not browser.find_all(".sketch"), "Plotly's chart")


def test_a_zoom_stays_while_the_sliders_move_until_the_whole_record_is_asked_for(browser, fleet):
    ranges = "const { xaxis, yaxis } = document.querySelector('#tune-fan .js-plotly-plot').layout;"
    ranges += "return [xaxis.range, yaxis.range]"
    before, area = browser.run(ranges), browser.find("#tune-fan .nsewdrag")
    moves = ActionChains(browser.driver).move_to_element_with_offset(area, -40, -40).click_and_hold()
    moves.move_by_offset(60, 50).move_by_offset(60, 50).release().perform()
    zoomed = browser.wait(lambda: (now := browser.run(ranges)) != before and now, "the zoom")
    for name, value in (("r_wear", "50"), ("threshold", "45")):
        browser.type(box(name), value)
        browser.wait(lambda wanted=f"set.{name}={value}": wanted in browser.driver.current_url, "the answer")
    browser.expect("#tune-fan-legend", "Saved forecast")
    assert browser.run(ranges) == zoomed
    browser.click("#tune-whole")
    browser.wait(lambda: browser.run(ranges)[0][0] < 1, "the first reading")


def test_a_dragged_setting_is_saved_and_survives_a_reload(browser, fleet, workspace):
    tuned = float(browser.value(box("q_wear")))
    browser.drag("q_wear", 60, seconds=0.5)
    dragged = browser.value(box("q_wear"))
    assert float(dragged) > 10 * tuned
    browser.expect("#tune-fan-legend", "Saved forecast")
    browser.click("#tune-save-asset")
    browser.expect("#tune-message", "Saved for A")
    browser.driver.refresh()
    browser.expect("#tune-state", "Kalman filter, set by hand. Saved for this asset.")
    assert browser.value(box("q_wear")) == dragged
    assert (
        workspace.fleet(fleet).leading.settings.of("A").q_wear,
        workspace.fleet(fleet).leading.settings.of("B").q_wear,
    ) == (
        float(dragged),
        None,
    )


def test_the_last_of_twenty_quick_moves_wins(browser, dashboard, fleet):
    dashboard.trouble.delay = 0.1
    browser.find("#setting-threshold [type=range]").send_keys(*[Keys.ARROW_RIGHT] * 20)
    assert browser.value(box("threshold")) == "42"
    browser.expect("#tune-headline", answer_for(threshold=42))


def test_auto_tune_and_reset_undo_typed_values(browser, fleet):
    tuned = browser.value(box("r_wear"))
    browser.type(box("r_wear"), "50")
    browser.type(box("threshold"), "50,5")
    browser.expect("#tune-state", "set by hand")
    browser.click("#tune-auto")
    browser.expect("#tune-headline", answer_for(threshold=50.5))
    browser.wait(lambda: browser.value(box("r_wear")) == tuned, "the tuned value")
    browser.click("#tune-reset")
    browser.expect("#tune-state", "Saved for the fleet")
    assert browser.value(box("threshold")) == "40"


def test_saving_a_fault_zone_for_the_fleet_leaves_the_noise_to_the_tuner(browser, fleet, workspace):
    browser.type(box("threshold_sd"), "2")
    browser.click("#tune-more summary")
    browser.click(".switch label", "Weibull")
    browser.click("#tune-save-fleet")
    browser.click("#tune-confirm")
    browser.expect("#tune-message", "Saved for the fleet")
    other = workspace.fleet(fleet).leading.settings.of("B")
    assert (other.threshold_sd, other.intervals, other.q_wear) == (2, "weibull", None)


def test_the_second_of_two_people_to_save_is_told(browser, fleet, workspace):
    theirs = workspace.fleet(fleet).leading.settings.of().model_copy(update={"threshold": 44.0})
    save_settings(workspace, workspace.fleet(fleet), "B", theirs, for_fleet=True)
    browser.click("#tune-save-fleet")
    browser.click("#tune-confirm")
    browser.expect("#tune-message", "Someone else saved")
    assert workspace.fleet(fleet).leading.settings.of().threshold == 44


def test_the_gate_reopens_after_a_bad_value_a_failed_request_and_a_page_change(browser, dashboard, fleet):
    browser.type(box("q_wear"), "lots")
    browser.expect("#tune-doubt", 'q_wear cannot be "lots"')
    dashboard.trouble.failures = 1
    browser.click("#tune-reset")
    browser.expect("#tune-headline", answer_for())
    assert any("503" in error for error in browser.console_errors())
    dashboard.trouble.delay = 0.5
    browser.type(box("threshold"), "30")
    browser.pick(".heading-controls button", "B")
    browser.wait(lambda: browser.value(box("threshold")) == "40", "the other asset's page")
    browser.type(box("threshold"), "70")
    browser.expect("#tune-headline", "With these settings, this asset counts as failed")


def test_two_tabs_on_two_fleets_never_mix(browser, fleet, add_fleet):
    first = browser.driver.current_window_handle
    browser.driver.switch_to.new_window()
    browser.open(f"/tune?fleet={add_fleet(leak(120), ' too')}&asset=A")
    browser.expect("#tune-headline", "has failed")
    browser.driver.close()
    browser.driver.switch_to.window(first)
    browser.type(box("threshold"), "45")
    browser.expect("#tune-headline", answer_for(threshold=45))


@pytest.mark.parametrize(
    ("label", "model", "own"), [("Gamma", "gamma", "clock_power"), ("Particle", "particle", "curve_wander")]
)
def test_each_model_has_its_own_sliders_and_follows_the_fault_zone(browser, fleet, label, model, own):
    browser.pick(".panel button.dash-dropdown", label)
    browser.find(box(own))
    browser.expect("#tune-state", "Not saved")
    assert browser.drag("threshold", 40, seconds=1.5)[0] >= 2
    median = one(READINGS, float(browser.value(box("threshold"))), model=model).rul_p50
    browser.expect("#tune-headline", f"in about {rounded(median, 2)} days")
    browser.click("#tune-reset")
    browser.expect("#tune-state", "Kalman filter, tuned to the readings. Saved for the fleet.")


def test_a_noise_slider_shows_the_filter_against_the_saved_model_and_saving_selects_it(browser, add_fleet, workspace):
    fleet_id = add_fleet(READINGS)
    browser.open(f"/tune?fleet={fleet_id}&asset=A")
    browser.expect("#record", "Barely checked")
    browser.type(box("q_wear"), "0.01")
    browser.expect("#tune-state", "Kalman filter, set by hand. Not saved")
    browser.expect("#tune-state", "by the model “Automatic”")
    browser.click("#tune-save-asset")
    browser.expect("#tune-message", "Saved for A")
    assert [workspace.fleet(fleet_id).leading.settings.of(asset).model for asset in "AB"] == ["kalman", "auto"]


def test_the_four_sliders_the_fan_and_the_histogram_fit_a_small_laptop(browser, add_fleet):
    size = browser.run("return [innerWidth, innerHeight]")
    browser.resize(1366, 768)
    try:
        browser.open(f"/tune?fleet={add_fleet(READINGS)}&asset=A")
        browser.find("#tune-fan .js-line")
        sliders = [f"#setting-{name} [type=range]" for name in ("q_wear", "r_wear", "threshold", "threshold_sd")]
        for part in (*sliders, "#tune-fan", "#tune-lives", "#tune-save-asset", "#tune-reset"):
            edges = browser.run("return document.querySelector(arguments[0]).getBoundingClientRect().toJSON()", part)
            assert 0 < edges["top"] < edges["bottom"] <= 768, part
            middle = edges["left"] + edges["width"] / 2, edges["top"] + edges["height"] / 2
            assert browser.run(
                "return !!document.elementFromPoint(...arguments[1]).closest(arguments[0])", part, middle
            )
    finally:
        browser.resize(*size)


def test_unsaved_settings_live_in_the_address(browser, fleet):
    browser.type(box("threshold"), "45")
    browser.wait(lambda: "set.threshold=45" in browser.driver.current_url, "the address")
    browser.driver.get(browser.driver.current_url)
    browser.expect("#tune-headline", answer_for(threshold=45))
    browser.expect("#tune-state", "Not saved")


def test_the_fault_zone_can_be_dragged_on_the_chart(browser, fleet):
    height = browser.run(
        "const chart = document.querySelector('#tune-fan .js-plotly-plot'), y = chart._fullLayout.yaxis;"
        "return y._offset + y.l2p(40) - chart.clientHeight / 2"
    )
    moves = ActionChains(browser.driver).move_to_element_with_offset(browser.find("#tune-fan"), 0, round(height))
    moves.click_and_hold().move_by_offset(0, -15).move_by_offset(0, -15).release().perform()
    limit = float(browser.value(box("threshold")))
    assert 42 < limit < 55
    browser.expect("#tune-headline", answer_for(threshold=limit))


def test_a_click_on_the_map_moves_the_sliders_and_the_record_follows(browser, add_fleet):
    worn = pd.concat([leak(120, seed=k, asset=f"old {k}") for k in range(6)])
    browser.open(f"/tune?fleet={add_fleet(pd.concat([READINGS, worn]), model='kalman')}&asset=A")
    browser.expect("#record", "past cases", seconds=90)
    browser.expect("#tune-map-legend", "Best in the backtest", seconds=90)
    assert all(name in browser.text("#tune-map-legend") for name in ("Likeliest", "The sliders now"))
    before, r_wear = browser.text("#record"), float(browser.value(box("r_wear")))
    area = browser.find("#tune-map .nsewdrag")
    browser.run("arguments[0].scrollIntoView({block: 'center'})", area)
    corner = area.size["width"] // 2 - 8, area.size["height"] // 2 - 8  # the most q_wear, and the least r_wear
    ActionChains(browser.driver).move_to_element_with_offset(area, *corner).pause(0.3).click().perform()
    browser.wait(lambda: float(browser.value(box("r_wear"))) < r_wear / 3, "the slider")
    named = browser.run("return document.querySelector('#tune-map .js-plotly-plot').data[0].customdata[0].at(-1)")
    assert [float(browser.value(box(name))) for name in ("q_wear", "r_wear")] == pytest.approx(named, rel=0.005)
    browser.wait(lambda: "past cases" in (now := browser.text("#record")) and now != before, "the record", seconds=90)


def test_saving_for_the_fleet_first_shows_who_changes(browser, fleet, workspace):
    browser.type(box("threshold"), "50")
    browser.click("#tune-save-fleet")
    browser.expect("#tune-effect", "The forecast changes for 2 of 2 assets")
    assert browser.text("#tune-effect ul") == "Limit 40 → 50"
    browser.click("#tune-cancel")
    assert workspace.fleet(fleet).leading.settings.of().threshold == 40


def test_each_asset_that_is_picked_gets_its_own_charts(browser, add_fleet):
    readings = ending_today(pd.concat([leak(seed=k, rate=0.1 + k / 10, asset=f"P{k}") for k in range(4)]))
    browser.open(f"/tune?fleet={add_fleet(readings, model='kalman')}&asset=P0")
    in_view = """
        return ['tune-fan', 'tune-rate', 'tune-lives'].every((id) => {
          const chart = document.querySelector(`#${id} .js-plotly-plot`), axis = chart?._fullLayout?.xaxis;
          const inside = (x) => axis.r2fraction(x) >= 0 && axis.r2fraction(x) <= 1;
          return chart?.data?.length && chart.data.some((trace) => [...trace.x].filter(inside).length > 3);
        })
    """
    for asset in ("P1", "P2", "P3"):
        browser.pick(".heading-controls button", asset)
        browser.expect(".context strong", asset)
        browser.expect("#tune-state", "Saved for the fleet")
        browser.wait(lambda: browser.run(in_view), f"the charts of {asset}")


def test_after_a_colleague_saves_a_link_shows_what_its_sender_saw_and_reset_what_is_saved(browser, fleet, workspace):
    browser.wait(lambda: "set.threshold=40" in browser.driver.current_url, "the address")
    link, stored = browser.driver.current_url, workspace.fleet(fleet)
    theirs = stored.leading.settings.of().model_copy(update={"threshold": 44.0, "threshold_sd": 3.0})
    save_settings(workspace, stored, "B", theirs, for_fleet=True)
    browser.click("#tune-reset")
    browser.expect("#tune-headline", answer_for(threshold=44, threshold_sd=3))
    browser.click("#tune-save-asset")
    browser.expect("#tune-message", "Saved for A")
    browser.driver.get(link)
    browser.expect("#tune-headline", answer_for())
    assert [browser.value(box(name)) for name in ("threshold", "threshold_sd")] == ["40", "0"]
