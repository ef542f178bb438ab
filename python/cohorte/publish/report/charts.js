// Vega-Lite specifications. Each takes rows whose labels are already in the reader's language.

// Okabe and Ito's colours, which colour-blind readers can tell apart. Lines also differ by their dashes.
const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7a5c00", "#5d3a9b"];
const DASHES = [[1, 0], [8, 3], [2, 2], [8, 3, 2, 3], [4, 4], [12, 3], [1, 4], [5, 2, 1, 2]];
const INK = "#1b1f23";
const isNarrow = () => window.innerWidth < 640;

const yearAxis = { field: "year", type: "quantitative", title: null, scale: { nice: false, zero: false }, axis: { format: "d", tickCount: 6, tickMinStep: 1, labelSeparation: 6 } };
const legend = (columns = 4) => ({ title: null, orient: "bottom", columns: isNarrow() ? 2 : columns, labelLimit: isNarrow() ? 130 : 220 });
const valueTip = (field = "value") => ({ field, type: "quantitative", format: ",.2~f", title: text("value") });
const nameTip = (field, title) => ({ field, type: "nominal", title: text(title) });
const valueAxis = (title = null) => ({ field: "value", type: "quantitative", title, axis: { format: ",~r", tickCount: 5 } });

// rows: year, value, name. bands: year, low, high, name (of the line), opacity.
function lineChart(rows, bands = [], { height = 230, unit = null, columns = 2 } = {}) {
  const names = [...new Set(rows.map((row) => row.name))];
  const others = names.filter((name) => name !== text("observed"));
  // Once the colours run out, each comes back with another dash.
  const turn = (at, styles) => at + (styles === DASHES ? 3 * Math.floor(at / COLOURS.length) : 0);
  const style = (name, styles, plain) => (others.includes(name) ? styles[turn(others.indexOf(name), styles) % styles.length] : plain);
  const shown = names.length > 1 ? { ...legend(columns), symbolType: "stroke", symbolSize: 500 } : null;
  const color = { field: "name", type: "nominal", scale: { domain: names, range: names.map((name) => style(name, COLOURS, INK)) }, legend: shown };
  const strokeDash = { ...color, scale: { domain: names, range: names.map((name) => style(name, DASHES, [1, 0])) } };
  const y = { ...valueAxis(unit), scale: { zero: false } };
  const counts = (name) => rows.filter((row) => row.name === name).length;
  const alone = new Set(names.filter((name) => counts(name) < 3));
  const coloured = (row) => ({ ...row, colour: style(row.name, COLOURS, INK) });
  const fan = {
    data: { values: bands.map(coloured) },
    mark: { type: "area", aria: false },
    encoding: {
      x: yearAxis, y: { ...y, field: "low" }, y2: { field: "high" }, detail: { field: "band" },
      fill: { field: "colour", type: "nominal", scale: null }, opacity: { value: 0.14 },
    },
  };
  return {
    height,
    data: { values: rows.map((row) => ({ ...coloured(row), shown: alone.has(row.name) ? 1 : 0 })) },
    layer: [
      ...(bands.length ? [fan] : []),
      { mark: { type: "line", strokeWidth: 2 }, encoding: { x: yearAxis, y, color, strokeDash } },
      {
        mark: { type: "circle", size: 70, aria: false },
        encoding: {
          x: yearAxis, y, fill: { field: "colour", type: "nominal", scale: null }, opacity: { field: "shown", type: "quantitative", scale: null },
          tooltip: [nameTip("name", "series"), { field: "year", title: text("year") }, valueTip()],
        },
      },
    ],
  };
}

// rows: age, value (negative for men), name, order. `outlined` are other such rows.
function pyramidChart(rows, ages, widest, names, outlined) {
  const side = (label, x, align) => ({ data: { values: [{}] }, mark: { type: "text", align, x, y: 8, fontSize: 13, fontWeight: 600, text: label } });
  return {
    height: 400,
    layer: [
      {
        data: { values: rows },
        mark: { type: "bar", opacity: 0.7 },
        encoding: {
          y: { field: "age", type: "ordinal", sort: [...ages].reverse(), title: text("age") },
          x: { ...valueAxis(text("persons")), scale: { domain: [-widest, widest] }, axis: { tickCount: isNarrow() ? 4 : 8, labelExpr: "format(abs(datum.value), ',~r')" } },
          color: { field: "name", type: "nominal", scale: { domain: names, range: [COLOURS[0], COLOURS[4]] }, legend: names.length > 1 ? legend() : null },
          order: { field: "order" },
          tooltip: [nameTip("sex", "sex"), nameTip("age", "age"), nameTip("name", "birthplace"), valueTip("size")],
        },
      },
      {
        data: { values: outlined },
        transform: [{ aggregate: [{ op: "sum", field: "value", as: "value" }], groupby: ["age", "sex"] }],
        mark: { type: "bar", fill: null, stroke: INK, strokeWidth: 0.8, aria: false },
        encoding: { y: { field: "age", type: "ordinal", sort: [...ages].reverse() }, x: { field: "value", type: "quantitative", stack: null } },
      },
      { data: { values: [{ zero: 0 }] }, mark: { type: "rule", color: "#fff", strokeWidth: 1.5 }, encoding: { x: { field: "zero", type: "quantitative" } } },
      side(text("male"), 8, "left"),
      side(text("female"), { expr: "width - 8" }, "right"),
    ],
  };
}

// rows: year, value, name. totals: year, value.
function componentsChart(rows, totals, names) {
  const x = { field: "year", type: "ordinal", title: null, axis: { labelAngle: 0, labelOverlap: true, labelSeparation: 12 } };
  const tooltip = [nameTip("name", "component"), { field: "year", title: text("year") }, valueTip()];
  const color = { field: "name", type: "nominal", scale: { domain: names, range: [COLOURS[0], COLOURS[1], COLOURS[5], COLOURS[4], COLOURS[2]] }, legend: legend(5) };
  return {
    height: 300,
    layer: [
      { data: { values: rows }, mark: "bar", encoding: { x, y: valueAxis(text("persons")), color, tooltip } },
      { data: { values: totals }, mark: { type: "line", color: INK }, encoding: { x, y: valueAxis(text("persons")), tooltip } },
    ],
  };
}

function mapColour(isGrowth, rows) {
  const reach = Math.max(...rows.map((row) => Math.abs(row.value)), 1e-9);
  const scale = isGrowth ? { scheme: "blueorange", reverse: true, domain: [-reach, reach], domainMid: 0 } : { scheme: "purples" };
  return { field: "value", type: "quantitative", scale, legend: { title: "%", orient: "bottom", gradientLength: 180 } };
}

// rows: area, name, value. Shapes if there are any, else tiles where their names fit, else ranked bars.
function mapChart(rows, isGrowth, shapes, tiles) {
  const encoding = { color: mapColour(isGrowth, rows), tooltip: [nameTip("name", "area"), valueTip()] };
  if (shapes) {
    const byCode = new Map(rows.map((row) => [row.area, row]));
    const values = shapes.filter((shape) => byCode.has(shape.id)).map((shape) => ({ ...shape, ...byCode.get(shape.id) }));
    return { height: isNarrow() ? 330 : 440, data: { values }, projection: { type: "identity", reflectY: true }, mark: { type: "geoshape", stroke: "#555", strokeWidth: 0.4 }, encoding };
  }
  if (!tiles || window.innerWidth < 900) return rankedChart(rows, encoding.color);
  const sizes = rows.map((row) => row.value);
  const [low, high] = isGrowth ? [0, Math.max(...sizes.map(Math.abs))] : [Math.min(...sizes), Math.max(...sizes)];
  const values = rows.map((row) => ({
    ...row, x: tiles[row.area][0], y: tiles[row.area][1], lines: inLines(row.name),
    ink: Math.abs(row.value) - low > 0.6 * (high - low) ? "#fff" : INK,
  }));
  const at = { x: { field: "x", type: "ordinal", axis: null }, y: { field: "y", type: "ordinal", axis: null } };
  const label = (field, dy, format) => ({
    mark: { type: "text", dy, fontSize: 11, lineHeight: 11 },
    encoding: { ...at, text: { field, ...format }, fill: { field: "ink", type: "nominal", scale: null }, tooltip: encoding.tooltip },
  });
  const layer = [{ mark: { type: "rect", stroke: "#fff", strokeWidth: 2 }, encoding: { ...at, ...encoding } }, label("lines", -14), label("value", 19, { type: "quantitative", format: ".1f" })];
  return { height: 58 * new Set(values.map((row) => row.y)).size, data: { values }, layer };
}

// A name in short lines, broken at its spaces and strokes.
function inLines(name) {
  return name.split(/(?<=[ /])/).reduce((lines, word) => (lines.length && (lines.at(-1) + word).trim().length <= 12 ? [...lines.slice(0, -1), lines.at(-1) + word] : [...lines, word]), []);
}

// The highest and the lowest, if there are many.
function rankedChart(rows, color) {
  const ranked = [...rows].sort((a, b) => b.value - a.value);
  const shown = ranked.length > 30 ? [...ranked.slice(0, 15), { name: `\u22ee ${ranked.length - 30} ${text("left_out")}`, value: 0 }, ...ranked.slice(-15)] : ranked;
  const repeats = (row) => shown.filter((other) => other.name === row.name).length > 1;
  return {
    height: 20 * shown.length,
    data: { values: shown.map((row) => ({ ...row, name: repeats(row) ? `${row.name} (${row.area})` : row.name })) },
    mark: { type: "bar", stroke: "#555", strokeWidth: 0.4 },
    encoding: { y: { field: "name", type: "nominal", sort: null, title: null, axis: { labelLimit: 150 } }, x: valueAxis("%"), color: { ...color, legend: null }, tooltip: [nameTip("name", "area"), valueTip()] },
  };
}

// rows: origin, destination, value.
function matrixChart(rows) {
  const axis = (field) => ({ field, type: "nominal", title: text(field), axis: { labelLimit: isNarrow() ? 70 : 140, labelFontSize: isNarrow() ? 9 : 12 } });
  return {
    height: 20 * new Set(rows.map((row) => row.origin)).size,
    data: { values: rows },
    mark: "rect",
    encoding: {
      y: axis("origin"), x: axis("destination"),
      color: { field: "value", type: "quantitative", scale: { scheme: "blues", type: "sqrt" }, legend: { title: text("persons"), orient: "bottom", format: ",~r" } },
      tooltip: [nameTip("origin", "origin"), nameTip("destination", "destination"), valueTip()],
    },
  };
}

// rows: label, name, value. One bar for each name, side by side.
function pairedBars(rows, unit) {
  return {
    height: 14 * rows.length,
    data: { values: rows },
    mark: "bar",
    encoding: {
      y: { field: "label", type: "nominal", sort: null, title: null, axis: { labelLimit: isNarrow() ? 110 : 200 } },
      yOffset: { field: "name", sort: null },
      x: { ...valueAxis(unit), axis: { format: ",~r", tickCount: 3 } },
      color: { field: "name", type: "nominal", sort: null, scale: { range: [COLOURS[0], COLOURS[4]] }, legend: legend() },
      tooltip: [nameTip("label", "series"), nameTip("name", "series"), valueTip()],
    },
  };
}

// rows: label, name, value. One bar for each label, coloured by its name.
function gapChart(rows) {
  const spec = pairedBars(rows, text("persons"));
  return { ...spec, height: 44 * rows.length, encoding: { ...spec.encoding, yOffset: undefined } };
}

// A line chart whose horizontal axis is not the year.
function linesBy(rows, title, options) {
  const spec = lineChart(rows.map((row) => ({ ...row, year: row.x })), [], options);
  const points = [...new Set(rows.map((row) => row.x))];
  const axis = points.length <= 8 ? { format: "d", values: points } : yearAxis.axis;
  for (const layer of spec.layer) layer.encoding.x = { ...yearAxis, axis, title };
  spec.layer.at(-1).encoding.tooltip[1].title = title;
  return spec;
}
