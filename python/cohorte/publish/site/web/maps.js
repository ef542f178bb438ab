// Values by place, drawn on shapes or on tiles.

const LEAST_TILE = 58; // In pixels: a narrower one cannot hold its name.
const NO_VALUE = "#fff";
const DIVERGING = ["#8c510a", "#d8a650", "#f6e8c3", "#e8e8e4", "#c7eae5", "#5ab4ac", "#01665e"];
const SEQUENTIAL = ["#f2f0f7", "#dadaeb", "#bcbddc", "#9e9ac8", "#807dba", "#6a51a3", "#4a1486"];
const DARK = [DIVERGING[0], DIVERGING[6], ...SEQUENTIAL.slice(4)];
const quantile = (values, share) =>
  [...values].sort((one, other) => one - other)[Math.round(share * (values.length - 1))];

// Its own, or those of the places that make it up. Nothing if one of those lacks a shape.
function shapesOf(layer, place) {
  const shape = own(layer.shapes, place.area);
  if (shape) return [shape];
  const parts = place.members
    ? [place.members.map(({ member, share }) => (share === 1 ? PLACES.get(member) : null))]
    : [false, true].map((isSmall) =>
        CHILDREN.get(place.area).filter((child) => !child.members && child.is_small === isSmall),
      );
  const found = parts.filter((some) => some.length).map((some) => some.map((part) => part && shapesOf(layer, part)));
  return found.find((some) => some.every(Boolean))?.flat();
}

const layerOf = (places) => {
  const count = (layer) =>
    sum(places.map((place) => (own(layer.shapes, place.area) ? 2 : Number(!!shapesOf(layer, place)))));
  return DATA.layers.filter(count).sort((one, other) => count(other) - count(one))[0];
};

// Round breaks that a few extreme places cannot stretch. Signed ones leave a class around zero.
function classesOf(values, isSigned) {
  if (isSigned) {
    const sizes = values.map(Math.abs);
    const reach = quantile(sizes, 0.9) || Math.max(...sizes) || 1;
    const step = Math.max(0.1, ticksOf(0, reach, 3).step);
    return { breaks: [-2, -1, -0.2, 0.2, 1, 2].map((times) => times * step), colours: DIVERGING };
  }
  const breaks = ticksOf(quantile(values, 0.03), quantile(values, 0.97), 5).ticks.slice(1, -1).slice(0, 6);
  return {
    breaks,
    colours: sequence(breaks.length + 1).map((at) => SEQUENTIAL[Math.round((at * 6) / (breaks.length || 1))]),
  };
}

function legend({ breaks, colours }, width, y) {
  const size = Math.min(52, (width - 20) / colours.length);
  const digits = (value) => [0, 1, 2].find((each) => Math.abs(Number(value.toFixed(each)) - value) < 1e-9) ?? 2;
  return {
    boxes: colours.map((fill, at) => ({ x: at * size, x2: (at + 1) * size, y, y2: y + 10, fill, stroke: "#fff" })),
    labels: [
      ...breaks.map((value, at) => label(format(value, digits(value)), (at + 1) * size, y + 14, { align: "center" })),
      label("%", colours.length * size + 4, y - 1),
    ],
  };
}

const LEGEND_HEIGHT = 42;
const hullOf = (boxes) =>
  [Math.min, Math.min, Math.max, Math.max].map((pick, at) => pick(...boxes.map((box) => box[at])));
const holds = (outer, inner) => inner.every((edge, at) => (at < 2 ? edge >= outer[at] : edge <= outer[at]));

function shapesDrawing(cells, layer, classes, width) {
  const drawn = cells.map((cell) => ({ ...cell, shapes: shapesOf(layer, cell.place) })).filter((cell) => cell.shapes);
  const boxes = drawn.flatMap((cell) => cell.shapes.map(([, box]) => box));
  const frames = layer.frames.filter(
    (frame) => !holds(frame, hullOf(boxes)) && boxes.some((box) => holds(frame, box) || holds(box, frame)),
  );
  const [west, north, east, south] = hullOf([...boxes, ...frames]);
  const scale = Math.min((width - 20) / (east - west || 1), (isPrinting() ? 440 : 520) / (south - north || 1));
  const [x, y] = [10 - scale * west, 10 - scale * north];
  const shapes = drawn.map(({ shapes: own, place, ...cell }) => ({
    ...cell,
    path: own.map(([path]) => path).join(""),
    x,
    y,
    scaleX: scale,
    scaleY: scale,
    stroke: place === shown.place ? INK : "#7d8893",
    strokeWidth: place === shown.place ? 2.5 : drawn.length > 200 ? 0.25 : 0.5,
  }));
  const bottom = Math.ceil(scale * (south - north)) + 12;
  const { boxes: swatches, labels } = legend(classes, width, bottom + 10);
  const outlines = frames.map(([left, top, right, low]) => ({
    x: x + scale * left,
    x2: x + scale * right,
    y: y + scale * top,
    y2: y + scale * low,
    stroke: "#aab3bc",
  }));
  // A place too small to see is a dot, unless there are many. The page's own has a ring.
  const dots = drawn.flatMap(({ shapes: own, place, ...cell }) => {
    const [left, top, right, low] = hullOf(own.map(([, box]) => box)).map(
      (edge, at) => scale * edge + (at % 2 ? y : x),
    );
    const [size, across, down] = [Math.max(right - left, low - top), (left + right) / 2, (top + low) / 2];
    const round = (radius, style) => ({
      x: across - radius,
      x2: across + radius,
      y: down - radius,
      y2: down + radius,
      cornerRadius: radius,
      ...style,
    });
    return present([
      size < 5 && drawn.length < 200 && round(4, { ...cell, stroke: "#7d8893" }),
      size < 12 && place === shown.place && round(9, { stroke: INK }),
    ]);
  });
  return {
    kind: "map",
    width,
    height: bottom + LEGEND_HEIGHT,
    data: { shapes, boxes: [...outlines, ...dots, ...swatches], labels },
  };
}

function tilesDrawing(cells, classes, write, width) {
  const spots = cells.map((cell) => own(DATA.tiles, cell.area));
  const [left, top, right, bottom] = hullOf(spots.map((spot) => [...spot, ...spot]));
  const size = Math.min(110, width / (right - left + 1));
  if (size < LEAST_TILE) return null;
  const names = cells.map((cell) => wrapped(cell.place.name, size - 8, 11));
  const tall = LINE_HEIGHT * (1 + Math.max(...names.map((lines) => lines.length))) + 8;
  const data = legend(classes, width, tall * (bottom - top + 1) + 10);
  for (const [at, { place, value, ...cell }] of cells.entries()) {
    const [x, y] = [(spots[at][0] - left) * size, (spots[at][1] - top) * tall];
    const style = { align: "center", fontSize: 11, fill: DARK.includes(cell.fill) ? "#fff" : INK };
    data.boxes.push({
      ...cell,
      x: x + 1,
      x2: x + size - 1,
      y: y + 1,
      y2: y + tall - 1,
      stroke: place === shown.place ? INK : null,
    });
    const lines = [...names[at], write(value)];
    data.labels.push(label(lines, x + size / 2, y + (tall - LINE_HEIGHT * lines.length) / 2 + 2, style));
  }
  return { kind: "map", width, height: tall * (bottom - top + 1) + LEGEND_HEIGHT, data };
}
