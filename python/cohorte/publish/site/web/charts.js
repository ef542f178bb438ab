// Each function takes what a chart shows, and gives its CSV `rows` and a function that draws it at a width.

const label = (words, x, y, more) => ({
  text: words,
  x,
  y,
  fill: MUTED,
  align: "left",
  fontWeight: 400,
  fontSize: LABEL_SIZE,
  ...more,
});
const rule = (x, y, x2, y2, stroke = MUTED, strokeDash = []) => ({ x, y, x2, y2, stroke, strokeDash });
const END_GAP = 12;

const LEAST_TICK_GAP = 22;

// It spans at least `leastSpan` of the largest value: a narrower axis would make a drama of nothing.
function valueAxis(values, height, leastSpan) {
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const spare = Math.max(0, (leastSpan * Math.max(-low, high) || 1) - (high - low)) / 2;
  const ends = [low >= 0 ? Math.max(0, low - spare) : low - spare, high + spare];
  const axes = [height < 240 ? 4 : 5, 3, 2, 1].map((count) => ticksOf(...ends, count));
  return axes.find(({ ticks }) => height / (ticks.length - 1) >= LEAST_TICK_GAP) ?? axes.at(-1);
}

// With room, the value follows the name on its line.
function endLabels(lines, width, write) {
  const room = width < 420 ? 84 : 160;
  return lines
    .filter((line) => line.label !== null)
    .map((line) => {
      const value = write(line.points.at(-1)[1]).replaceAll(" ", "\u00a0");
      const words = wrapped(
        `${line.label ?? line.name} ${value}`.trim(),
        Math.max(room, widthOf(value, LABEL_SIZE, 600)),
        LABEL_SIZE,
        600,
      );
      return { line, words, size: LINE_HEIGHT * words.length + 2 };
    });
}

// Says which side of the base is which, where the words fit.
function baseCaptions(x, width) {
  const [past, future] = [text("chart.past"), text("chart.future")];
  return present([
    widthOf(past) + 6 < x && label(past, x - 6, -17, { align: "right" }),
    widthOf(future) + 6 < width - x + END_GAP && label(future, x + 6, -17),
  ]);
}

// A line has a name, a colour and points [x, y]; the last is drawn on top. A band has points [x, low, high].
function lineChart({ lines: all, bands = [], base, height: least = 190, across = "year", ...scale }) {
  const { write = short, precise = format, leastSpan = 0.08, hasZero = false, tick = String } = scale;
  const lines = all.filter((line) => line.points.length);
  const xs = lines.flatMap((line) => line.points.map(([x]) => x));
  const xDomain = [Math.min(...xs), Math.max(...xs)];
  const values = [...lines, ...bands].flatMap((each) => each.points.flatMap(([, ...ys]) => ys));
  const distinct = (how) =>
    unique(lines.filter((line) => line.label !== null).map((line) => how(line.points.at(-1)[1]))).length;
  const hasPast = xDomain[0] < base;

  function draw(whole) {
    const ends = endLabels(
      lines,
      whole,
      across === "year" && distinct(write) < distinct(precise) && lines.length < 5 ? precise : write,
    );
    const height = Math.max(least, sum(ends.map((end) => end.size)));
    const y = valueAxis(hasZero ? [0, ...values] : values, height, leastSpan);
    const yLabels = tickLabels(y.ticks).map((value) => tick(value));
    const right =
      END_GAP +
      3 +
      Math.max(
        4,
        widest(
          ends.flatMap((end) => end.words),
          LABEL_SIZE,
          600,
        ),
      );
    const padding = { top: hasPast ? 20 : 10, bottom: 24, left: Math.max(18, widest(yLabels) + 8), right };
    const width = whole - padding.left - padding.right;
    const xAt = linearly(xDomain, [0, width]);
    const yAt = linearly(y.domain, [height, 0]);
    const xTicks = spacedTicks(xDomain, width);
    for (const end of ends) end.wanted = yAt(end.line.points.at(-1)[1]);
    spread(ends, -6, height + 6);
    const leader = ({ line, wanted, top, size }) =>
      rule(xAt(line.points.at(-1)[0]) + 2, wanted, width + END_GAP - 2, top + size / 2, line.colour, [1, 2]);
    const rows = (line, series) =>
      [...line.points, ...(line.leadsTo ? [line.leadsTo] : [])].map(([x, y]) => ({
        series,
        x,
        y,
        stroke: line.colour,
        strokeDash: line.dash ?? [],
        strokeWidth: line.weight ?? 2,
      }));
    const isSparse = ({ points }) =>
      points.length < 3 || (points.at(-1)[0] - points[0][0] > 3 * points.length && across === "year");
    const data = {
      bands: bands.flatMap((band, series) =>
        band.points.map(([x, y, y2]) => ({ series, x, y, y2, fill: band.colour, fillOpacity: 0.13 })),
      ),
      lines: lines.flatMap(rows),
      dots: lines.filter(isSparse).flatMap((line) => rows({ ...line, leadsTo: null })),
      rules: present([
        y.domain[0] < 0 && y.domain[1] > 0 && rule(0, yAt(0), width, yAt(0)),
        hasPast && rule(xAt(base), -16, xAt(base), height, MUTED, [2, 3]),
        ends.map(leader),
      ]),
      labels: present([
        hasPast && baseCaptions(xAt(base), width),
        ends.map((end) => label(end.words, width + END_GAP, end.top + 2, { fill: end.line.colour, fontWeight: 600 })),
      ]),
    };
    const signals = { xDomain, xTicks, xLabels: xTicks.map(String), yDomain: y.domain, yTicks: y.ticks, yLabels };
    return {
      kind: "lines",
      width,
      height,
      padding,
      signals,
      data,
      tip: (pixel) => tip(linearly([0, width], xDomain)(pixel - padding.left)),
    };
  }

  function tip(near) {
    const x = largest(xs, (each) => -Math.abs(each - near));
    const at = (each) => each.points.find(([own]) => own === x);
    return [
      String(x),
      ...lines
        .filter(at)
        .reverse()
        .map((line) => `${line.name}: ${precise(at(line)[1])}`),
      ...bands.filter(at).map((band) => `${band.name}: ${precise(at(band)[1])} \u2013 ${precise(at(band)[2])}`),
    ].join("\n");
  }

  const rows = () => [
    ...[...lines]
      .reverse()
      .flatMap((line) => line.points.map(([x, value]) => ({ series: line.name, [across]: x, value }))),
    ...bands.flatMap((band) =>
      ["low", "high"].flatMap((end, at) =>
        band.points.map((point) => ({
          series: `${band.name}, ${text(`chart.${end}`)}`,
          [across]: point[0],
          value: point[at + 1],
        })),
      ),
    ),
  ];
  return lines.length ? { draw, rows } : null;
}

// Whole numbers, at the smallest round step whose labels stand apart.
function spacedTicks([low, high], width) {
  const room = Math.max(widthOf(String(high)) + 10, width / 11);
  const step = [1, 2, 5, 10, 20, 25, 50, 100].find((each) => (each * width) / (high - low || 1) >= room) ?? 200;
  const ticks = sequence(Math.ceil(low / step) * step, high + 0.5, step);
  return ticks.length ? ticks : [low];
}

const AGE_GROUPS = sequence(0, OPEN_AGE + 1, 5).map((age) => (age < OPEN_AGE ? `${age}-${age + 4}` : `${age}+`));
const SEXES = ["female", "male"];

// `bars`, `outline` and `bornAbroad` are by sex and five-year group. Men are on the left.
function pyramidChart({ bars, outline, bornAbroad, names, colour, most }) {
  const ROW = 15;
  const height = ROW * AGE_GROUPS.length;
  const sign = (sex) => (sex ? -1 : 1);
  const top = (group) => height - ROW * (group + 1);
  const cells = (people) => SEXES.flatMap((_, sex) => AGE_GROUPS.map((_, group) => [sex, group, people[sex][group]]));

  function draw(whole) {
    const reach = ticksOf(0, most || 1, 5);
    const room = widest(tickLabels(reach.ticks)) + 10;
    const padding = { top: 22, bottom: 24, left: Math.max(room / 2, widest(AGE_GROUPS) + 8), right: room / 2 };
    const width = whole - padding.left - padding.right;
    const every = Math.ceil((2 * room * (reach.ticks.length - 1)) / width);
    const ticks = reach.ticks.filter((_, at) => at % every === 0);
    const sizes = tickLabels(ticks);
    const bar = ([sex, group, size], from, fillOpacity) => ({
      x: sign(sex) * from,
      x2: sign(sex) * size,
      y: top(group) + 1,
      y2: top(group) + ROW,
      fill: colour,
      fillOpacity,
      tooltip: `${text(SEXES[sex])}, ${AGE_GROUPS[group]}: ${format(bars[sex][group])}`,
    });
    const native = ([sex, group, size]) => size - (bornAbroad?.[sex][group] ?? 0);
    const side = (sex) =>
      AGE_GROUPS.flatMap((_, group) =>
        [ROW, 0].map((down) => ({ x: sign(sex) * outline[sex][group], y: top(group) + down })),
      );
    const data = {
      bars: present(
        cells(bars).map((cell) => [
          bar([cell[0], cell[1], native(cell)], 0, 0.7),
          bornAbroad && bar(cell, native(cell), 0.35),
        ]),
      ),
      outline: outline && [...side(0), ...side(1).reverse()].map((point, order) => ({ ...point, order })),
      rules: [rule(width / 2, -16, width / 2, height, INK)],
      labels: [
        label(text("male"), width / 2 - 8, -18, { align: "right", fill: INK, fontWeight: 600 }),
        label(text("female"), width / 2 + 8, -18, { fill: INK, fontWeight: 600 }),
        ...AGE_GROUPS.flatMap((name, group) => (group % 2 ? [] : label(name, -6, top(group) + 2, { align: "right" }))),
      ],
    };
    const mirrored = (values, left) => [...values.slice(1).reverse().map(left), ...values];
    const signals = {
      xDomain: [-reach.domain[1], reach.domain[1]],
      xTicks: mirrored(ticks, (tick) => -tick),
      xLabels: mirrored(sizes, String),
    };
    return { kind: "pyramid", width, height, padding, signals, data };
  }

  const rows = () =>
    [bars, outline, bornAbroad].flatMap((people, at) =>
      people
        ? cells(people).map(([sex, group, value]) => ({
            series: names[at],
            sex: text(SEXES[sex]),
            age: AGE_GROUPS[group],
            value,
          }))
        : [],
    );
  return { draw, rows };
}

// A bar has a name, a value and a colour, and may lead to an `area`. One with no value is a gap in the list.
function barChart(bars, write = signed) {
  const values = bars.map((bar) => bar.value ?? 0);
  const xDomain = [Math.min(0, ...values), Math.max(0, ...values) || (Math.min(...values) < 0 ? 0 : 1)];

  function draw(whole) {
    const names = bars.map((bar) => wrapped(bar.name, Math.min(240, 0.42 * whole), LABEL_SIZE, 600));
    const room = (isWanted) => widest(values.filter(isWanted).map((value) => write(value))) + 6;
    const left = widest(names.flat(), LABEL_SIZE, 600) + 2 + room((value) => value < 0);
    const width = whole - left - room((value) => value >= 0);
    const xAt = linearly(xDomain, [0, width]);
    const data = { bars: [], labels: [] };
    let height = 0;
    for (const [at, { name, value, colour, area, isMarked }] of bars.entries()) {
      const size = LINE_HEIGHT * names[at].length + 8;
      const middle = height + size / 2;
      const style = { fill: value === undefined ? MUTED : INK, fontWeight: isMarked ? 600 : 400 };
      data.labels.push(label(names[at], -left, height + 5, style));
      if (value !== undefined) {
        const cursor = hasPage(area) ? "pointer" : "default";
        data.bars.push({
          x: 0,
          x2: value,
          y: middle - 8,
          y2: middle + 8,
          fill: colour,
          fillOpacity: 0.85,
          area,
          cursor,
          tooltip: `${name}: ${write(value)}`,
        });
        data.labels.push(
          label(write(value), xAt(value) + (value < 0 ? -4 : 4), middle - 6, {
            fill: INK,
            align: value < 0 ? "right" : "left",
          }),
        );
      }
      height += size;
    }
    data.rules = [rule(xAt(0), 0, xAt(0), height)];
    return {
      kind: "bars",
      width,
      height,
      padding: { left, right: whole - left - width, top: 2, bottom: 4 },
      signals: { xDomain },
      data,
    };
  }

  const rows = () => bars.filter((bar) => bar.value !== undefined).map(({ name, value }) => ({ series: name, value }));
  return { draw, rows };
}
