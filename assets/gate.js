// One request in flight, the newest value next. Dash drops an answer once a newer request exists, so a slider
// wired straight to a callback would draw nothing until the hand stops.

class Gate {
  static FIRST_PATIENCE = 2000;
  static LAST_PATIENCE = 60000;
  static QUIET = 300;
  static requests = 0; // shared, so that a late answer from another page is never taken for ours

  // `send(number)` makes a request with the newest values, `settle()` runs once they have rested,
  // `overdue()` when an answer is late, and `alive()` says whether the page is still there.
  constructor(handlers) {
    this.handlers = handlers;
    this.patience = Gate.FIRST_PATIENCE;
    this.awaited = null;
    this.behind = false;
  }

  request() {
    this.behind = true;
    if (this.awaited === null) this.#send();
  }

  awaits(number) {
    return number === this.awaited;
  }

  // Reopens the gate, and says whether that was the answer to the newest values.
  answered() {
    this.awaited = null;
    const upToDate = !this.behind;
    if (upToDate) this.#after(Gate.QUIET, this.handlers.settle);
    else this.#send();
    return upToDate;
  }

  #send() {
    this.behind = false;
    this.awaited = ++Gate.requests;
    // A failed or lost request never answers. Waiting longer each time lets a merely slow server get through.
    this.#after(this.patience, () => {
      this.patience = Math.min(2 * this.patience, Gate.LAST_PATIENCE);
      this.handlers.overdue();
      this.#send();
    });
    this.handlers.send(this.awaited);
  }

  #after(delay, action) {
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.handlers.alive() && action(), delay);
  }
}
