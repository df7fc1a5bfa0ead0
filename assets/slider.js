// A slider with a box for typing. They are plain inputs outside Dash's state: each change there costs several
// milliseconds, and a drag makes sixty a second.

class Slider {
  // `travel` is a Travel of components/tune/sliders.py, or undefined for a box alone.
  // `onChange(value, moving)` gets a number, or text that is none.
  constructor(holder, travel, onChange) {
    this.travel = travel;
    const input = (props) => Object.assign(document.createElement("input"), props);
    const name = holder.dataset.label;
    this.box = input({ type: "text", className: "box", autocomplete: "off", spellcheck: false, ariaLabel: name });
    this.box.placeholder = holder.dataset.blank ?? "";
    holder.replaceChildren(this.box);
    this.box.addEventListener("change", () => {
      const text = this.box.value.trim();
      // What is no plain number goes to the server as typed, which reads it or says what is wrong.
      onChange(text !== "" && Number.isFinite(Number(text)) ? Number(text) : text, false);
    });
    if (!travel) return;

    this.range = input({ type: "range", min: travel.low, max: travel.high, step: travel.step, ariaLabel: `${name} slider` });
    this.range.addEventListener("input", () => onChange(this.#valueAt(this.range.valueAsNumber), true));
    holder.append(this.range);
  }

  show(value, moving) {
    this.box.value = this.#text(value);
    if (!this.travel) return;
    const { log, low, high } = this.travel;
    this.range.ariaValueText = this.box.value || this.box.placeholder;
    this.range.classList.toggle("unset", this.box.value === "");
    if (!moving && typeof value === "number") this.range.value = log ? (value > 0 ? Math.log10(value) : low) : value;
    this.range.style.setProperty("--filled", `${(100 * (this.range.valueAsNumber - low)) / (high - low)}%`);
  }

  #valueAt(place) {
    const { log, low, step, off_at_low: offAtLow } = this.travel;
    if (!log) return Number(place.toPrecision(12));
    return offAtLow && place < low + step / 2 ? 0 : Number((10 ** place).toPrecision(3));
  }

  #text(value) {
    if (typeof value !== "number") return value ?? "";
    if (!this.travel?.log) return String(Number(value.toPrecision(9)));
    const short = Number(value.toPrecision(3));
    return short !== 0 && (short < 0.01 || short >= 1e5) ? short.toExponential() : String(short);
  }
}
