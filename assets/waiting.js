// Draws a page again once its forecasts are ready. That would empty a form, so it waits for a click if one is begun.

window.dash_clientside = window.dash_clientside || {};

(() => {
  const before = new WeakMap(); // each box's text when it was first entered
  const redraw = () => dash_clientside.set_props("refresh", { data: Date.now() });
  const isBegun = (box) => before.has(box) && before.get(box) !== box.value;

  document.addEventListener("focusin", ({ target }) => {
    // A box whose value lives in the address survives a redraw.
    if (target.matches("input, textarea") && !target.id.includes("address") && !before.has(target)) before.set(target, target.value);
  });
  document.addEventListener("click", ({ target }) => target.closest(".redraws") && redraw());

  window.dash_clientside.waiting = {
    over(job) {
      if (job && ![...document.querySelectorAll("main :is(input, textarea)")].some(isBegun)) redraw();
    },
  };
})();
