// Keeps the Tune page's sliders, boxes and forecast in step. `draft` holds the settings being tried, with null for
// those left to the tuner; `shown` holds the values on screen, tuned ones included.

window.dash_clientside = window.dash_clientside || {};

(() => {
  const set = (id, props) => dash_clientside.set_props(id, props);
  const context = () => dash_clientside.callback_context;
  let page = null;

  function show(name, value, moving = false) {
    if (page.sliders[name]) page.sliders[name].show(value, moving);
    else if (name !== "model" && value !== page.shown[name]) set({ kind: "choice", name }, { value: value ?? "" });
    page.shown[name] = value;
  }

  function change(name, value, moving) {
    // Taking hold of one tuned setting fixes the others where they are, so that only one thing moves.
    if (page.tunable.includes(name)) for (const other of page.tunable) page.draft[other] ??= page.shown[other];
    page.draft[name] = value;
    show(name, value, moving);
    edited(moving);
  }

  function adopt(settings) {
    page.draft = { ...settings };
    for (const [name, value] of Object.entries(settings)) if (value !== null || !(name in page.automatic)) show(name, value);
    edited();
  }

  function returnTo(owner) {
    if (page.saved[owner].model === page.draft.model) return adopt(page.saved[owner]);
    // Another model has other sliders, so the page is opened afresh.
    const query = new URLSearchParams(location.search);
    query.set("model", page.saved[owner].model);
    query.set("start", owner);
    dash_clientside.address.open(`${location.pathname}?${query}`);
  }

  function redraw(moving = false) {
    page.moving = moving;
    page.gate.request();
  }

  function edited(moving) {
    if (page.hasMessage) set("tune-message", { children: null });
    page.hasMessage = false;
    redraw(moving);
  }

  function write(id, text) {
    const element = document.getElementById(id);
    if (element && element.textContent !== text) element.textContent = text;
  }

  function draw({ moving, texts, figures = {}, children = {} }) {
    for (const [id, text] of Object.entries(texts)) write(id, text);
    for (const [id, parts] of Object.entries(children)) set(id, { children: parts });
    for (const [id, figure] of Object.entries(figures)) {
      // Frames of a drag go straight to Plotly. Dash gets the one that follows it, and so stays up to date.
      const chart = moving && document.querySelector(`#${id} .js-plotly-plot`);
      if (chart) Plotly.react(chart, figure.data, figure.layout);
      else set(id, { figure });
    }
  }

  function save(forFleet) {
    page.hasMessage = true;
    const request = { draft: { ...page.draft }, revision: page.saved.revision, for_fleet: forFleet, at: Date.now() };
    set("tune-save", { data: request });
  }

  const BUTTONS = {
    "tune-auto": () => adopt({ ...page.draft, ...page.automatic }),
    "tune-reset": () => returnTo("asset"),
    "tune-use-fleet": () => returnTo("fleet"),
    "tune-save-asset": () => save(false),
    "tune-save-fleet": () => save(true),
  };

  window.dash_clientside.tune = {
    open(setup) {
      const opened = (page = { ...setup, shown: { ...setup.shown }, sliders: {}, draft: { ...setup.draft } });
      page.gate = new Gate({
        alive: () => page === opened && document.getElementById("tune-state") !== null,
        send: (number) => set("tune-request", { data: { number, moving: page.moving, draft: { ...page.draft } } }),
        settle: () => page.moving && redraw(),
        overdue: () => write("tune-state", "Waiting for the server. The charts are out of date."),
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
        write("tune-headline", "Forecasting…");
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

    answered(answer) {
      if (!answer || !page.gate.awaits(answer.number)) return;
      const upToDate = page.gate.answered();
      // A moment later if another request is leaving, so that the server works while the browser draws.
      setTimeout(draw, upToDate ? 0 : 12, answer);
      if (upToDate) for (const [name, value] of Object.entries(answer.shown ?? {})) if (value !== page.shown[name]) show(name, value);
    },

    saved(saved) {
      if (!saved) return;
      page.saved = saved;
      set("record-poll", { disabled: false }); // the saved settings have a record of their own
      redraw();
    },
  };
})();
