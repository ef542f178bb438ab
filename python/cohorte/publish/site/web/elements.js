// The page's parts. Text from the data only ever becomes text nodes and attribute values.

const present = (children) => children.flat(Infinity).filter((child) => child || child === 0);

function element(tag, attributes = {}, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node[name] = value;
    else if (value !== false && value !== undefined) node.setAttribute(name, value === true ? "" : value);
  }
  node.append(...present(children));
  return node;
}

// Controls are made once for a place, so that they keep the focus. What they change is made again by `refresh`.
const updates = [];

function live(tag, attributes, make) {
  const node = element(tag, attributes);
  updates.push(() => {
    const fresh = element(tag, {}, make());
    node.hidden = !fresh.childNodes.length;
    if (fresh.innerHTML !== node.innerHTML) node.replaceChildren(...fresh.childNodes);
  });
  return node;
}

function shownIf(isShown, node) {
  updates.push(() => (node.hidden = !isShown()));
  return node;
}

function section(id, lead, ...children) {
  const heading = element("h2", { id: `${id}-heading`, tabindex: -1 }, text(`section.${id}`));
  const intro = live("p", { class: "lead" }, typeof lead === "function" ? lead : () => lead);
  return element("section", { id, "aria-labelledby": heading.id }, heading, intro, children);
}

const grid = (...children) => element("div", { class: "grid" }, children);
const controls = (...children) => element("div", { class: "controls" }, children);
const button = (id, label, onclick, attributes) =>
  element("button", { id, type: "button", onclick, ...attributes }, label);
const field = (label, control) => element("label", { class: "field" }, element("span", {}, label), control);

// `options` and `chosen` are functions. An option is a value and its name.
function picker(id, options, chosen, choose) {
  const select = element("select", { id, onchange: () => choose(options()[select.selectedIndex][0]) });
  updates.push(() => {
    const fresh = element(
      "select",
      {},
      options().map(([value, name]) => element("option", { value }, name)),
    );
    if (fresh.innerHTML !== select.innerHTML) select.replaceChildren(...fresh.childNodes);
    select.selectedIndex = options().findIndex(([value]) => value === chosen());
  });
  return select;
}

// A field that is being typed in keeps what it has.
function numberField(id, limits, value, enter) {
  const input = element("input", { id, type: "number", ...limits });
  input.onchange = () => (input.value !== "" && input.reportValidity() ? enter(Number(input.value)) : refresh());
  input.onblur = () => (input.value = value());
  updates.push(() => document.activeElement === input || (input.value = value()));
  return input;
}

// The first cell names its row, and those from `firstNumber` on are numbers.
function table(caption, headers, rows, firstNumber = 1) {
  const kind = (at) => at >= firstNumber && "number";
  const head = headers.map((name, at) =>
    element(name ? "th" : "td", { scope: !!name && "col", class: kind(at) }, name),
  );
  const cell = (content, at) => element(at ? "td" : "th", { scope: !at && "row", class: kind(at) }, content);
  const body = rows.map((row) => element("tr", {}, row.map(cell)));
  const parts = [
    element("caption", {}, caption),
    element("thead", {}, element("tr", {}, head)),
    element("tbody", {}, body),
  ];
  return element(
    "div",
    { class: "scroll", tabindex: 0, role: "group", "aria-label": caption },
    element("table", {}, parts),
  );
}

// Its content is only made while it is open.
function folded(id, summary, make) {
  const details = element("details", { id, ontoggle: () => refresh() }, element("summary", {}, summary));
  details.append(live("div", {}, () => details.open && make()));
  return details;
}

function placeLink(code) {
  const { name } = PLACES.get(code);
  return hasPage(code) ? element("a", { href: addressOf({ ...state, place: code }) }, name) : name;
}
