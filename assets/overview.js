// Draws the Overview's table of fleets. As Dash components, its thousand cells would take longer than the whole page.
// Text is only ever set as text, so a fleet's name is never markup.

window.dash_clientside = window.dash_clientside || {};

window.dash_clientside.overview = {
  draw({ head, rows }, id) {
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
    const cell = ({ text, link, tone, title, remark }, column) => {
      const props = { ...(link && { href: link, onclick: follow }), ...(tone && { className: `badge tone-${tone}` }), ...(title && { title }) };
      const made = element("td", {}, element(link ? "a" : "span", props, text));
      if (remark) made.append(element("div", { className: "hint" }, remark));
      made.dataset.label = head[column];
      return made;
    };
    const titles = element("tr", {}, ...head.map((title) => element("th", { scope: "col" }, title)));
    const body = element("tbody", {}, ...rows.map((cells) => element("tr", {}, ...cells.map(cell))));
    const table = element("table", { className: "plain figures whole stacks" }, element("thead", {}, titles), body);
    const place = (tries) => {
      const holder = document.getElementById(id);
      if (holder) holder.replaceChildren(table);
      else if (tries) requestAnimationFrame(() => place(tries - 1)); // Dash may call this before it has drawn the holder
    };
    place(120);
    return dash_clientside.no_update;
  },
};
