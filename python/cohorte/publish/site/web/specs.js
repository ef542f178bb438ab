// The four Vega specifications. A chart is redrawn by giving its view new signals and rows.

const INK = "#1f2933";
const MUTED = "#56626e";
const RULE = "#dfe4e8";

const fields = (...names) => Object.fromEntries(names.map((name) => [name, { field: name }]));
const fixed = (values) => Object.fromEntries(Object.entries(values).map(([name, value]) => [name, { value }]));
const scaled = (scale, field) => ({ scale, field });
const mark = (type, data, update, more) => ({ type, aria: false, from: { data }, encode: { update }, ...more });
const linear = (name, range) => ({ name, type: "linear", domain: { signal: `${name}Domain` }, range, zero: false });

function bySeries(data, inner) {
  const facet = { name: `one_of_${data}`, data, groupby: "series" };
  const marks = [{ ...inner, from: { data: facet.name }, sort: { field: "datum.x" } }];
  return { type: "group", from: { facet }, sort: { field: "datum.series" }, marks, interactive: false, aria: false };
}

function axis(scale, orient, more) {
  const label = { text: { signal: `${scale}Labels[indexof(${scale}Ticks, datum.value)]` } };
  return { scale, orient, values: { signal: `${scale}Ticks` }, encode: { labels: { update: label } }, ...more };
}

// Every chart has `rules` and `labels`, placed in pixels.
function specification(signals, data, marks, more) {
  const rules = mark("rule", "rules", fields("x", "x2", "y", "y2", "stroke", "strokeDash"), { interactive: false });
  const words = fields("x", "y", "text", "fill", "align", "fontWeight", "fontSize");
  const labels = mark(
    "text",
    "labels",
    { ...words, ...fixed({ baseline: "top", lineHeight: LINE_HEIGHT }) },
    { interactive: false },
  );
  const axes = {
    labelFont: FONT,
    labelFontSize: LABEL_SIZE,
    labelColor: MUTED,
    gridColor: RULE,
    tickColor: MUTED,
    domainColor: MUTED,
  };
  return {
    autosize: "none",
    signals: signals.map((name) => ({ name, value: [0, 1] })),
    data: [...data, "rules", "labels"].map((name) => ({ name, values: [] })),
    marks: [...marks, rules, labels],
    config: { text: { font: FONT }, axis: { ...axes, aria: false } },
    ...more,
  };
}

const AXIS_SIGNALS = ["x", "y"].flatMap((scale) => ["Domain", "Ticks", "Labels"].map((name) => scale + name));
const AT = { x: scaled("x", "x"), y: scaled("y", "y") };
const BOX = { x: scaled("x", "x"), x2: scaled("x", "x2"), ...fields("y", "y2", "fill", "fillOpacity", "tooltip") };
const SPECS = {
  lines: specification(
    AXIS_SIGNALS,
    ["bands", "lines", "dots"],
    [
      bySeries("bands", mark("area", "", { ...AT, y2: scaled("y", "y2"), ...fields("fill", "fillOpacity") })),
      bySeries(
        "lines",
        mark("line", "", {
          ...AT,
          ...fields("stroke", "strokeWidth", "strokeDash"),
          ...fixed({ strokeJoin: "round" }),
        }),
      ),
      mark("symbol", "dots", { ...AT, fill: { field: "stroke" }, size: { value: 36 } }),
    ],
    {
      scales: [linear("x", "width"), linear("y", "height")],
      axes: [axis("x", "bottom"), axis("y", "left", { grid: true, domain: false, ticks: false, labelPadding: 6 })],
    },
  ),
  pyramid: specification(
    AXIS_SIGNALS,
    ["bars", "outline"],
    [
      mark("rect", "bars", BOX),
      mark(
        "line",
        "outline",
        { x: AT.x, y: { field: "y" }, ...fixed({ stroke: INK, strokeWidth: 1.25 }) },
        { sort: { field: "datum.order" } },
      ),
    ],
    { scales: [linear("x", "width")], axes: [axis("x", "bottom", { grid: true })] },
  ),
  bars: specification(AXIS_SIGNALS, ["bars"], [mark("rect", "bars", { ...BOX, ...fields("cursor") })], {
    scales: [linear("x", "width")],
  }),
  map: specification(
    [],
    ["shapes", "boxes"],
    [
      mark(
        "path",
        "shapes",
        fields("path", "x", "y", "scaleX", "scaleY", "fill", "stroke", "strokeWidth", "tooltip", "cursor"),
        { sort: { field: "datum.strokeWidth" } },
      ),
      mark("rect", "boxes", fields("x", "x2", "y", "y2", "fill", "stroke", "cornerRadius", "tooltip", "cursor")),
    ],
  ),
};

async function newView(kind, node, tooltip = false) {
  const options = { mode: "vega", renderer: "svg", actions: false, defaultStyle: false, hover: false, tooltip };
  return (await vegaEmbed(node, SPECS[kind], options)).view;
}

// A drawing has its `kind`, the plot's `width`, `height` and `padding`, and its `signals` and `data`.
function paint(view, { kind, width, height, padding, signals = {}, data }) {
  view
    .width(width)
    .height(height)
    .padding({ top: 0, right: 0, bottom: 0, left: 0, ...padding });
  for (const [name, value] of Object.entries(signals)) view.signal(name, value);
  for (const { name } of SPECS[kind].data) view.data(name, data[name] ?? []);
  return view.runAsync();
}
