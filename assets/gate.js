// One request in flight, and the newest values next. A drag then keeps pace with the server, however slow that is.

class Gate {
  static FIRST_PATIENCE = 2000;
  static LAST_PATIENCE = 60000;
  static QUIET = 300;

  // `route` is a name of pages/_shared/live.py, and `question()` gives it the newest values.
  // `answered(answer, upToDate)` gets each answer. `settle()` runs once the values have rested, and `overdue()` when
  // an answer is late. `alive()` says whether the page is still there.
  constructor(route, handlers) {
    Object.assign(this, { route, handlers, patience: Gate.FIRST_PATIENCE, awaited: null, behind: false });
  }

  request() {
    this.behind = true;
    if (this.awaited === null) this.#send();
  }

  async #send() {
    const question = this.handlers.question();
    Object.assign(this, { behind: false, awaited: question });
    // A failed or lost request never answers. Waiting longer each time lets a merely slow server get through.
    this.#after(this.patience, () => {
      this.patience = Math.min(2 * this.patience, Gate.LAST_PATIENCE);
      this.handlers.overdue();
      this.#send();
    });
    const answer = await Server.ask(`live/${this.route}`, question);
    if (!answer || this.awaited !== question || !this.handlers.alive()) return;

    this.awaited = null;
    const upToDate = !this.behind;
    if (upToDate) this.#after(Gate.QUIET, this.handlers.settle);
    else this.#send(); // first, so that the server works while the browser draws
    this.handlers.answered({ ...answer, moving: question.moving }, upToDate);
  }

  #after(delay, action) {
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.handlers.alive() && action(), delay);
  }
}
