// Draws the Overview's map of risk and its table of fleets. As Dash components, their thousand cells would take longer than the whole page.
// Text is only ever set as text, so a fleet's name is never markup.

window.dash_clientside = window.dash_clientside || {};

window.dash_clientside.overview = {
  draw({ head, rows, style }, id) {
    const element = (tag, props, ...children) => {
      const made = Object.assign(document.createElement(tag), props);
      made.append(...children);
      return made;
    };
    const follow = (event) => {
      if (event.ctrlKey || event.metaKey || event.shiftKey) return;
      event.preventDefault();
      dash_clientside.address.open(event.currentTarget.getAttribute("href"));
    };
    const cell = ({ text, link, tone, title, remark, shade }, column) => {
      const props = { ...(link && { href: link, onclick: follow }), ...(tone && { className: `badge tone-${tone}` }), ...(title && { title }) };
      const made = element("td", {}, element(link ? "a" : "span", props, text));
      if (remark) made.append(element("div", { className: "hint" }, remark));
      if (shade !== undefined) made.style.setProperty("--shade", shade);
      made.dataset.label = head[column];
      return made;
    };
    const titles = element("tr", {}, ...head.map((title) => element("th", { scope: "col" }, title)));
    // The whole of a row of the map leads where its name does.
    const goDown = ({ target, currentTarget }) => style === "heat" && !target.closest("a") && currentTarget.querySelector("a").click();
    const body = element("tbody", {}, ...rows.map((cells) => element("tr", { onclick: goDown }, ...cells.map(cell))));
    const table = element("table", { className: `plain figures ${style}` }, element("thead", {}, titles), body);
    const place = (tries) => {
      const holder = document.getElementById(id);
      if (holder) holder.replaceChildren(table);
      else if (tries) requestAnimationFrame(() => place(tries - 1)); // Dash may call this before it has drawn the holder
    };
    place(120);
    return dash_clientside.no_update;
  },
};
