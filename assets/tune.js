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
    if (moving && !page.moving) Poller.stop("record"); // until the hand rests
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

  // To what is saved now, which a colleague may have changed since the page was opened.
  async function returnTo(owner) {
    const [asking, saved] = [page, await Server.ask("live/tune-saved", { address: page.place, moving: false })];
    if (!saved || page !== asking) return;
    if (saved.error) return Page.toast(saved.error, "error");
    page.revision = saved.revision;
    if (saved[owner].model in page.models) return adopt(saved[owner]);
    // Another model has other sliders, so the page is opened afresh.
    dash_clientside.address.open(`${location.pathname}?${new URLSearchParams({ ...page.place, start: owner })}`);
  }

  function tryStudy({ model, ...own }) {
    const { threshold, threshold_sd, alert, sisters } = page.draft;
    const address = { ...page.place, model, over: model };
    for (const [name, value] of Object.entries({ threshold, threshold_sd, alert, sisters, ...own })) {
      if (value !== null && value !== undefined) address[`set.${name}`] = String(value);
    }
    dash_clientside.address.open(`${location.pathname}?${new URLSearchParams(address)}`);
  }

  // The settings go into the address, for Back and for a link. They are given over the model's defaults, and not over
  // what is saved, which may change before the link is opened. The record and the map follow the address.
  function remember() {
    const { draft } = page;
    const address = { ...page.place, model: draft.model, over: draft.model };
    for (const [name, value] of Object.entries(draft)) {
      const differs = JSON.stringify(value) !== JSON.stringify(page.models[draft.model].defaults[name]);
      if (differs || name === "threshold") address[`set.${name}`] = String(value ?? "");
    }
    const query = String(new URLSearchParams(address));
    const isNew = query !== page.query;
    page.query = query;
    if (isNew) {
      history.replaceState(history.state, "", `${location.pathname}?${query}`);
      set("address", { data: address });
      set({ kind: "address", name: "model" }, { value: draft.model });
      Poller.ask("tune-map-note");
    }
    if (isNew || !Poller.runs.has("record")) Poller.ask("record");
  }

  function review(open) {
    if (open === page.reviewing) return;
    page.reviewing = open;
    set("tune-review", { className: open ? "" : "absent" });
    if (!open) return Poller.stop("tune-effect");
    set("tune-effect", { children: null });
    Poller.ask("tune-effect", { draft: { ...page.draft } });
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

  async function save(button, forFleet) {
    const saving = page;
    page.hasMessage = true;
    const boxes = Object.entries({ draft: page.draft, for_fleet: forFleet });
    const answer = await Forms.send("tune-save", button, boxes, page.revision);
    if (!answer || page !== saving) return;
    review(false);
    if (!answer.done) return;
    page.revision = answer.revision;
    Poller.stop("record"); // the saved settings have a record of their own
    redraw();
  }

  const BUTTONS = {
    "tune-auto": () => adopt({ ...page.draft, ...page.automatic }),
    "tune-reset": () => returnTo("asset"),
    "tune-use-fleet": () => returnTo("fleet"),
    "tune-save-asset": (button) => save(button, false),
    "tune-save-fleet": () => review(true),
    "tune-confirm": (button) => save(button, true),
    "tune-cancel": () => review(false),
    "tune-whole": showWhole,
  };

  document.addEventListener("click", (event) => {
    const button = event.target.closest(".tune button");
    if (!page?.zoneDrag || !button || event.detail > 1) return;
    if (button.dataset.study) tryStudy(JSON.parse(button.dataset.study));
    else BUTTONS[button.id]?.(button);
  });

  window.dash_clientside.tune = {
    open(setup) {
      const { model, ...rest } = setup.address;
      const place = Object.fromEntries(Object.entries(rest).filter(([key]) => !/^(over$|set\.)/.test(key)));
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

    pick(click) {
      const point = click?.points[0];
      if (!point) return;
      set("tune-map", { clickData: null }); // or the same square could not be picked again
      // Plotly gives a square's middle as if its axes were linear, so the pair that it names is looked up.
      const { x, y, customdata } = document.querySelector("#tune-map .js-plotly-plot").data[point.curveNumber];
      const square = (edges, value) => edges.findLastIndex((edge) => edge <= value);
      const [qWear, rWear] = customdata?.[square(y, point.y)][square(x, point.x)] ?? [point.x, point.y];
      // The map's filter has no third noise.
      for (const [name, value] of Object.entries({ q_wear: qWear, r_wear: rWear, q_level: 0 })) change(name, value, false);
    },
  };
})();
