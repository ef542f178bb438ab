// Room for text in charts. A label is wrapped or moved, and never cut.

const FONT = 'system-ui, "Segoe UI", Roboto, "Helvetica Neue", Arial, sans-serif';
const LABEL_SIZE = 12;
const LINE_HEIGHT = 14;
const RULER = document.createElement("canvas").getContext("2d");

function widthOf(words, size = LABEL_SIZE, weight = 400) {
  RULER.font = `${weight} ${size}px ${FONT}`;
  return RULER.measureText(words).width;
}

const widest = (lines, ...font) => Math.ceil(Math.max(0, ...lines.map((line) => widthOf(line, ...font))));

// Lines break after spaces, hyphens, slashes and underscores, and inside a word that fits no line.
function wrapped(words, room, ...font) {
  const fits = (line) => widthOf(line.trimEnd(), ...font) <= room;
  const lines = [""];
  for (const piece of words.split(/(?<=[ /_-])/).flatMap((word) => (fits(word) ? [word] : [...word]))) {
    if (lines.at(-1) && !fits(lines.at(-1) + piece)) lines.push("");
    lines[lines.length - 1] += piece;
  }
  return lines.map((line) => line.trimEnd());
}

// Gives each label, which has a `wanted` middle and a `size`, the nearest `top` at which none overlap.
function spread(labels, low, high) {
  const runs = [];
  for (const label of [...labels].sort((one, other) => one.wanted - other.wanted)) {
    let run = [label];
    for (;;) {
      const size = sum(run.map((each) => each.size));
      const middle = sum(run.map((each) => each.wanted)) / run.length;
      const top = clamp(middle - size / 2, low, high - size);
      if (!runs.length || runs.at(-1).bottom <= top) {
        runs.push({ run, top, bottom: top + size });
        break;
      }
      run = [...runs.pop().run, ...run];
    }
  }
  for (let { run, top } of runs) {
    for (const label of run) [label.top, top] = [top, top + label.size];
  }
}

const linearly =
  ([from, to], [low, high]) =>
  (value) =>
    low + ((value - from) * (high - low)) / (to - from || 1);

// About `count` round steps that hold both ends.
function ticksOf(low, high, count) {
  const rough = (high - low || 1) / count;
  const steps = [1, 2, 5, 10].map((digit) => digit * 10 ** Math.floor(Math.log10(rough)));
  const step = largest(steps, (each) => -Math.abs(Math.log(each / rough)));
  const ticks = sequence(Math.floor(low / step + 1e-9), Math.ceil(high / step - 1e-9) + 1).map((at) =>
    Number((at * step).toPrecision(12)),
  );
  return { domain: [ticks[0], ticks.at(-1)], ticks, step };
}
