// Deals out the changes that came with a callback's newest answer. pages/_shared/newest.py says why.

window.dash_clientside = window.dash_clientside || {};

window.dash_clientside.newest = {
  apply(changes) {
    for (const [id, props] of changes ?? []) dash_clientside.set_props(id, props);
  },
};
