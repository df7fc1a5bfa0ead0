// Moves between pages without reloading, and keeps the address in step with its controls.

window.dash_clientside = window.dash_clientside || {};

window.dash_clientside.address = {
  open(href) {
    dash_clientside.set_props("url", { href });
  },

  toTop() {
    document.querySelector(".toast-error")?.setAttribute("hidden", "");
    window.scrollTo(0, 0);
  },

  follow(_values, address) {
    const controls = dash_clientside.callback_context.inputs_list[0];
    const changed = controls.find(({ id, value }) => value != null && value !== address?.[id.name]);
    if (!changed) return;
    // The rest of an address means nothing in another fleet.
    const kept = changed.id.name === "fleet" ? [] : Object.entries(address).filter(([, value]) => value != null && value !== "");
    const query = new URLSearchParams(kept);
    // Each asset and indicator opens on its own settings.
    if (["asset", "indicator"].includes(changed.id.name)) for (const key of [...query.keys()]) if (/^(model$|set\.)/.test(key)) query.delete(key);
    changed.value === "" ? query.delete(changed.id.name) : query.set(changed.id.name, changed.value);
    // The Overview is of no one fleet, so picking one there opens its Fleet page.
    dash_clientside.address.open(`${location.pathname.replace(/overview$/, "")}?${query}`);
  },
};
