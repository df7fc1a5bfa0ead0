// Puts the server's answer to a slider on the page: texts, figures and children, each by its id.

const AXES = ["xaxis", "yaxis"];

const Live = {
  write(id, text) {
    const element = document.getElementById(id);
    if (element && element.textContent !== text) element.textContent = text;
  },

  // Plotly would drop a user's zoom, since each figure asks for ranges of its own. A new `uirevision` does drop it.
  // Only a chart that the user has touched can be zoomed: a placeholder, too, has other ranges.
  keepZoom(chart, layout) {
    const shows = (axis, range) => range?.every((end, k) => Math.abs(axis.r2fraction(end) - k) < 1e-4);
    const isZoomed = (name, k) => {
      const axis = chart._fullLayout[name];
      return axis && !axis.autorange && !shows(axis, chart.ranges?.[k]) && !shows(axis, [axis._rangeInitial0, axis._rangeInitial1]);
    };
    chart.zoomed = chart.touchedIn === Page.drawing() && layout.uirevision === chart.layout.uirevision && AXES.some(isZoomed);
    if (chart.zoomed) for (const name of AXES) layout[name].range = [...chart._fullLayout[name].range];
  },

  draw({ moving, texts, figures = {}, children = {} }) {
    for (const [id, text] of Object.entries(texts)) Live.write(id, text);
    for (const [id, parts] of Object.entries(children)) dash_clientside.set_props(id, { children: parts });
    for (const [id, figure] of Object.entries(figures)) {
      const chart = document.querySelector(`#${id} .js-plotly-plot`);
      if (chart?._fullLayout) Live.keepZoom(chart, figure.layout);
      if (moving && chart && Sketch.draw(chart, figure)) continue;
      // Plotly skips a figure that it already has, and the sketch of another would then stay.
      figure.layout.datarevision = performance.now();
      if (chart && !chart.zoomed) chart.ranges = AXES.map((name) => figure.layout[name].range?.slice());
      // Frames of a drag go straight to Plotly. Dash gets the one that follows it, and so stays up to date.
      if (moving && chart) Plotly.react(chart, figure.data, figure.layout);
      else dash_clientside.set_props(id, { figure });
    }
  },
};

document.addEventListener(
  "pointerdown",
  ({ target }) => Object.assign(target.closest(".js-plotly-plot") ?? {}, { touchedIn: Page.drawing() }),
  true,
);
