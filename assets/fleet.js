// The fleet table's cells. React escapes all text, so an asset's name is never markup.
// A row has no data until its page has arrived.

window.dashAgGridFunctions = {
  openAsset({ data, event }) {
    const wantsNewTab = event.ctrlKey || event.metaKey || event.shiftKey;
    if (data && !wantsNewTab && (event.type === "click" || event.key === "Enter")) dash_clientside.address.open(data.href);
  },
};

// A real link, so that it can open in a new tab. A plain click is left to the row.
document.addEventListener(
  "click",
  (event) => {
    if (event.target.closest(".asset-link") && !(event.ctrlKey || event.metaKey || event.shiftKey)) event.preventDefault();
  },
  true,
);

window.dashAgGridComponentFunctions = {
  AssetLink: ({ data }) =>
    data &&
    React.createElement("a", { href: data.href, className: "asset-link", title: data.asset, tabIndex: -1 }, data.asset),

  Badge: ({ data }) =>
    data &&
    React.createElement(
      "span",
      {},
      React.createElement("span", { className: `badge tone-${data.tone}` }, data.rank),
      data.seen && React.createElement("span", { className: "seen", role: "img", title: data.seen, "aria-label": data.seen }, "✓"),
      data.fault && React.createElement("span", { className: "badge tone-alert fault", title: data.fault }, "Sensor fault"),
    ),

  // A cell's text, after the badge that its row's "<field>_flag" names.
  Flagged({ data, colDef: { field } }) {
    if (!data) return null;
    const flag = data[`${field}_flag`];
    const badge = flag && React.createElement("span", { className: `badge flag tone-${flag}` }, flag);
    return React.createElement("span", {}, badge, data[field]);
  },

  // A cell's text, over its row's "<field>_hint".
  Stacked({ data, colDef: { field } }) {
    const hint = data && React.createElement("span", { className: "hint", title: data[`${field}_hint`] }, data[`${field}_hint`]);
    return data && React.createElement("span", { className: "stacked" }, data[field], hint);
  },

  IntervalBar({ data }) {
    const span = (className, props, ...children) => React.createElement("span", { className, ...props }, ...children);
    if (!data) return null;
    if (!data.bar) return span("hint interval", { title: data.early }, data.early);
    const [early, median, late, horizon] = data.bar;
    const at = (share) => `${100 * Math.min(share, 1)}%`;
    const start = Math.min(early, 0.96);
    const track = span(
      `interval-track tone-${data.tone}`,
      {},
      span(late > 1 ? "interval-range open" : "interval-range", {
        style: { left: at(start), width: at(Math.min(late, 1) - start) },
      }),
      span("interval-horizon", { style: { left: at(horizon) } }),
      median <= 1 && span("interval-median", { style: { left: at(median) } }),
    );
    return span("interval", {}, track, span("interval-text", { title: data.early }, data.early));
  },
};
