// A figure is a chart with its title, note and source, on the page and in each download.

const PICTURE_WIDTH = 800;
const PICTURE_MARGIN = 24;
const figures = [];

function sourceLine() {
  const { edition, version, inputs, is_sample } = DATA.about;
  return text(is_sample ? "source.sample" : "source.inputs", { edition, version, inputs });
}

// A download leaves the controls behind, so it says how they were set.
const fullSource = () => sentences(sourceLine(), shown.whatIf && source.describe());

function save(name, href) {
  element("a", { href, download: name }).click();
}

const saveText = (name, content, type) => save(name, URL.createObjectURL(new Blob([content], { type })));

// Text that a spreadsheet would run as a formula gets an apostrophe in front. The mark says that it is UTF-8.
function asCsv(rows) {
  const quoted = (words) => `"${words.replace(/^(?=\s*[=+\-@]|[\t\r])/, "'").replaceAll('"', '""')}"`;
  const cell = (value) =>
    typeof value === "string" ? quoted(value) : Number.isFinite(value) ? Number(value.toFixed(4)) : "";
  const columns = Object.keys(rows[0] ?? {});
  const lines = [columns, ...rows.map((row) => columns.map((column) => row[column]))];
  return `\ufeff${lines.map((line) => `${line.map(cell).join(",")}\n`).join("")}`;
}

const fileName = (id, ending) =>
  `${`${shown.place.name}-${id}`.replace(/[^\p{L}\p{N}_]+/gu, "-").replace(/^-/, "")}.${ending}`;

function saveRows(id, title, rows) {
  const whole = rows.map((row) => ({ place: shown.place.name, ...row, title, source: fullSource() }));
  saveText(fileName(id, "csv"), asCsv(whole), "text/csv");
}

function svgElement(tag, attributes, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

// Always of one width, whatever the screen's.
async function picture({ title, note, chart }) {
  const room = PICTURE_WIDTH - 2 * PICTURE_MARGIN;
  const drawing = chart.draw(room);
  const holder = element("div");
  const view = await paint(await newView(drawing.kind, holder), drawing);
  const plot = holder.querySelector("svg").cloneNode(true);
  view.finalize();
  let y = PICTURE_MARGIN - 8;
  const paragraph = (words, size, weight, fill) =>
    wrapped(words, room, size, weight).map((line) => {
      const style = { "font-family": FONT, "font-size": size, "font-weight": weight, fill };
      return svgElement("text", { x: PICTURE_MARGIN, y: (y += 1.35 * size), ...style }, line);
    });
  const above = [...paragraph(title, 19, 600, INK), ...paragraph(`${shown.place.name}. ${note}`, 13, 400, MUTED)];
  const placed = svgElement("g", { transform: `translate(${PICTURE_MARGIN},${(y += 14)})` }, plot);
  y += Number(plot.getAttribute("height")) + 6;
  const below = paragraph(fullSource(), 11, 400, MUTED);
  const size = { width: PICTURE_WIDTH, height: Math.ceil(y + PICTURE_MARGIN - 6) };
  const whole = svgElement("svg", size, svgElement("rect", { ...size, fill: "#fff" }), ...above, placed, ...below);
  return new XMLSerializer().serializeToString(whole);
}

async function asPng(svg) {
  const image = element("img", { src: `data:image/svg+xml,${encodeURIComponent(svg)}` });
  await image.decode();
  const canvas = element("canvas", { width: 2 * image.width, height: 2 * image.height });
  canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
  return canvas.toDataURL();
}

function showTip(event, words) {
  const tip = Object.assign(document.getElementById("tip"), { hidden: !words, textContent: words ?? "" });
  if (!words) return;
  tip.style.left = `${clamp(event.clientX + 14, 4, document.documentElement.clientWidth - tip.offsetWidth - 4)}px`;
  tip.style.top = `${Math.max(4, event.clientY - tip.offsetHeight - 10)}px`;
}

function downloads(id, titleId, actions) {
  const one = ([kind, action]) =>
    button(`${id}-${kind}`, kind, action, { title: text("figure.download", { kind }), "aria-describedby": titleId });
  return element("span", { class: "downloads" }, Object.entries(actions).map(one));
}

// `make` gives its `title`, `note` and `chart`. With no chart the figure is hidden.
function figure(id, make) {
  const [title, note] = [element("h3", { id: `${id}-title` }), element("p", { class: "note" })];
  const plot = element("div", { class: "chart", role: "img", "aria-labelledby": title.id });
  const credit = element("span", { class: "source" });
  const actions = {
    PNG: async () => save(fileName(id, "png"), await asPng(await picture(made))),
    SVG: async () => saveText(fileName(id, "svg"), await picture(made), "image/svg+xml"),
    CSV: () => saveRows(id, `${made.title}. ${made.note}`, made.chart.rows()),
  };
  const node = element(
    "figure",
    { id: `figure-${id}` },
    element("figcaption", {}, title, note),
    plot,
    element("p", { class: "foot" }, credit, downloads(id, title.id, actions)),
  );
  let made, drawing, painted, view;

  function update() {
    made = make();
    node.hidden = !made?.chart;
    if (made) [title.textContent, note.textContent, credit.textContent] = [made.title, made.note, sourceLine()];
  }

  plot.onpointermove = (event) =>
    drawing?.tip && showTip(event, drawing.tip(event.clientX - plot.getBoundingClientRect().left));
  plot.onpointerleave = (event) => showTip(event, null);

  async function redraw(width) {
    const kind = drawing?.kind;
    drawing = made.chart.draw(width);
    const content = JSON.stringify(drawing);
    if (content === painted) return;
    painted = content;
    if (drawing.kind !== kind) {
      view?.finalize();
      view = await newView(drawing.kind, plot, (_, event, __, words) => drawing.tip || showTip(event, words));
      view.addEventListener("click", (_, item) => visit(item?.datum?.area));
    }
    return paint(view, drawing);
  }

  figures.push({ node, plot, update, redraw, close: () => view?.finalize() });
  return node;
}

let refreshing = Promise.resolve();

function isInView({ node }) {
  const { top, bottom } = node.getBoundingClientRect();
  return !node.hidden && bottom > 0 && top < window.innerHeight;
}

// All widths are read before any chart is drawn, so that the browser lays the page out once.
function refresh(isWanted = () => true) {
  const step = async () => {
    const wanted = figures.filter(isWanted);
    for (const update of [...updates, ...wanted.map((each) => each.update)]) update();
    const widths = wanted.map((each) => each.plot.clientWidth);
    await Promise.all(wanted.map((each, at) => widths[at] > 0 && each.redraw(widths[at])));
  };
  return (refreshing = refreshing.then(step, step));
}

function forgetParts() {
  for (const each of figures) each.close();
  updates.length = figures.length = 0;
  document.getElementById("tip").hidden = true;
}
