"""A team does anything, in any order, through the pages' own buttons. Afterwards everything still agrees."""

from collections import Counter
from datetime import date, timedelta
from uuid import uuid4

import numpy as np
import pandas as pd
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule, run_state_machine_as_test

from components.plan.work import delivery_name
from prognostics.planning.work import OrderState, Part
from prognostics.presentation.words.forecast import URGENCY_LABELS, day_text
from prognostics.workspace.db.stored_fleet import FleetDetails
from prognostics.workspace.importing.batch import ImportBatch
from prognostics.workspace.importing.imports import add_fleet, add_import
from prognostics.workspace.importing.listing import imports_of
from prognostics.workspace.managing.overview import overview
from prognostics.workspace.managing.view import FleetView
from prognostics.workspace.stored.logbook import log_of
from prognostics.workspace.stored.work_orders import work_of
from tests.pressing import drawn, press, text_of
from tests.simulated import one_limit

RUNS, STEPS = 4, 14
RATES = {"calm": 0.1, "near": 1.1, "gone": 1.6, "late": 1.0}  # "late" comes with a later import
ASSETS, PICKS, DAYS = st.sampled_from(list(RATES)), st.integers(0, 20), st.sampled_from([0, -1, -6, -30, 9, 13_000])
TYPED = st.sampled_from(["45", "12,500", "12 mm", "", "0", "-3", "1e29", "1e300", "1e-300"])


def day(days):
    return date.today() + timedelta(days=days)


def readings(asset, last, shift=0.0):
    days = np.arange(-40, last + 1, 2)
    values = 90 - RATES[asset] * (days + 40) + np.sin(days) / 3 + shift
    return pd.DataFrame({"asset": asset, "time": pd.to_datetime([day(int(each)) for each in days]), "value": values})


def among(things, pick):
    return things[pick % len(things)] if things else None


def parts_accounted_for(work):
    """In stock, on order, waiting for their job, or fitted."""
    done = [order for order in work.orders if order.state is OrderState.DONE]
    waiting = sum(order.part is Part.ARRIVED for order in work.orders if order not in done)
    return work.on_hand + work.on_order + waiting + sum(each.from_stock or each.part is not Part.NONE for each in done)


class Team(RuleBasedStateMachine):
    def __init__(self, server):
        super().__init__()
        self.server, self.client = server, server.test_client()
        self.workspace, self.cache = server.extensions["wearline.workspace"], server.extensions["wearline.cache"]
        batch = ImportBatch("first.csv", pd.concat([readings(asset, -10) for asset in ("calm", "near", "gone")]))
        modes, details = one_limit("down", model="kalman", threshold=40), FleetDetails.parse({"plan": {"lead_time": 3}})
        self.id = add_fleet(self.workspace, uuid4().hex, batch, modes, details).id
        self.parts, self.looked_at = 0, "near"

    def teardown(self):
        self.workspace.delete_fleet(self.id)

    @property
    def work(self):
        return work_of(self.workspace, self.id)

    def press(self, action, name="", boxes=(), **address):
        revision, self.looked_at = self.workspace.fleet(self.id).revision, address.get("asset", self.looked_at)
        answer = press(
            self.client, action, {"fleet": str(self.id), **address}, name, boxes, revision=revision, sure=True
        )
        return answer.get("done", False)

    def press_in_job_form(self, action, asset, **typed):
        order = self.work.open.get(asset)
        boxes = {"job": {"day": "", "assignee": "", "note": "", **typed}}
        return self.press(
            action, boxes=boxes | {"job-seen": [order.id, order.revision] if order else [0, 0]}, job=asset
        )

    def restorable(self):
        view, work = FleetView.current(self.workspace, self.cache, self.id), self.work
        last_times = {each.asset: each.forecast.last_time for each in view.asset_risks}
        jobs = {asset: (order.id, order.part, order.booked_for) for asset, order in work.open.items()}
        return last_times, log_of(self.workspace, self.id), jobs, work.on_hand, work.on_order

    @initialize(count=st.integers(0, 2))
    def count_stock(self, count):
        assert self.press("stock-save", boxes={"stock-on-hand": str(count)})
        self.parts = count

    @rule(asset=ASSETS, last=st.sampled_from([-4, 0]), shift=st.sampled_from([0, 0.5]), undone=st.booleans())
    def bring_readings(self, asset, last, shift, undone):
        before = self.restorable()
        added = add_import(self.workspace, self.id, ImportBatch("next.csv", readings(asset, last, shift)))
        if undone:
            self.restorable()
            assert self.press("undo", added.id)
            assert self.restorable() == before

    @rule(pick=PICKS)
    def undo_or_redo(self, pick):
        chosen = among(imports_of(self.workspace, self.id), pick)
        self.press("redo" if chosen.undone else "undo", chosen.id)

    @rule(asset=ASSETS, kind=st.sampled_from(["replacement", "failure", "refill", "removal", "excluded"]), days=DAYS)
    def log(self, asset, kind, days):
        done = self.press("log-add", boxes={"log-kind": kind, "log-time": str(day(days))}, asset=asset)
        assert not (done and days > 2)

    @rule(pick=PICKS)
    def take_back(self, pick):
        if event := among(log_of(self.workspace, self.id), pick):
            assert self.press("unlog", event.id)

    @rule(asset=ASSETS, name=st.sampled_from(["limit", "value limit", "usage", "site", "temperature"]), text=TYPED)
    def set_attribute(self, asset, name, text):
        self.press("attribute-set", boxes={"attribute-name": name, "attribute-text": text}, asset=asset)

    @rule(days=st.none() | DAYS)
    def rename_and_set_today(self, days):
        typed = {"name": uuid4().hex, "today": "" if days is None else str(day(days))}
        assert self.press("manage-save", boxes={"detail": typed})

    @rule(asset=ASSETS, limit=TYPED, for_fleet=st.booleans())
    def save_settings(self, asset, limit, for_fleet):
        if asset in self.restorable()[0]:
            draft = {"model": "kalman", "threshold": limit}
            self.press("tune-save", boxes={"draft": draft, "for_fleet": for_fleet}, asset=asset)

    @rule(name=st.sampled_from(["failure_cost", "lead_time", "horizon", "jobs_per_week"]), text=TYPED)
    def save_terms(self, name, text):
        self.press("plan-save", boxes={"address": {name: text}})

    @rule(asset=ASSETS, arrives=st.booleans())
    def order_part(self, asset, arrives):
        self.parts += self.press("order-part", asset)
        if arrives:
            self.press("part-arrived", asset)

    @rule(count=st.integers(1, 2))
    def order_for_stock(self, count):
        assert self.press("stock-order", boxes={"stock-spares": str(count)})
        self.parts += count

    @rule(pick=PICKS, arrives=st.booleans())
    def close_delivery(self, pick, arrives):
        if delivery := among(self.work.deliveries, pick):
            assert self.press("delivery-arrived" if arrives else "delivery-cancel", delivery_name(delivery))
            self.parts -= 0 if arrives else delivery.quantity

    @rule(asset=ASSETS, days=DAYS)
    def book(self, asset, days):
        self.press_in_job_form("job-save", asset, day=str(day(days)))

    @rule(asset=ASSETS, days=DAYS, undone=st.booleans())
    def finish(self, asset, days, undone):
        before, order = self.restorable(), self.work.open.get(asset)
        booked = str(order.booked_for or "") if order else ""
        if self.press_in_job_form("job-finish", asset, day=booked, done=str(day(days))) and undone and order:
            done = next(each for each in self.work.closed if each.id == order.id)
            assert self.press("job-undo", done.done_event)
            if done.part is order.part:  # or else it was confirmed to have arrived
                assert self.restorable() == before

    @rule(pick=PICKS)
    def reopen_or_drop(self, pick):
        if (order := among(self.work.closed, pick)) and order.state is not OrderState.CANCELLED:
            assert self.press(*(("job-undo", order.done_event) if order.done_event else ("job-drop", order.id)))

    @rule(asset=ASSETS, action=st.sampled_from(["job-cancel", "job-decline"]))
    def call_off(self, asset, action):
        self.press_in_job_form(action, asset)

    @invariant()
    def everything_agrees(self):
        view, address = FleetView.current(self.workspace, self.cache, self.id), {"fleet": str(self.id)}
        rows = {row["asset"]: row for row in self.client.get(f"/api/fleets/{self.id}/forecasts").json}
        line = next(each for each in overview(self.workspace) if each.id == self.id)
        assert line.digest.counts == Counter(row["urgency"] for row in rows.values())
        for urgent in (each for each in line.digest.urgent if each.urgency != "failed"):
            own = view.fleet.asset_risk(urgent.asset).forecast
            if np.isfinite(median := own.last_time + float(own.quantiles(0.5))):
                assert urgent.when == day_text(median, view.calendar)
        for asset, row in rows.items():
            own = view.fleet.asset_risk(asset)
            assert (own.urgency, view.issue.by_asset[asset].urgency) == (row["urgency"], row["urgency"])

        work, jobs = self.work, self.client.get(f"/api/fleets/{self.id}/jobs").json
        assert {job["asset"]: job["job"] for job in jobs if job["job"]} == {a: each.id for a, each in work.open.items()}
        assert len(work.open) == sum(order.state is OrderState.OPEN for order in work.orders)
        assert line.overdue == sum(job["status"] == "overdue" for job in jobs)
        assert parts_accounted_for(work) == self.parts

        asset = self.looked_at if self.looked_at in rows else next(iter(rows))
        pages = {"/": {}, "/manage": {}, "/plan": {"job": asset}, "/asset": {"asset": asset}, "/tune": {"asset": asset}}
        for path, query in pages.items():
            text = text_of(drawn(self.server, path, **address, **query))
            assert "cannot be shown" not in text, text
            assert "no plan on these terms" not in text, text
            assert path != "/asset" or URGENCY_LABELS[view.issue.by_asset[asset].urgency][0] in text
        for path in ("report", "jobs.ics"):
            assert self.client.get(f"/_wearline/{path}", query_string=address).status_code == 200


def test_whatever_is_done_every_page_can_be_built_and_all_agree(server):
    own = settings(
        max_examples=RUNS, stateful_step_count=STEPS, phases=[Phase.generate], suppress_health_check=list(HealthCheck)
    )
    run_state_machine_as_test(lambda: Team(server), settings=own)
