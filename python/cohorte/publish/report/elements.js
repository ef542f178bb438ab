// What the report and the explorer build their pages from. Text from the data only ever becomes text nodes.
// Each has its own `state` and `render`.

const DATA = JSON.parse(document.getElementById("data").textContent);
const own = (object, key) => (object && Object.hasOwn(object, key) ? object[key] : undefined);
const AREAS = new Map(DATA.areas.map((area) => [area.area, area]));
const NATION = DATA.areas.find((area) => area.parent === null).area;
const PARENTS = new Set(DATA.areas.map((area) => area.parent));
const AGES = Array.from({ length: 21 }, (_, i) => (i < 20 ? `${5 * i}-${5 * i + 4}` : "100+"));
const views = new Map();

const text = (key) => own(DATA.texts[state.language], key) ?? key;
const format = (value, digits = 0) => value?.toLocaleString(state.language, { minimumFractionDigits: digits, maximumFractionDigits: digits }) ?? "";

function element(tag, attributes, ...children) {
  const node = Object.assign(document.createElement(tag), attributes);
  node.append(...children.flat().filter((child) => child !== null && child !== undefined && child !== false));
  return node;
}

async function draw(node, spec) {
  const [decimal, thousands] = state.language === "es" ? [",", "."] : [".", ","];
  const config = {
    font: "system-ui, sans-serif", view: { stroke: null }, legend: { labelFontSize: 12 },
    axis: { labelFontSize: 12, titleFontSize: 12, titleFontWeight: 400, gridColor: "#e8ecef" },
    locale: { number: { decimal, thousands, grouping: [3], currency: ["", ""] } },
  };
  views.get(node)?.finalize();
  const sized = { ...spec, width: node.clientWidth, autosize: { type: "fit-x", contains: "padding" }, config };
  views.set(node, await vegaEmbed(node, sized, { actions: false, renderer: "svg", mode: "vega-lite" }));
}

const section = (id, lead, ...children) => element("section", { id }, element("h2", {}, text(`section_${id}`)), element("p", { className: "lead" }, lead), ...children);
const panel = (title, ...children) => element("div", {}, element("h3", {}, title), ...children);
const panels = (...children) => element("div", { className: "panels" }, ...children);

function picker(id, label, options, key) {
  const select = element("select", { id }, options.map(([value, name]) => element("option", { value, selected: value === state[key] }, name)));
  select.onchange = async () => {
    state[key] = options[select.selectedIndex][0];
    await render();
    document.getElementById(id)?.focus({ preventScroll: true });
  };
  return element("label", {}, label, select);
}

function table(headers, rows, firstNumber = Infinity) {
  const cells = (tag, row) => element("tr", {}, row.map((cell, i) => element(tag, { className: i >= firstNumber ? "number" : "" }, cell)));
  return element("div", { className: "scroll" }, element("table", {}, cells("th", headers.map(text)), rows.map((row) => cells("td", row))));
}

function warningsSection() {
  const list = (messages) => element("ul", {}, messages.map((message) => element("li", {}, message)));
  const rest = DATA.warnings.slice(5);
  return DATA.warnings.length > 0 && section("warnings", text("lead_warnings"), list(DATA.warnings.slice(0, 5)),
    rest.length > 0 && element("details", {}, element("summary", {}, `${text("more_warnings")} (${rest.length})`), list(rest)));
}

function areaOptions(isShown, code = NATION, depth = 0) {
  const children = DATA.areas.filter((area) => area.parent === code && isShown(area.area));
  return [[code, "\u2003".repeat(depth) + AREAS.get(code).name], ...children.flatMap((area) => areaOptions(isShown, area.area, depth + 1))];
}

function drawHeader(isShown) {
  document.documentElement.lang = state.language;
  const areaPicker = Object.assign(picker("area", text("area"), areaOptions(isShown), "area"), { className: "grow" });
  const languagePicker = picker("language", "", [["en", "English"], ["es", "Español"]], "language");
  languagePicker.lastChild.setAttribute("aria-label", text("language"));
  document.getElementById("header").replaceChildren(
    DATA.about.is_sample === "true" ? element("p", { className: "sample" }, text("sample_warning")) : "",
    element("div", { className: "bar" }, areaPicker, languagePicker),
  );
}

let drawnWidth = window.innerWidth;
let resizing;
window.addEventListener("resize", () => {
  clearTimeout(resizing);
  resizing = setTimeout(() => {
    if (window.innerWidth !== drawnWidth) render();
    drawnWidth = window.innerWidth;
  }, 200);
});
