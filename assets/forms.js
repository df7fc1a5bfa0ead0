// The one way to act. A button sends what is in its boxes at that moment, once, and the answer is always shown.
// pages/_shared/actions.py answers, and `action_button` makes the buttons.
const Forms = {
  DOUBLE_TAP: 500, // milliseconds
  LONGEST_REDRAW: 10000,
  busy: new Set(), // the ids of buttons
  unanswered: new Map(), // by button, the token of a press whose answer was lost. The server acts once for a token.
  lastTap: null,

  // As it is on the screen: Dash hears of a box only once the user has left it.
  valueOf(id, element) {
    if (element?.matches("input")) return element.value;
    const props = Page.props(id) ?? {};
    return ("value" in props ? props.value : props.data) ?? null;
  },

  // Each id that the button sends, with its element. A store has none. An id with no name stands for all of its kind.
  controlsOf(button) {
    return JSON.parse(button.dataset.sends).flatMap((id) => {
      if (typeof id === "string") return [[id, document.getElementById(id)]];
      if ("name" in id) return [[id, document.getElementById(JSON.stringify(id))]];
      const like = [...document.querySelectorAll(`main [id^='{"kind":"${id.kind}",']`)].filter((each) => each.id.endsWith("}"));
      return like.map((element) => [Page.idOf(element), element]);
    });
  },

  // Returns the answer, or null. `boxes` pair an id with its value.
  async send(action, button, boxes, revision = Page.props("revision")?.data) {
    if (Forms.busy.has(button.id)) return null;
    Forms.showBusy(button, true);
    const token = Forms.unanswered.get(button.id) ?? crypto.getRandomValues(new Uint32Array(4)).join();
    const press = { address: Page.address(), name: button.dataset.name ?? "", boxes, revision, token, sure: false };
    const ask = () => Server.ask(`act/${action}`, press, "That was not confirmed as done.");
    let answer = await ask();
    if (answer?.question) {
      press.sure = confirm(answer.question);
      answer = press.sure ? await ask() : { text: "" };
    }
    if (answer) Forms.unanswered.delete(button.id);
    else Forms.unanswered.set(button.id, token);
    if (answer) Forms.tell(answer, button.dataset.message);
    if (answer?.done) Drafts.sent(boxes);
    // Until the page is drawn again, the button is the one of before.
    if (answer?.done && answer.redraws) {
      Forms.redraw(answer.go_to).then(() => {
        Forms.showBusy(button, false);
        if (!answer.go_to) Forms.keepPlace(press.name);
      });
    } else Forms.showBusy(button, false);
    return answer;
  },

  // The keyboard goes on from the row that was acted on. Its new button is not focused, or a held Enter would press it.
  keepPlace(name) {
    const row = name && document.querySelector(`main [data-action][data-name="${CSS.escape(name)}"]`)?.closest("tr, li");
    if (!row || document.activeElement !== document.body) return;
    row.tabIndex = -1;
    row.focus({ preventScroll: true });
  },

  showBusy(button, isBusy) {
    button.dataset.pressed = isBusy ? button.id : button.dataset.pressed; // a redraw may give the element another id
    Forms.busy[isBusy ? "add" : "delete"](button.dataset.pressed);
    button.ariaBusy = isBusy ? "true" : null;
  },

  // Beside the button if it has a place for that, and if the page stays.
  tell({ text, tone, redraws }, place) {
    document.querySelector(".toast-error")?.remove();
    if (!place || redraws) return text && Page.toast(text, tone);
    const props = { children: text, className: `notice notice-${tone}`, role: tone === "error" ? "alert" : "status" };
    Page.apply([[place, { children: text ? { namespace: "dash_html_components", type: "Div", props } : null }]]);
  },

  async redraw(link) {
    const [before, started] = [Page.drawing(), performance.now()];
    if (link && link !== location.pathname + location.search) dash_clientside.address.open(link);
    else Page.redraw();
    while (Page.drawing() === before && performance.now() - started < Forms.LONGEST_REDRAW) {
      await new Promise((resume) => setTimeout(resume, 20));
    }
  },

  // By then another button may have come under the finger.
  isSecondTap({ detail, timeStamp, clientX, clientY }) {
    const last = Forms.lastTap;
    Forms.lastTap = detail ? { timeStamp, clientX, clientY } : null;
    const isNear = last && Math.hypot(clientX - last.clientX, clientY - last.clientY) < 10;
    return detail > 1 || (isNear && timeStamp - last.timeStamp < Forms.DOUBLE_TAP);
  },
};

document.addEventListener("input", () => (Forms.lastTap = null));
document.addEventListener("click", (event) => {
  const button = event.target.closest("[data-action]");
  if (!button) Forms.lastTap = null;
  if (!button || Forms.isSecondTap(event)) return;
  const boxes = Forms.controlsOf(button).map(([id, element]) => [id, Forms.valueOf(id, element)]);
  Forms.send(button.dataset.action, button, boxes);
});
