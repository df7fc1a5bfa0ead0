// The Asset page's chart follows its switches and its what-if sliders. `supposed` holds the sliders that were moved.

window.dash_clientside = window.dash_clientside || {};

(() => {
  let page = null;

  function redraw(moving = false) {
    page.moving = moving;
    page.gate.request();
  }

  function suppose(name, value, moving) {
    page.supposed[name] = value;
    page.sliders[name].show(value, moving);
    redraw(moving);
  }

  function reset() {
    page.supposed = {};
    for (const [name, slider] of Object.entries(page.sliders)) slider.show(page.usual[name], false);
  }

  document.addEventListener("click", ({ target }) => {
    const name = target.closest("[data-switch]")?.dataset.switch;
    if (!name || !page) return;
    if (name === "reset") reset();
    else target.ariaPressed = String((page[name] = !page[name]));
    redraw();
  });

  window.dash_clientside.whatIf = {
    open(setup) {
      const opened = (page = { ...setup, supposed: {}, sliders: {}, whole: false, apart: false });
      page.gate = new Gate("what-if", {
        alive: () => page === opened && document.getElementById("asset-fan") !== null,
        question() {
          const { address, moving, whole, apart, supposed } = page;
          return { address, moving, whole, apart, supposed };
        },
        answered: Live.draw,
        settle: () => page.moving && redraw(),
        overdue: () => Live.write("what-if-outcome", "Waiting for the server. The chart is out of date."),
      });
      // The callback can run before React has put the page on the screen.
      (function start() {
        const card = document.querySelector(`[data-page="${setup.page}"]`);
        if (page !== opened) return;
        if (!card) return setTimeout(start, 20);
        for (const toggle of document.querySelectorAll("[data-switch][aria-pressed]")) toggle.ariaPressed = "false";
        for (const holder of card.querySelectorAll(".inputs")) {
          const { name } = holder.dataset;
          page.sliders[name] = new Slider(holder, page.travels[name], (value, moving) => suppose(name, value, moving));
        }
        reset();
      })();
      return dash_clientside.no_update;
    },
  };
})();
