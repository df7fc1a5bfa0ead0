// Moves between pages without reloading, and keeps the address in step with its controls.

window.dash_clientside = window.dash_clientside || {};

window.dash_clientside.address = {
  open(href) {
    dash_clientside.set_props("url", { href });
  },

  toTop() {
    document.querySelector(".toast-error")?.remove();
    window.scrollTo(0, 0);
  },

  follow(_values, address) {
    const controls = dash_clientside.callback_context.inputs_list[0];
    // All of them, since the page may not yet have been drawn for the first.
    const changed = new Map(controls.filter(({ id, value }) => value != null && value !== address?.[id.name]).map(({ id, value }) => [id.name, value]));
    if (changed.size === 0) return;
    // An emptied box stays in the address: left out, it would get its saved value back.
    const now = new URLSearchParams(location.search);
    const kept = Object.entries(address).filter(([name, value]) => value != null && (value !== "" || now.has(name) || name.startsWith("set.")));
    const query = new URLSearchParams(kept);
    // Each asset and indicator opens on its own settings.
    if (changed.has("asset") || changed.has("indicator")) for (const [name] of kept) if (/^(model$|over$|set\.)/.test(name)) query.delete(name);
    for (const [name, value] of changed) query.set(name, value);
    // The rest of an address means nothing in another fleet.
    if (changed.has("fleet")) for (const name of [...query.keys()]) if (name !== "fleet") query.delete(name);
    // The Overview is of no one fleet, so picking one there opens its Fleet page.
    dash_clientside.address.open(`${location.pathname.replace(/overview$/, "")}?${query}`);
  },
};
