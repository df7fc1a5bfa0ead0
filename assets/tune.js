// Keeps the Tune page's sliders, boxes and forecast in step. `draft` holds the settings being tried, with null for
// those left to the tuner; `shown` holds the values on screen, tuned ones included.

window.dash_clientside = window.dash_clientside || {};

(() => {
  const set = (id, props) => dash_clientside.set_props(id, props);
  const context = () => dash_clientside.callback_context;
  const NOISES = ["q_wear", "r_wear"];
  let page = null;

  function show(name, value, moving = false) {
    if (page.sliders[name]) page.sliders[name].show(value, moving);
    else if (name !== "model" && value !== page.shown[name]) set({ kind: "choice", name }, { value: value ?? "" });
    page.shown[name] = value;
  }

  // The page holds the sliders of two models: the one that it opened with, and the Kalman filter.
  function useModel(name) {
    Object.assign(page, { tunable: page.models[name].tunable, automatic: page.models[name].automatic });
    for (const group of document.querySelectorAll(".panel [data-model]")) group.hidden = group.dataset.model !== name;
  }

  function takeUpKalman() {
    const { draft, shown, own } = page.models.kalman;
    const shared = Object.entries(page.draft).filter(([name]) => name in draft && (name === "onset" || !own.includes(name)));
    page.draft = { ...draft, ...Object.fromEntries(shared), model: "kalman" };
    for (const name of own) if (name !== "onset") show(name, shown[name]);
    useModel("kalman");
  }

  function change(name, value, moving) {
    if (!(name in page.draft)) takeUpKalman();
    if (moving && !page.moving) set("record-poll", { disabled: true }); // until the hand rests
    // Taking hold of one tuned setting fixes the others where they are, so that only one thing moves.
    if (page.tunable.includes(name)) for (const other of page.tunable) page.draft[other] ??= page.shown[other];
    page.draft[name] = value;
    show(name, value, moving);
    edited(moving);
  }

  function adopt(settings) {
    page.draft = { ...settings };
    useModel(settings.model);
    if (settings.model !== "kalman") for (const name of NOISES) show(name, page.models.kalman.shown[name]);
    for (const [name, value] of Object.entries(settings)) if (value !== null || !(name in page.automatic)) show(name, value);
    edited();
  }

  function returnTo(owner) {
    const { model } = page.saved[owner];
    if (model in page.models) return adopt(page.saved[owner]);
    // Another model has other sliders, so the page is opened afresh.
    dash_clientside.address.open(`${location.pathname}?${new URLSearchParams({ ...page.place, model, start: owner })}`);
  }

  // What differs from the saved settings goes into the address, for Back and for a link. The record and the map follow it.
  function remember() {
    const { draft } = page;
    const { defaults, own } = page.models[draft.model];
    const saved = page.saved.asset;
    const before = (name) => (saved.model === draft.model || !own.includes(name) ? saved : defaults)[name];
    const address = { ...page.place, model: draft.model };
    for (const [name, value] of Object.entries(draft)) {
      const differs = JSON.stringify(value) !== JSON.stringify(before(name));
      if (name !== "model" && differs) address[`set.${name}`] = String(value ?? "");
    }
    const query = String(new URLSearchParams(address));
    set("record-poll", { disabled: false });
    if (query === page.query) return;
    page.query = query;
    history.replaceState(history.state, "", `${location.pathname}?${query}`);
    set("address", { data: address });
    set({ kind: "address", name: "model" }, { value: draft.model });
  }

  function review(open) {
    if (open === page.reviewing) return;
    page.reviewing = open;
    set("tune-review", { className: open ? "" : "absent" });
    if (!open) return;
    set("tune-effect", { children: null });
    set("tune-reviewed", { data: { draft: { ...page.draft }, at: Date.now() } });
    window.scrollTo(0, 0);
  }

  function showWhole() {
    page.whole = !page.whole;
    set("tune-whole", { "aria-pressed": String(page.whole) });
    redraw();
  }

  function redraw(moving = false) {
    page.moving = moving;
    page.gate.request();
  }

  function edited(moving) {
    if (page.hasMessage) set("tune-message", { children: null });
    page.hasMessage = false;
    review(false);
    redraw(moving);
  }

  function answered(answer, upToDate) {
    if (answer.figures) page.zoneDrag.holdStill(answer.figures["tune-fan"]);
    Live.draw(answer);
    if (!upToDate || !answer.shown) return;
    for (const [name, value] of Object.entries(answer.shown)) if (value !== page.shown[name]) show(name, value);
    if (!answer.moving) remember();
  }

  function save(forFleet) {
    page.hasMessage = true;
    review(false);
    const request = { draft: { ...page.draft }, revision: page.saved.revision, for_fleet: forFleet, at: Date.now() };
    set("tune-save", { data: request });
  }

  const BUTTONS = {
    "tune-auto": () => adopt({ ...page.draft, ...page.automatic }),
    "tune-reset": () => returnTo("asset"),
    "tune-use-fleet": () => returnTo("fleet"),
    "tune-save-asset": () => save(false),
    "tune-save-fleet": () => review(true),
    "tune-confirm": () => save(true),
    "tune-cancel": () => review(false),
    "tune-whole": showWhole,
  };

  window.dash_clientside.tune = {
    open(setup) {
      const { model, ...rest } = setup.address;
      const place = Object.fromEntries(Object.entries(rest).filter(([key]) => !key.startsWith("set.")));
      const [draft, shown] = [{ ...setup.models[model].draft }, { ...setup.models.kalman.shown, ...setup.models[model].shown }];
      const query = String(new URLSearchParams(setup.address));
      const opened = (page = { ...setup, place, query, draft, shown, sliders: {}, whole: false, reviewing: false });
      page.gate = new Gate("tune", {
        alive: () => page === opened && document.getElementById("tune-state") !== null,
        question: () => ({ address: place, moving: page.moving, whole: page.whole, draft: page.draft }),
        answered,
        settle: () => page.moving && redraw(),
        overdue: () => Live.write("tune-state", "Waiting for the server. The charts are out of date."),
      });
      // The callback can run before React has put the page on the screen.
      (function start() {
        const holders = [...document.querySelectorAll(`[data-page="${setup.page}"] .inputs`)];
        if (page !== opened) return;
        if (holders.length === 0) return setTimeout(start, 20);
        for (const holder of holders) {
          const { name } = holder.dataset;
          page.sliders[name] = new Slider(holder, page.travels[name], (value, moving) => change(name, value, moving));
          show(name, page.shown[name]);
        }
        useModel(model);
        page.zoneDrag = new ZoneDrag(document.querySelector(".tune .live"), page.travels, () => page.shown, change);
        Live.write("tune-headline", "Forecasting…");
        redraw();
      })();
      return dash_clientside.no_update;
    },

    choose() {
      for (const { id, value } of context().inputs_list[0]) {
        const chosen = value || null; // a picker's "None" is the empty text
        if (page && chosen !== page.shown[id.name]) change(id.name, chosen);
      }
    },

    press() {
      const [{ prop_id: source, value: clicks } = {}] = context().triggered;
      if (clicks) BUTTONS[source.split(".")[0]]();
    },

    pick(click) {
      const point = click?.points[0];
      if (!point) return;
      const [qWear, rWear] = point.customdata ?? [point.x, point.y];
      // The map's filter has no third noise.
      for (const [name, value] of Object.entries({ q_wear: qWear, r_wear: rWear, q_level: 0 })) change(name, value, false);
    },

    saved(saved) {
      if (!saved) return;
      page.saved = saved;
      set("record-poll", { disabled: false }); // the saved settings have a record of their own
      redraw();
    },
  };
})();
