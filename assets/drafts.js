// What the user has typed or picked, and not yet sent, outlasts a redraw of its page.
const Drafts = {
  SETTLING: 400, // milliseconds after a drawing, in which its boxes may still take their values from the server
  SUBJECT: ["fleet", "asset", "indicator", "kind", "job"], // with another of these, the same boxes mean something else
  drawing: null,
  drawnAt: 0,
  subject: null,
  clean: new Map(), // by element id: each control's value as it was drawn, or last sent
  edits: new Map(),
  focused: null,

  differs: (one, other) => JSON.stringify(one ?? "") !== JSON.stringify(other ?? ""),

  follow() {
    if (Page.drawing() === undefined || Page.isChanging()) return;
    if (Page.drawing() !== Drafts.drawing) Drafts.takeDrawing();
    else Drafts.findControls(); // Dash loads the code for a picker only when it is first needed
    const isSettling = performance.now() - Drafts.drawnAt < Drafts.SETTLING;
    for (const element of [...Drafts.clean.keys()].map((id) => document.getElementById(id))) {
      if (!isSettling || !(element?.matches("input") || Drafts.edits.has(element?.id))) Drafts.note(element);
    }
    // Later, once Dash has finished writing into the boxes.
    if (isSettling && (Drafts.edits.size || Drafts.focused)) setTimeout(Drafts.restore);
  },

  findControls() {
    const buttons = [...document.querySelectorAll("[data-sends]:not([data-sends='[]'])")];
    const inForms = buttons.flatMap(Forms.controlsOf).map(([, element]) => element);
    for (const element of [...inForms, ...document.querySelectorAll(`main input[id^='{"kind":"address"']`)]) {
      if (element && !Drafts.clean.has(element.id)) Drafts.clean.set(element.id, Page.props(Page.idOf(element))?.value);
    }
  },

  note(element) {
    if (!Drafts.clean.has(element?.id)) return;
    const value = Forms.valueOf(Page.idOf(element), element);
    if (Drafts.differs(value, Drafts.clean.get(element.id))) Drafts.edits.set(element.id, value);
    else Drafts.edits.delete(element.id);
  },

  sent(boxes) {
    for (const [id, value] of boxes) {
      const elementId = typeof id === "string" ? id : JSON.stringify(id);
      if (!Drafts.clean.has(elementId)) continue;
      Drafts.clean.set(elementId, value);
      Drafts.note(document.getElementById(elementId));
    }
  },

  takeDrawing() {
    const subject = JSON.stringify([location.pathname, ...Drafts.SUBJECT.map((name) => Page.address()[name])]);
    if (subject !== Drafts.subject) Object.assign(Drafts, { edits: new Map(), focused: null });
    Object.assign(Drafts, { subject, drawing: Page.drawing(), drawnAt: performance.now() });
    Drafts.clean = new Map();
    Drafts.findControls();
    const query = new URLSearchParams(location.search);
    for (const [elementId, value] of Drafts.edits) {
      const element = Drafts.clean.has(elementId) && document.getElementById(elementId);
      const id = element && Page.idOf(element);
      const isInAddress = id?.kind === "address" && query.get(id.name) === value;
      if (!element || isInAddress) Drafts.edits.delete(elementId);
    }
  },

  // Text is typed again, so that a box which waits for Enter still does.
  restore() {
    if (Page.isChanging()) return;
    const write = Object.getOwnPropertyDescriptor(HTMLInputElement.prototype, "value").set;
    for (const [id, value] of [...Drafts.edits]) {
      const control = document.getElementById(id);
      if (!control || !Drafts.differs(Forms.valueOf(Page.idOf(control), control), value)) continue;
      if (control.matches("input")) {
        write.call(control, value);
        control.dispatchEvent(new Event("input", { bubbles: true }));
      } else {
        dash_clientside.set_props(Page.idOf(control), { value });
      }
    }
    if (Drafts.focused && document.activeElement === document.body) {
      document.getElementById(Drafts.focused)?.focus({ preventScroll: true });
    }
  },
};

document.addEventListener("input", ({ target }) => Drafts.note(target), true);
document.addEventListener("focusin", ({ target }) => (Drafts.focused = target.matches("input") ? target.id : null));
document.addEventListener("pointerdown", () => (Drafts.focused = null), true);
addEventListener("DOMContentLoaded", () => Page.onChange(Drafts.follow, ["data-drawing", "value", "aria-selected"]));
