// Keeps the Tune page's sliders, boxes and forecast in step. `draft` holds the settings being tried, with null for
// those left to the tuner; `shown` holds the values on screen, tuned ones included.

window.dash_clientside = window.dash_clientside || {};

(() => {
  const set = (id, props) => dash_clientside.set_props(id, props);
  const context = () => dash_clientside.callback_context;
  let page = null;

  function boxText(name, value) {
    if (typeof value !== "number") return value ?? "";
    if (!page.travels[name].log) return String(Number(value.toPrecision(12)));
    const short = Number(value.toPrecision(3));
    return short !== 0 && (short < 0.01 || short >= 1e5) ? short.toExponential() : String(short);
  }

  function position(name, value) {
    const { log, low, high } = page.travels[name];
    return Math.min(Math.max(log ? Math.log10(value) : value, low), high);
  }

  function valueAt(name, place) {
    const { log, low, step, off_at_low: offAtLow } = page.travels[name];
    if (!log) return Number(place.toPrecision(12));
    return offAtLow && place < low + step / 2 ? 0 : Number((10 ** place).toPrecision(3));
  }

  function show(name, value, { moveSlider = true } = {}) {
    page.shown[name] = value;
    if (name === "model") return;
    if (!page.travels[name]) return set({ kind: "choice", name }, { value });
    const text = boxText(name, value);
    if (text !== page.texts[name]) set({ kind: "box", name }, { value: (page.texts[name] = text) });
    const place = typeof value === "number" ? position(name, value) : NaN;
    if (moveSlider && !Number.isNaN(place) && place !== page.places[name]) {
      set({ kind: "slider", name }, { value: (page.places[name] = place) });
    }
  }

  function change(name, value, options) {
    // Taking hold of one tuned setting fixes the others where they are, so that only one thing moves.
    if (page.tunable.includes(name)) for (const other of page.tunable) page.draft[other] ??= page.shown[other];
    page.draft[name] = value;
    show(name, value, options);
    edited();
  }

  function adopt(settings) {
    page.draft = { ...settings };
    for (const [name, value] of Object.entries(settings)) if (value !== null) show(name, value);
    edited();
  }

  function edited() {
    if (page.hasMessage) set("tune-message", { children: null });
    page.hasMessage = false;
    page.gate.request();
  }

  function save(forFleet) {
    page.hasMessage = true;
    const request = { draft: { ...page.draft }, revision: page.saved.revision, for_fleet: forFleet, at: Date.now() };
    set("tune-save", { data: request });
  }

  const BUTTONS = {
    "tune-auto": () => adopt({ ...page.draft, model: "auto", ...Object.fromEntries(page.tunable.map((n) => [n, null])) }),
    "tune-reset": () => adopt(page.saved.asset),
    "tune-use-fleet": () => adopt(page.saved.fleet),
    "tune-save-asset": () => save(false),
    "tune-save-fleet": () => save(true),
  };

  window.dash_clientside.tune = {
    open(setup) {
      const opened = (page = { ...setup, shown: {}, texts: {}, places: {}, draft: { ...setup.saved.asset } });
      page.gate = new Gate({
        alive: () => page === opened && document.getElementById("tune-state") !== null,
        send: (number) => set("tune-request", { data: { number, draft: { ...page.draft } } }),
        settle: () => set("tune-settled", { data: { ...page.draft } }),
        overdue: () => set("tune-state", { children: "Waiting for the server. The charts are out of date." }),
      });
      for (const [name, value] of Object.entries(setup.shown)) show(name, value);
      page.gate.request();
      return dash_clientside.no_update;
    },

    slide() {
      for (const { id, value } of context().inputs_list[0]) {
        if (page?.places[id.name] === undefined || value === page.places[id.name]) continue;
        page.places[id.name] = value;
        change(id.name, valueAt(id.name, value), { moveSlider: false });
      }
    },

    choose() {
      for (const { id, value } of context().inputs_list[0]) if (page && value !== page.shown[id.name]) change(id.name, value);
    },

    type() {
      const name = context().triggered_id?.name;
      const text = context().states_list[0].find(({ id }) => id.name === name)?.value?.trim();
      if (text === undefined || text === page.texts[name]) return;
      page.texts[name] = text;
      // What is no plain number goes to the server as typed, which reads it or says what is wrong.
      change(name, text !== "" && Number.isFinite(Number(text)) ? Number(text) : text);
    },

    press() {
      const [{ prop_id: source, value: clicks } = {}] = context().triggered;
      if (clicks) BUTTONS[source.split(".")[0]]();
    },

    answered(answer) {
      if (!answer || !page.gate.answered(answer.number) || !answer.shown) return;
      for (const [name, value] of Object.entries(answer.shown)) if (value !== page.shown[name]) show(name, value);
    },

    saved(saved) {
      if (!saved) return;
      page.saved = saved;
      page.gate.request();
    },
  };
})();
