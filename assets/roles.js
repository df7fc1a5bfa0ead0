// Gathers the roles and words that are picked on the Data page. They are kept on the form, as pickers come and go.

(() => {
  let lastUsed = null;

  document.addEventListener("change", ({ target }) => {
    const { answers, subject } = target.dataset ?? {};
    if (!answers) return;
    const form = target.closest(".import");
    form.answers ??= { role: new Map(), word: new Map() };
    if (target.value) form.answers[answers].set(subject, target.value);
    else form.answers[answers].delete(subject);
    const data = { role: Object.fromEntries(form.answers.role), word: Object.fromEntries(form.answers.word) };
    dash_clientside.set_props("data-answers", { data });
    lastUsed = target;
    keepPlace(form);
  });

  // The answer redraws the table, which would lose the focus, and how far it was scrolled.
  function keepPlace(form) {
    form.watcher ??= new MutationObserver(() => {
      if (!lastUsed || lastUsed.isConnected) return;
      const again = [...form.querySelectorAll("select")].find((each) => each.dataset.subject === lastUsed.dataset.subject);
      if (again && document.activeElement === document.body) again.focus();
      if (again) lastUsed = null;
    });
    form.watcher.observe(form, { childList: true, subtree: true });
  }
})();
