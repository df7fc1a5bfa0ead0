// Dash's pickers hide their tab stop from screen readers and lack their label, and its radio buttons pose as a list
// box. This mends each as it appears.

(() => {
  let labels = 0;

  function mend() {
    for (const button of document.querySelectorAll(".dash-dropdown[tabindex='-1']")) {
      button.tabIndex = 0; // widgets.css takes the hidden stop away
      const label = button.closest(".field")?.querySelector(".field-label");
      if (!label) continue;
      label.id ||= `field-label-${++labels}`;
      button.setAttribute("aria-labelledby", `${label.id} ${button.getAttribute("aria-labelledby")}`);
    }
    for (const part of document.querySelectorAll(".switch[role], .switch :is([role], [aria-selected])")) {
      part.removeAttribute("role");
      part.removeAttribute("aria-selected");
    }
  }

  const watched = { childList: true, subtree: true, attributeFilter: ["aria-selected"] };
  new MutationObserver(mend).observe(document.documentElement, watched);
})();
