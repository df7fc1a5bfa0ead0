// Puts the server's answer to a slider on the page: texts, figures and children, each by its id.

const Live = {
  write(id, text) {
    const element = document.getElementById(id);
    if (element && element.textContent !== text) element.textContent = text;
  },

  draw({ moving, texts, figures = {}, children = {} }) {
    for (const [id, text] of Object.entries(texts)) Live.write(id, text);
    for (const [id, parts] of Object.entries(children)) dash_clientside.set_props(id, { children: parts });
    for (const [id, figure] of Object.entries(figures)) {
      const chart = document.querySelector(`#${id} .js-plotly-plot`);
      if (moving && chart && Sketch.draw(chart, figure)) continue;
      // Plotly skips a figure that it already has, and the sketch of another would then stay.
      figure.layout.datarevision = performance.now();
      // Frames of a drag go straight to Plotly. Dash gets the one that follows it, and so stays up to date.
      if (moving && chart) Plotly.react(chart, figure.data, figure.layout);
      else dash_clientside.set_props(id, { figure });
    }
  },
};
