// Sentences and numbers in the reader's language.

const text = (key, values = {}) =>
  (own(DATA.texts[state.language], key) ?? key).replace(/\{(\w+)\}/g, (all, name) => own(values, name) ?? all);

// A name that the user chose stays as it is, unless the vocabulary has it.
const term = (name) => (!name.includes(".") && own(DATA.texts[state.language], name)) || name;
const scenarioName = (scenario) => (scenario === OWN ? text("live.yours") : term(scenario));
const scenarioTitle = (scenario) =>
  scenario === OWN ? scenarioName(scenario) : text("scenario.named", { name: term(scenario) });
const categoryName = (name) => (term(name) === name ? name : term(name).toLocaleLowerCase(state.language));
const listed = (items) => new Intl.ListFormat(state.language === "en" ? "en-GB" : state.language).format(items);
const FORMATS = new Map();

function format(value, digits = 0, isSigned = false) {
  if (!Number.isFinite(value)) return "";
  const key = `${state.language} ${digits} ${isSigned}`;
  if (!FORMATS.has(key)) {
    const signDisplay = isSigned ? "exceptZero" : "negative";
    const options = { minimumFractionDigits: digits, maximumFractionDigits: digits, signDisplay };
    FORMATS.set(key, new Intl.NumberFormat(state.language, { ...options, useGrouping: "always" }));
  }
  return FORMATS.get(key).format(value).replace("-", "\u2212");
}

const signed = (value, digits = 0) => format(value, digits, true);
const perCent = (value, digits = 0) => text("number.per_cent", { value: format(value, digits) });
const decimalsOf = (step) => Math.max(0, -Math.floor(Math.log10(step) + 1e-9));

// The power of ten that leaves so many figures of `value`. People are never split.
const roundingOf = (value, figures) => 10 ** Math.max(0, Math.floor(Math.log10(Math.abs(value))) + 1 - figures);

function inSteps(value, step, millions) {
  const rounded = Math.round(value / step) * step;
  if (Math.abs(rounded) < 1e6) return format(rounded);
  return text(millions, { value: format(rounded / 1e6, decimalsOf(step / 1e6)) });
}

// For a sentence: 12,300 or 52.1 million.
const about = (value, step = roundingOf(value, 3)) => inSteps(value, step, "number.million");
const roughly = (value) => about(Math.abs(value), roundingOf(value, 2));

// For a label: 12,345, or 52.1 M.
const short = (value) => inSteps(value, Math.abs(value) < 1e5 ? 1 : roundingOf(value, 3), "number.m");

// An axis keeps one unit: 0.5 M, 1 M, 1.5 M.
function tickLabels(ticks) {
  const step = ticks.length > 1 ? ticks[1] - ticks[0] : 1;
  const unit = Math.max(...ticks.map(Math.abs)) >= 1e6 ? 1e6 : 1;
  const label = (tick) => format(tick / unit, decimalsOf(step / unit));
  return ticks.map((tick) => (unit === 1 ? label(tick) : tick ? text("number.m", { value: label(tick) }) : "0"));
}

const growthOf = (first, last) => 100 * (last / first - 1);
const roundedPerCent = (value) => perCent(Math.abs(value), Math.abs(value) < 0.95 ? 1 : 0);
const agesName = (from, to) => {
  const key = to === OPEN_AGE ? (from ? "ages.open" : "ages.all") : from === to ? "ages.one" : "ages.span";
  return text(key, { from, to });
};

// "up 12%", or by a number where a few people would make a percentage absurd.
function changeName(first, last) {
  const growth = growthOf(first, last);
  if (Math.abs(last - first) < 0.5 || Math.abs(growth) < 0.5) return text("change.same");
  const by = first < 20 ? format(Math.abs(last - first)) : roundedPerCent(growth);
  return text(last > first ? "change.up" : "change.down", { by });
}

function quantityName(quantity, category = "") {
  const name = term(quantity);
  return ["", "all"].includes(category) ? name : `${name}, ${categoryName(category)}`;
}
