// How far to trust the figures: past errors, what matters most, what was estimated, and the checks.

const FEWEST_CASES = 10;
const SEX_STYLES = { female: { colour: "#4a5866" }, male: { colour: "#4a5866", dash: DASHES[1] } };

// The scores of the place's level, or of the finest one, in the class of sizes that it falls in.
function scoresOfThisSize() {
  const all = DATA.backtest.by_size;
  const name = all.some((row) => row.level === shown.place.level)
    ? shown.place.level
    : largest(all, (row) => row.cases)?.level;
  const [smallest, next] = sizeClass(shown.place.first);
  const rows = all.filter((row) => row.level === name && row.smallest === smallest);
  return {
    smallest,
    next,
    totals: rows.find((row) => row.of_what === "totals"),
    groups: rows.find((row) => row.of_what !== "totals"),
  };
}

function sizeClass(size) {
  const at = DATA.backtest.sizes.findLastIndex((smallest) => size >= smallest);
  return DATA.backtest.sizes.slice(at, at + 2);
}

function pastErrorSentences() {
  const { smallest, next, totals, groups } = scoresOfThisSize();
  if (!totals) return text("trust.no_peers");
  const size = text(next === undefined ? "trust.large" : smallest ? "trust.between" : "trust.small", {
    low: format(smallest),
    high: format(next),
  });
  const error = (row) => perCent(row.mean_absolute_percent_error, 1);
  return [
    element(
      "strong",
      {},
      text("trust.totals", {
        size,
        level: text("trust.level", { name: categoryName(totals.level) }),
        horizon: totals.horizon,
        error: error(totals),
      }),
    ),
    " ",
    sentences(
      groups && text("trust.groups", { error: error(groups) }),
      totals.coverage !== null &&
        totals.cases >= FEWEST_CASES &&
        text("trust.coverage", { share: perCent(totals.coverage) }),
      text(totals.cases < FEWEST_CASES ? "trust.few" : "trust.cases", { count: format(totals.cases) }),
      lastYear() - baseYear() > totals.horizon && text("trust.further", { horizon: lastYear() - baseYear() }),
      DATA.backtest.edition &&
        DATA.backtest.edition !== DATA.about.edition &&
        text("trust.edition", { edition: DATA.backtest.edition }),
    ),
  ];
}

function horizonFigure() {
  const rows = DATA.backtest.by_horizon;
  const methods = unique(rows.map((row) => row.method)).sort(
    (one, other) => (one === "cohorte") - (other === "cohorte"),
  );
  const lines = methods.map((method, at) => ({
    name: term(method),
    points: rows
      .filter((row) => row.method === method && row.mean_absolute_percent_error !== null)
      .map((row) => [row.horizon, row.mean_absolute_percent_error]),
    ...(method === "cohorte" ? styleOf(CENTRAL) : { colour: OTHER, weight: 1.25, dash: DASHES[at % DASHES.length] }),
  }));
  const [horizon, error] = lines.at(-1)?.points.at(-1) ?? [];
  const chart = lineChart({ lines, across: "years_ahead", height: 220, ...RATIO });
  return { title: text("title.horizons", { error: perCent(error, 1), horizon }), note: text("note.horizons"), chart };
}

function scoresTable() {
  const headers = [
    "",
    ...["method", "trust.error", "trust.held_80", "trust.held_95", "trust.score"].map((key) => text(key)),
  ];
  const rows = DATA.backtest.summary.map((row) => [
    term(row.of_what),
    term(row.method),
    format(row.weighted_absolute_percent_error, 2),
    format(row.coverage),
    format(row.coverage_95),
    format(row.interval_score, 1),
  ]);
  return table(text("table.scores"), headers, rows, 2);
}

function backtestSection() {
  if (!DATA.backtest) return null;
  const sentence = element("p", { id: "past-error", class: "finding" }, pastErrorSentences());
  return section(
    "backtest",
    "",
    sentence,
    figure("backtest", horizonFigure),
    folded("scores", text("table.show"), scoresTable),
  );
}

function sensitivitySection() {
  const rows = DATA.sensitivity.filter((row) => row.scenario === CENTRAL);
  if (shown.place.area !== NATION || !rows.length) return null;
  const reach = (row) =>
    Math.max(...rows.filter((other) => other.hypothesis === row.hypothesis).map((other) => Math.abs(other.difference)));
  const sorted = [...rows].sort((one, other) => reach(other) - reach(one) || other.change - one.change);
  const name = (row) => `${term(row.hypothesis)} ${withPerCent(signed(100 * row.change))}`;
  const chart = barChart(
    sorted.map((row) => ({ name: name(row), value: row.difference, colour: COLOURS[CENTRAL] })),
    (value) => (value > 0 ? "+" : "") + short(value),
  );
  const title = text("title.sensitivity", { name: term(sorted[0].hypothesis) });
  return section(
    "sensitivity",
    "",
    figure("sensitivity", () => ({ title, note: text("note.sensitivity", { year: rows[0].year }), chart })),
  );
}

function bySexAndAge(rows, value) {
  const line = (sex) => ({
    name: text(sex),
    points: rows.filter((row) => row.sex === sex).map((row) => [row.age, value(row)]),
    ...SEX_STYLES[sex],
  });
  return lineChart({ lines: SEXES.map(line), across: "age", write: () => "", precise: signed });
}

function expectedSection() {
  if (shown.place.area !== NATION || !DATA.expected.length) return null;
  const years = unique(DATA.expected.map((row) => row.year));
  let year = years[0];
  const rowsOf = (component) => DATA.expected.filter((row) => row.year === year && row.component === component);
  const totals = (component) =>
    ["observed", "expected"].map((column) => sum(rowsOf(component).map((row) => row[column])));
  const components = unique(DATA.expected.map((row) => row.component));
  const one = (component) =>
    figure(`expected_${component}`, () => {
      const [observed, expected] = totals(component);
      const title = text("title.expected", {
        name: text(component),
        year,
        observed: format(observed),
        expected: format(expected),
      });
      return {
        title,
        note: text("note.expected"),
        chart: bySexAndAge(rowsOf(component), (row) => row.observed - row.expected),
      };
    });
  const select = picker(
    "expected-year",
    () => years.map((each) => [each, String(each)]),
    () => year,
    (chosen) => ((year = chosen), refresh()),
  );
  return section("expected", text("lead.expected"), controls(field(text("year"), select)), grid(components.map(one)));
}

function intercensalSection() {
  if (shown.place.area !== NATION || !DATA.closure.length) return null;
  const gap = sum(DATA.closure.map((row) => row.error));
  const title = text(gap < 0 ? "title.census_fewer" : "title.census_more", { count: about(Math.abs(gap)) });
  const note = text("note.census", { date: DATA.closure[0].date });
  return section(
    "intercensal",
    "",
    figure("census", () => ({ title, note, chart: bySexAndAge(DATA.closure, (row) => row.error) })),
  );
}

function aboutSection() {
  const remarks = (topic) => {
    const rows = DATA.remarks.filter((row) => row.topic === topic);
    const cells = rows.map((row) => [term(row.subject), term(row.status), row.value, row.detail]);
    const name = own(DATA.texts[state.language], `topic_${topic}`) ?? topic;
    const headers = ["subject", "status", "value", "detail"].map((key) => text(key));
    return folded(undefined, `${name} (${rows.length})`, () => table(name, headers, cells, Infinity));
  };
  const passed = text("about.checks", {
    passed: DATA.checks.filter((check) => check.status === "pass").length,
    count: DATA.checks.length,
  });
  const describe = (check) => own(DATA.texts[state.language], check.name) ?? check.description;
  const checks = () =>
    table(
      passed,
      [text("status"), text("detail")],
      DATA.checks.map((check) => [term(check.status), describe(check)]),
      Infinity,
    );
  return section(
    "about",
    text("lead.about"),
    unique(DATA.remarks.map((row) => row.topic)).map(remarks),
    DATA.checks.length > 0 && folded("checks", passed, checks),
  );
}
