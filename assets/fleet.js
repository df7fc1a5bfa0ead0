// The fleet table's cells. React escapes all text, so an asset's name is never markup.
// A row has no data until its page has arrived.

window.dashAgGridFunctions = {
  openAsset({ data, event }) {
    const wantsNewTab = event.ctrlKey || event.metaKey || event.shiftKey;
    if (data && !wantsNewTab && (event.type === "click" || event.key === "Enter")) dash_clientside.address.open(data.href);
  },

  // Where the table is too narrow, columns give way in this order. The name, the urgency and the life always stay.
  fitColumns({ api }) {
    const clientWidth = document.getElementById("fleet-table")?.clientWidth ?? 0;
    const columns = api.getColumns() ?? [];
    const present = (field) => columns.find((column) => column.getColId() === field);
    const spare = ["last", "level", "day", "rate", "inspect", "limit", "trend", "early", "chance"].map(present).filter(Boolean);
    let needed = columns.reduce((sum, column) => sum + column.getMinWidth(), 0);
    for (const column of spare) {
      const fits = needed <= clientWidth || clientWidth === 0;
      if (!fits) needed -= column.getMinWidth();
      if (fits !== column.isVisible()) api.setColumnsVisible([column], fits);
    }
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

  // A cell's text, over the badge that its row's "<field>_flag" names.
  Flagged({ data, colDef: { field } }) {
    if (!data) return null;
    const flag = data[`${field}_flag`];
    const badge = flag && React.createElement("span", { className: `badge flag tone-${flag}` }, flag);
    return React.createElement("span", { className: "flagged" }, data[field], badge);
  },

  // A cell's text, over its row's "<field>_hint".
  Stacked({ data, colDef: { field } }) {
    const hint = data && React.createElement("span", { className: "hint", title: data[`${field}_hint`] }, data[`${field}_hint`]);
    return data && React.createElement("span", { className: "stacked" }, data[field], hint);
  },

  Wrapped: ({ data, value }) => data && React.createElement("span", { className: "stacked wrapped" }, value),

  // The heights are from 0 to 99. The first is the limit's, or above 99 if there is none.
  SmallTrend({ data }) {
    if (!data?.trend?.length) return null;
    const [limit, ...levels] = data.trend;
    const points = levels.map((height, step) => `${step},${99 - height}`).join(" ");
    const label = limit > 99 ? "Its readings" : "Its readings, and the limit";
    const frame = { viewBox: `0 0 ${levels.length - 1} 99`, preserveAspectRatio: "none" };
    return React.createElement(
      "svg",
      { className: "small-trend", role: "img", "aria-label": label, ...frame },
      limit <= 99 && React.createElement("line", { x1: 0, x2: levels.length - 1, y1: 99 - limit, y2: 99 - limit }),
      React.createElement("polyline", { points }),
    );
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
