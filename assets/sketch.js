// The frames of a drag, painted on a canvas over a chart's own axes. Plotly takes ten times as long over a frame,
// and axes that hold still make a change easier to see.

class Sketch {
  static SLACK = 0.3; // of an axis: how far the range that a frame asks for may differ before the axes must follow
  static PAUSE = 500; // milliseconds between two moves of the axes
  static DASHES = { dash: [9, 9], dot: [3, 3] };

  // Paints the figure, unless it needs other axes. Says whether it did.
  static draw(chart, { data, layout }) {
    const { xaxis, yaxis } = chart._fullLayout;
    const peak = () => Math.max(...data.flatMap((trace) => trace.y));
    const limits = (layout.shapes ?? []).filter((shape) => shape.xref === "paper").map((shape) => shape.y0);
    const fits =
      Sketch.#suits(xaxis, layout.xaxis.range) &&
      Sketch.#suits(yaxis, layout.yaxis.range ?? [0, peak()]) &&
      limits.every((level) => yaxis.r2fraction(level) > 0 && yaxis.r2fraction(level) < 1);
    if (!fits && !chart.zoomed && !(performance.now() - chart.axesMovedAt < Sketch.PAUSE)) {
      chart.axesMovedAt = performance.now();
      return false;
    }

    const pen = Sketch.#pen(chart, xaxis, yaxis);
    const x = (value, paper) => (paper ? value * xaxis._length : xaxis.d2p(value));
    const y = (value, paper) => (paper ? (1 - value) * yaxis._length : yaxis.d2p(value));
    for (const { type, x0, x1, y0, y1, xref, yref, line, fillcolor } of layout.shapes ?? []) {
      const [left, right] = [x0, x1].map((each) => x(each, xref === "paper"));
      const [low, high] = [y0, y1].map((each) => y(each, yref === "paper"));
      const corners = [[left, low], [right, low], [right, high], [left, high]];
      Sketch.#path(pen, type === "rect" ? corners : [corners[0], corners[2]], line, fillcolor);
    }
    for (const trace of data) {
      const points = trace.y.map((value, k) => (value === null ? null : [x(trace.x[k]), y(value)]));
      if (trace.marker) Sketch.#dots(pen, points, trace.marker);
      else Sketch.#path(pen, points, trace.line, trace.fillcolor);
    }
    pen.fillStyle = getComputedStyle(pen.canvas).color;
    pen.font = `${layout.font.size}px ${layout.font.family}`;
    for (const note of layout.annotations ?? []) {
      pen.textAlign = note.xanchor ?? "center";
      pen.textBaseline = note.yanchor ?? "middle";
      const text = new DOMParser().parseFromString(note.text, "text/html").body.textContent;
      pen.fillText(text, x(note.x, note.xref === "paper"), y(note.y, note.yref === "paper"));
    }
    chart.dispatchEvent(new Event("sketched"));
    return true;
  }

  static #suits(axis, range) {
    return range !== undefined && range.every((end, k) => Math.abs(axis.r2fraction(end) - k) < Sketch.SLACK);
  }

  // Of an empty canvas over the plot's area. assets/charts.css hides what Plotly drew under it.
  static #pen(chart, xaxis, yaxis) {
    const [left, top, width, height] = [xaxis._offset, yaxis._offset, xaxis._length, yaxis._length];
    let canvas = chart.querySelector(".sketch");
    if (!canvas) {
      canvas = Object.assign(document.createElement("canvas"), { className: "sketch" });
      Object.assign(canvas.style, { left: `${left}px`, top: `${top}px`, width: `${width}px`, height: `${height}px` });
      Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
      canvas.getContext("2d").scale(devicePixelRatio, devicePixelRatio);
      chart.append(canvas);
      chart.once("plotly_afterplot", () => canvas.remove());
    }
    const pen = canvas.getContext("2d");
    pen.clearRect(0, 0, width, height);
    return pen;
  }

  // A null among the points breaks the line.
  static #path(pen, points, line, fill) {
    pen.beginPath();
    points.forEach((point, k) => point && (points[k - 1] ? pen.lineTo(...point) : pen.moveTo(...point)));
    if (fill) Object.assign(pen, { fillStyle: fill }).fill();
    if (!line?.width) return;
    pen.setLineDash(Sketch.DASHES[line.dash] ?? []);
    Object.assign(pen, { strokeStyle: line.color, lineWidth: line.width }).stroke();
  }

  static #dots(pen, points, { color, size }) {
    pen.beginPath();
    for (const [x, y] of points.filter(Boolean)) {
      pen.moveTo(x, y);
      pen.arc(x, y, size / 2, 0, 2 * Math.PI);
    }
    Object.assign(pen, { fillStyle: color }).fill();
  }
}
