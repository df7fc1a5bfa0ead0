// The page that Dash has drawn, as the other scripts need it.
const Page = {
  // Dash writes the id of one among many as JSON.
  idOf: (element) => (element.id.startsWith("{") ? JSON.parse(element.id) : element.id),
  props: (id) => dash_component_api.getLayout(id)?.props,
  address: () => Page.props("address")?.data ?? {},

  // Differs each time that the page is drawn.
  drawing: () => document.querySelector("main")?.dataset.drawing,
  // Dash has a new page, and has not yet put all of it on the screen.
  isChanging: () => Page.props("main")?.["data-drawing"] !== Page.drawing(),
  redraw: () => dash_clientside.set_props("refresh", { data: Date.now() }),

  // `changes` pair an id with its new properties. The user may have left the page that they were for.
  apply(changes) {
    for (const [id, props] of changes ?? []) if (Page.props(id)) dash_clientside.set_props(id, props);
  },

  onChange(react, attributeFilter) {
    new MutationObserver(react).observe(document.documentElement, { childList: true, subtree: true, attributeFilter });
  },

  toast(text, tone) {
    const notice = Object.assign(document.createElement("div"), { className: `notice notice-${tone} toast-${tone}` });
    notice.role = tone === "error" ? "alert" : "status";
    notice.append(text);
    document.getElementById("toast").replaceChildren(notice);
    return notice;
  },
};

// pages/_shared/newest.py says why a callback's changes come through here.
window.dash_clientside = { ...window.dash_clientside, page: { apply: Page.apply } };
