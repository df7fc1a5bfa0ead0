// Every request that a page makes. One that fails says so, and what to do, since nothing else on the page would.
const Server = {
  warning: null,

  // The answer, or null if there is none. `outcome` tells the user what that means for what they did.
  async ask(route, question, outcome = "") {
    const options = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(question) };
    const response = await fetch(`_wearline/${route}`, options).catch(() => null);
    const answer = response?.ok ? await response.json().catch(() => null) : null;
    if (answer) Server.answered();
    else Server.failed(response, outcome);
    return answer;
  },

  answered() {
    if (!Server.warning?.dataset.outcome) Server.warning?.remove();
  },

  failed(response, outcome) {
    if (!outcome && Server.warning?.isConnected && Server.warning.dataset.outcome) return; // that one says more
    const isSignedOut = response?.status === 401;
    let cause = "Wearline cannot be reached. Check that it is running, and try again.";
    if (isSignedOut) cause = "You are signed out. Sign in, then come back here and try again.";
    else if (response?.status === 403) cause = "The server refused. Reload the page.";
    else if (response?.status === 500) cause = "The server met an unexpected error. Its log has the details.";
    Server.warning = Page.toast(`${outcome} ${cause} `.trimStart(), "error");
    if (outcome) Server.warning.dataset.outcome = "told";
    // In another tab, so that this one keeps what was typed.
    const link = Object.assign(document.createElement("a"), { href: "sign-in", target: "_blank", textContent: "Sign in" });
    if (isSignedOut) Server.warning.append(link);
  },
};

// Dash tells only the console when a page or a callback fails.
(() => {
  const send = window.fetch;
  window.fetch = (address, ...rest) => {
    const sent = send(address, ...rest);
    if (!String(address).includes("_dash-update-component")) return sent;
    sent.then(
      (response) => (response.ok ? Server.answered() : Server.failed(response, "")),
      () => Server.failed(null, ""),
    );
    return sent;
  };
})();
