// Dragging the limit, or an edge of its ±1σ band, on the Tune page's chart.

class ZoneDrag {
  static REACH = 6; // pixels

  // `shown()` gives the settings on screen. `onChange(name, value, moving)` is the sliders' own.
  constructor(holder, travels, shown, onChange) {
    Object.assign(this, { holder, travels, shown, onChange, held: null });
    // In the capturing phase, or Plotly would start to zoom.
    holder.addEventListener("pointerdown", (event) => this.#take(event), true);
    holder.addEventListener("mousedown", (event) => this.held && event.stopPropagation(), true);
    holder.addEventListener("pointermove", (event) => this.#move(event));
    for (const kind of ["pointerup", "pointercancel"]) holder.addEventListener(kind, () => this.#release());
  }

  // An axis that followed the limit would slide away under the pointer.
  holdStill(figure) {
    if (this.held) figure.layout.yaxis.range = [...this.held.scale.range];
  }

  #take(event) {
    if (event.button !== 0 || !(this.held = this.#at(event))) return;
    event.preventDefault();
    this.holder.setPointerCapture(event.pointerId);
  }

  #move(event) {
    if (!this.held) return this.holder.classList.toggle("over-zone", this.#at(event) !== null);
    const { name, scale } = this.held;
    const level = scale.levelAt(event.clientY);
    const { step } = this.travels[name];
    const value = name === "threshold" ? level : Math.abs(level - this.shown().threshold);
    this.onChange(name, Number((step * Math.round(value / step)).toPrecision(12)), true);
  }

  #release() {
    if (!this.held) return;
    const { name } = this.held;
    this.held = null;
    this.onChange(name, this.shown()[name], false);
  }

  // The setting whose line is under the pointer, if any.
  #at({ target, clientY }) {
    const chart = target.closest?.("#tune-fan .js-plotly-plot");
    const range = chart?.layout?.yaxis?.range?.slice();
    if (!range || !target.classList.contains("nsewdrag")) return null;
    const { bottom, height } = target.getBoundingClientRect();
    const perPixel = (range[1] - range[0]) / height;
    const scale = { range: [...range], levelAt: (y) => range[0] + (bottom - y) * perPixel };
    const away = Math.abs(scale.levelAt(clientY) - this.shown().threshold);
    const near = (distance) => Math.abs(distance) <= ZoneDrag.REACH * Math.abs(perPixel);
    if (near(away)) return { name: "threshold", scale };
    return near(away - this.shown().threshold_sd) ? { name: "threshold_sd", scale } : null;
  }
}
