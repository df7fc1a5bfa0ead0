// The one way to wait for a slow answer. It asks again only once it has been answered, so no answer is overtaken.
// pages/_shared/polling.py makes the elements, and the answers.
const Poller = {
  RETRY: 3000,
  runs: new Map(), // by the id of the element that waits
  tickets: new Set(),

  // In place of any earlier question for that element.
  async ask(id, question = {}, pause = 0) {
    const run = { drawing: Page.drawing() };
    const isWanted = () => Poller.runs.get(id) === run && Page.drawing() === run.drawing && document.getElementById(id);
    Poller.runs.set(id, run);
    while (pause !== null) {
      if (pause) await new Promise((resume) => setTimeout(resume, pause));
      if (!isWanted()) return;
      const answer = await Server.ask(`live/${id}`, { address: Page.address(), moving: false, ...question });
      if (!isWanted()) return;
      Page.apply(answer?.changes);
      question = { ...question, ...answer?.question };
      pause = answer ? answer.pause : Poller.RETRY;
    }
  },

  stop: (id) => Poller.runs.delete(id),

  // What is folded away waits until it is opened.
  startNew() {
    for (const element of document.querySelectorAll("[data-ticket]")) {
      const { ticket, question, pause } = element.dataset;
      if (Poller.tickets.has(ticket) || element.closest("details:not([open])")) continue;
      Poller.tickets.add(ticket);
      Poller.ask(element.id, JSON.parse(question), Number(pause));
    }
  },
};

addEventListener("DOMContentLoaded", () => Page.onChange(Poller.startNew, ["data-ticket", "open"]));
