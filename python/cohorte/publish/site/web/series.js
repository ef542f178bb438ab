// The shown place's figures as points [year, value], and the charts that follow them through the scenarios.

const COLOURS = { [CENTRAL]: "#14508c", [PAST]: INK, [OWN]: "#c8341f" };
// They are dark enough for text. Lines that share one differ in their dashes.
const SCENARIO_COLOURS = [
  "#00795c",
  "#8046a8",
  "#a86a00",
  "#b5307a",
  "#007c96",
  "#5f7300",
  "#7a4b2a",
  "#8a1c3c",
  "#4f5b66",
];
const DASHES = [[], [6, 3], [2, 2], [8, 3, 2, 3]];
const OTHER = "#6b7682";
const SCENARIO_NUMBERS = new Map(DATA.scenarios.map(({ scenario }, at) => [scenario, at]));

function styleOf(scenario) {
  const at = SCENARIO_NUMBERS.get(scenario);
  if (at === undefined) return { colour: COLOURS[scenario], weight: scenario === CENTRAL ? 2.5 : 2 };
  const turn = Math.floor(at / SCENARIO_COLOURS.length);
  return { colour: SCENARIO_COLOURS[at % SCENARIO_COLOURS.length], dash: DASHES[turn % DASHES.length] };
}

const partOf = (part, scenario, ...keys) =>
  scenario === OWN ? own(shown.whatIf, part, ...keys) : own(shown.view, part, scenario, ...keys);
const asPoints = ([years, values] = [[], []]) =>
  years.map((year, at) => [year, values[at]]).filter(([, value]) => value !== null);
const indicator = (key) => (scenario) => asPoints(partOf("series", scenario, key));
const derived =
  (quantity, category = "") =>
  (scenario) =>
    asPoints(partOf("derived", scenario, quantity, category));
const effect = (scenario, quantity, category = "all") => asPoints(partOf("effects", scenario, quantity, category));
const people = indicator("population");
const valueIn = (points, year) => points.find(([own]) => own === year)?.[1];
const baseYear = () => people(CENTRAL)[0][0];
const lastYear = () => people(CENTRAL).at(-1)[0];
const hasValues = (points) => points.some(([, value]) => value !== 0);
const hasInnerMoves = () => hasValues(indicator("net_internal_migration")(CENTRAL));

// Arrivals less departures, from wherever. A past year needs both parts.
function allMigration(scenario) {
  const [outer, inner] = ["net_migration", "net_internal_migration"].map((key) => indicator(key)(scenario));
  const hasInner = hasInnerMoves();
  const whole = outer.map(([year, value]) => [year, value + (valueIn(inner, year) ?? (hasInner ? NaN : 0))]);
  return whole.filter(([, value]) => !Number.isNaN(value));
}

const agesIn = (row, sex, from, to) =>
  sum(row.slice(sex * (OPEN_AGE + 1) + from, sex * (OPEN_AGE + 1) + to + 1)) / DATA.parts_of_a_person;

const aged =
  (from, to, sex = "all") =>
  (scenario) => {
    const { years = [], people: rows } = partOf("ages", scenario) ?? {};
    return years.map((year, at) => [
      year,
      sum(SEXES.map((name, number) => ([name, "all"].includes(sex) ? agesIn(rows[at], number, from, to) : 0))),
    ]);
  };

const offeredScenarios = () => [OWN, ...SCENARIO_NUMBERS.keys()].filter((scenario) => people(scenario).length);
const lastGap = (scenario) => people(scenario).at(-1)[1] - valueIn(people(CENTRAL), people(scenario).at(-1)[0]);
const NOTICEABLE = 0.0005; // Of a place's people.

const isNoticeable = (scenario) => Math.abs(lastGap(scenario)) >= Math.max(1, NOTICEABLE * shown.place.last);

// Those that build in the place, or move its people. The largest is first.
function plansHere() {
  const matters = (scenario) => effect(scenario, "dwellings").length || isNoticeable(scenario);
  const plans = DATA.scenarios
    .filter((each) => each.is_plan && people(each.scenario).length)
    .map((each) => each.scenario);
  return plans.filter(matters).sort((one, other) => Math.abs(lastGap(other)) - Math.abs(lastGap(one)));
}

// The scenario beside the central one, or CENTRAL if there is none.
function chosenScenario() {
  if (state.scenario === CENTRAL || offeredScenarios().includes(state.scenario)) return state.scenario;
  if (shown.whatIf) return OWN;
  return (state.scenario !== OWN && plansHere().find(isNoticeable)) || CENTRAL;
}

const drawnScenarios = () => unique([CENTRAL, chosenScenario(), ...(shown.whatIf ? [OWN] : [])]).reverse();

// The past has no label at its end, unless it runs on beside the projection.
function scenarioLines(pointsOf, scenarios = drawnScenarios()) {
  const lines = [PAST, ...scenarios].map((scenario) => ({
    name: scenarioName(scenario),
    points: pointsOf(scenario),
    ...styleOf(scenario),
  }));
  const [past, joint] = [lines[0].points, pointsOf(CENTRAL)[0]];
  if (!past.length || past.at(-1)[0] <= baseYear()) lines[0].label = null;
  if (joint && past.at(-1)?.[0] === joint[0] - 1) lines[0].leadsTo = joint;
  return lines;
}

function bandsOf(quantiles) {
  const band = (name, low, high) => {
    const highs = asPoints(own(quantiles, high));
    return {
      name: text(name),
      colour: COLOURS[CENTRAL],
      points: asPoints(own(quantiles, low)).map(([year, value]) => [year, value, valueIn(highs, year)]),
    };
  };
  return [band("chart.range_80", "0.1", "0.9"), band("chart.range_95", "0.025", "0.975")].filter(
    (each) => each.points.length,
  );
}

const bandsNote = (bands) => ["", text("note.band"), text("note.bands")][bands.length];
const sentences = (...parts) => present(parts).join(" ");
const endsOf = (points) => [points[0][1], points.at(-1)[1]];

// How a title says what a series does from the central scenario's `first` value, and how its values are written.
const COUNT = { say: (points, first) => changeName(first, points.at(-1)[1]), title: "title.by" };
const EVENTS = { ...COUNT, hasZero: true };
const BALANCE = {
  say: (points, _, mean = sum(points.map(([, value]) => value)) / points.length) =>
    (mean >= 0.5 ? "+" : mean <= -0.5 ? "\u2212" : "") + roughly(mean),
  title: "title.a_year",
  hasZero: true,
};
const level = (write) => ({ say: (points) => write(points.at(-1)[1]), title: "title.from_to", write, precise: write });
const withPerCent = (value) => text("number.per_cent", { value });
const RATIO = { ...level((value) => perCent(value, 1)), tick: withPerCent };
const GROWTH = { ...level((value) => withPerCent(signed(value, 1))), tick: withPerCent, hasZero: true };
const TFR = { ...level((value) => format(value, 2)), leastSpan: 0.25 };
const YEARS_OF_LIFE = level((value) => format(value, 1));

function findingTitle(name, pointsOf, kind) {
  const [points, scenario] = [pointsOf(CENTRAL), chosenScenario()];
  const [[base, first], [year]] = [points[0], points.at(-1)];
  const write = kind.write ?? short;
  const say = (some) => (base === year ? write(some.at(-1)[1]) : kind.say(some, first));
  const title = text(base === year ? "title.one_year" : kind.title, {
    name,
    finding: say(points),
    base,
    year,
    first: write(first),
  });
  const other = scenario === CENTRAL ? [] : pointsOf(scenario);
  const whole = [...points.filter(([each]) => each < other[0]?.[0]), ...other]; // It may start later.
  return other.length && say(whole) !== say(points) ? `${title} (${scenarioName(scenario)}: ${say(whole)})` : title;
}

// What `figure` takes, for a series through the past, the central scenario and the one beside it.
function timeFigure(name, pointsOf, { kind = COUNT, note, quantiles, height }) {
  if (!pointsOf(CENTRAL).length) return null;
  const bands = bandsOf(quantiles);
  const chart = lineChart({ lines: scenarioLines(pointsOf), bands, base: baseYear(), height, ...kind });
  return { title: findingTitle(name, pointsOf, kind), note: sentences(note, bandsNote(bands)), chart };
}

const indicatorFigure = (key, name, options) =>
  figure(key.replace(":", "_"), () =>
    timeFigure(name, indicator(key), { quantiles: own(shown.view, "bands", key), ...options }),
  );

// A few years for a table: round steps from the base, and the last.
function milestones(years, most) {
  const every = (step) => years.filter((year) => (year - baseYear()) % step === 0 || year === years.at(-1));
  return [1, 2, 3, 5, 10, 20, 25, 50].map(every).find((some) => some.length <= most) ?? [years[0], years.at(-1)];
}

const isPrinting = () => document.body.classList.contains("printing");
const isNarrow = () => window.innerWidth < 560 && !isPrinting();
