// The report.

const state = { language: DATA.language, area: NATION, yearIndex: 0, pyramidScenario: "central", smallLevel: DATA.small_areas[0]?.level, smallArea: null, expectedYear: DATA.expected[0]?.year };
let pending = [];

function chart(spec) {
  const node = element("div", { className: "chart" });
  pending.push([node, spec]);
  return node;
}

function points(indicator, scenario, area = state.area, source = DATA.series) {
  const [years, values] = own(own(own(source, area), indicator), scenario) ?? [[], []];
  return years.map((year, i) => ({ year, value: values[i] }));
}

const named = (rows, name) => rows.map((row) => ({ ...row, name }));
const scenarios = () => ["central", ...Object.keys(own(DATA.series, state.area).population).filter((name) => !["central", "observed"].includes(name))];
const byScenario = (indicator, names) => ["observed", ...names].flatMap((name) => named(points(indicator, name), text(name)));

function fan(indicator, name = text("central"), source = DATA.intervals) {
  return [["0.025", "0.975"], ["0.1", "0.9"]].flatMap(([low, high]) => {
    const highs = points(indicator, high, state.area, source);
    return points(indicator, low, state.area, source).map((row, i) => ({ year: row.year, low: row.value, high: highs[i].value, name, band: low + name }));
  });
}

function keyFigures() {
  const shown = [["population", 0, ""], ["share_old", 1, "%"], ["old_age_dependency", 1, "%"], ["share_foreign_born", 1, "%"], ["tfr", 2, ""]];
  return element("div", { className: "figures" }, shown.map(([indicator, digits, unit]) => {
    const rows = points(indicator, "central");
    const figure = (row) => format(row.value, digits) + unit;
    return rows.length > 0 && element("div", {}, `${text(indicator)}, ${rows.at(-1).year}`, element("strong", {}, figure(rows.at(-1))), `${rows[0].year}: ${figure(rows[0])}`);
  }));
}

function scenariosSection() {
  const outside = DATA.outside.filter((row) => row.area === state.area).map((row) => ({ ...row, name: row.projection }));
  return section("scenarios", `${text("lead_scenarios")} ${DATA.about.is_sample === "true" ? text("sample_warning") : ""}`, chart(lineChart([...byScenario("population", scenarios()), ...outside], [], { height: 340, unit: text("persons"), columns: 5 })));
}

function intervalsSection() {
  const one = (indicator, unit, title = indicator) => panel(text(title), chart(lineChart(byScenario(indicator, ["central"]), fan(indicator), { height: 260, unit })));
  return fan("population").length > 0 && section("intervals", text("lead_intervals"), panels(one("population", text("persons")), one("old_age_dependency", "%", "old_age_dependency_title")));
}

function pyramidSection() {
  const pyramids = own(DATA.pyramids, state.area);
  if (!own(pyramids, state.pyramidScenario)) state.pyramidScenario = "central";
  const [years, cells] = pyramids[state.pyramidScenario];
  const names = cells[0].length > 2 * AGES.length ? [text("native"), text("foreign")] : [text("population")];
  const at = (index, sex, place, age) => cells[index][(sex * names.length + place) * AGES.length + age];
  const widest = Math.max(...years.flatMap((_, index) => [0, 1].flatMap((sex) => AGES.map((_, age) => names.reduce((sum, _, place) => sum + at(index, sex, place, age), 0)))));
  const rows = (index) => ["female", "male"].flatMap((sex, s) => names.flatMap((name, order) => AGES.map((age, a) => ({ age, name, order, sex: text(sex), size: at(index, s, order, a), value: (s ? -1 : 1) * at(index, s, order, a) }))));
  const spec = (index) => pyramidChart(rows(index), AGES, widest, names, rows(0));
  state.yearIndex = Math.min(state.yearIndex, years.length - 1);
  const [node, shown] = [chart(spec(state.yearIndex)), element("strong", { id: "pyramid-year" }, String(years[state.yearIndex]))];
  const slider = element("input", { id: "year", type: "range", min: 0, max: years.length - 1, value: state.yearIndex });
  let drawing = Promise.resolve();
  slider.oninput = () => {
    const index = (state.yearIndex = Number(slider.value));
    shown.textContent = years[index];
    node.style.minHeight = `${node.offsetHeight}px`;
    drawing = drawing.then(() => index === state.yearIndex && draw(node, spec(index)));
  };
  return section("pyramid", `${text("lead_outline")} ${years[0]}.`, element("div", { className: "controls" },
    picker("pyramid-scenario", text("scenario"), scenarios().map((name) => [name, text(name)]), "pyramidScenario"), element("label", { className: "slider" }, text("year"), slider, shown)), node);
}

function componentsSection() {
  const signs = { births: 1, deaths: -1, ...(DATA.has_net_flows ? { net_migration: 1 } : { immigration: 1, emigration: -1 }), ...(state.area === NATION ? {} : { net_internal_migration: 1 }) };
  const rows = Object.entries(signs).flatMap(([name, sign]) => points(name, "central").map((row) => ({ year: row.year, value: sign * row.value, name: text(name) })));
  const totals = points("births", "central").map(({ year }) => ({ year, name: text("population_growth"), value: rows.reduce((sum, row) => sum + (row.year === year ? row.value : 0), 0) }));
  return section("components", text("lead_components"), chart(componentsChart(rows, totals, Object.keys(signs).map(text))));
}

function driversSection() {
  // A counterfactual has observed years after its start. They have their own section.
  const firstYear = points("population", "central")[0].year;
  const before = (indicator) => points(indicator, "observed").filter((row) => row.year < firstYear);
  const several = (series, withFans) => {
    const rows = series.flatMap(([indicator, label]) => named([...before(indicator), ...points(indicator, "central")], text(label)));
    const spec = lineChart(rows, withFans ? series.flatMap(([indicator, label]) => fan(indicator, text(label))) : []);
    const start = { data: { values: [{ year: firstYear }] }, mark: { type: "rule", color: "#777", strokeDash: [2, 3] }, encoding: { x: yearAxis } };
    return chart({ ...spec, layer: [start, ...spec.layer] });
  };
  const life = "life_expectancy_at_birth";
  return section("drivers", text("lead_drivers"), panels(
    panel(text("tfr"), several([["tfr", "tfr"]], true)),
    panel(text(life), several([[`${life}:female`, "female"], [`${life}:male`, "male"]], true)),
    DATA.has_net_flows
      ? panel(text("net_migration"), several([["net_migration", "net_migration"]], false))
      : panel(text("international_migration"), several([["immigration", "immigration"], ["emigration", "emigration"]], false)),
  ));
}

function ageingSection() {
  const one = (indicator) => panel(text(indicator), chart(lineChart(byScenario(indicator, scenarios().length > 5 ? ["central"] : scenarios()), [], { unit: "%" })));
  return section("ageing", text("lead_ageing"), panels(["ageing_index", "double_ageing_ratio", "total_dependency"].map(one)));
}

function derivedSection() {
  const quantities = Object.entries(own(DATA.derived, state.area) ?? {});
  const one = ([quantity, found]) => {
    const names = ["observed", "central", ...Object.keys(found).filter((name) => Object.keys(found).length <= 5 && !["observed", "central"].includes(name))];
    const rows = names.flatMap((name) => named(points(quantity, name, state.area, DATA.derived), text(name)));
    return panel(text(quantity), chart(lineChart(rows, fan(quantity, text("central"), DATA.derived_intervals))));
  };
  const columns = ["value", "change", "by_size", "by_age_structure", "by_rates"];
  const changes = DATA.derived_change.filter((row) => row.area === state.area);
  return quantities.length > 0 && section("derived", `${text("lead_derived")} ${changes[0]?.year}.`, panels(quantities.map(one)),
    table(["quantity", "category", ...columns], changes.map((row) => [text(row.quantity), text(row.category), ...columns.map((name) => format(row[name]))]), 2));
}

function maps(areas, years, oldLabel, shapes, tiles) {
  const one = (field, title) => panel(title, chart(mapChart(areas.filter((area) => area[field] !== null).map((area) => ({ area: area.area, name: area.name, value: area[field] })), field === "growth", shapes, tiles)));
  return (tiles && !shapes ? (...maps) => element("div", {}, maps) : panels)(one("growth", `${text("growth")}, ${years[0]}-${years[1]}`), one("share_old", `${text(oldLabel)}, ${years[1]}`));
}

const regions = () => DATA.areas.filter(({ area }) => area !== NATION && !PARENTS.has(area) && points("population", "central", area).length);
const span = (area) => [0, -1].map((i) => points("population", "central", area).at(i));

function mapSection() {
  const rows = regions().map((area) => ({ ...area, growth: 100 * (span(area.area)[1].value / span(area.area)[0].value - 1), share_old: points("share_old", "central", area.area).at(-1).value }));
  return rows.length > 0 && section("map", text("lead_central"), maps(rows, span(rows[0].area).map((row) => row.year), "share_old", DATA.shapes, DATA.tiles));
}

function flowsSection() {
  const name = (code) => AREAS.get(code).name;
  const partners = DATA.partners.filter((row) => row.area === state.area).flatMap((row) => [["internal_in", row.coming], ["internal_out", row.leaving]].map(([way, value]) => ({ label: name(row.partner), name: text(way), value })));
  const matrix = DATA.matrix.map((row) => ({ origin: name(row.origin), destination: name(row.destination), value: row.moves }));
  if (!partners.length && !matrix.length) return false;
  return section("flows", `${text("lead_flows")} ${span(NATION)[0].year}.`, chart(partners.length ? pairedBars(partners, text("persons")) : matrixChart(matrix)));
}

function smallAreasSection() {
  const parents = new Map([...DATA.areas, ...DATA.small_areas].map((area) => [area.area, area.parent]));
  const isInside = (code) => code !== null && code !== undefined && (code === state.area || isInside(parents.get(code)));
  const inside = DATA.small_areas.filter((area) => state.area === NATION || isInside(area.parent));
  if (!inside.length) return false;
  const levels = [...new Set(inside.map((area) => area.level))];
  if (!levels.includes(state.smallLevel)) state.smallLevel = levels[0];
  const areas = inside.filter((area) => area.level === state.smallLevel);
  if (!areas.some((area) => area.area === state.smallArea)) state.smallArea = areas[0].area;
  const series = ["observed", "central"].flatMap((name) => named(points("population", name, state.smallArea, DATA.small_series), text(name)));
  const hasShapes = DATA.small_shapes?.some((shape) => shape.id === state.smallArea);
  const years = DATA.small_years;
  return section(
    "small_areas", text("lead_small_areas"),
    element("div", { className: "controls" }, picker("small-level", text("level"), levels.map((level) => [level, text(level)]), "smallLevel")),
    maps(areas, years, DATA.small_old_label, hasShapes ? DATA.small_shapes : undefined),
    series.length > 0 && [element("div", { className: "controls" }, picker("small-area", text("area"), areas.map((area) => [area.area, area.name]), "smallArea")), chart(lineChart(series, [], { unit: text("persons") }))],
    element("details", {}, element("summary", {}, text("as_table")), table(["name", ...years.map(String), "growth", DATA.small_old_label], areas.map((area) => [area.name, format(area.first), format(area.last), format(area.growth, 1), format(area.share_old, 1)]), 1)),
  );
}

function expectedSection() {
  if (!DATA.expected.length) return false;
  const rows = DATA.expected.filter((row) => row.year === state.expectedYear);
  const components = [...new Set(rows.map((row) => row.component))];
  const total = (component, field) => rows.reduce((sum, row) => sum + (row.component === component ? row[field] : 0), 0);
  const gaps = (component) => rows.filter((row) => row.component === component).map((row) => ({ x: row.age, value: row.observed - row.expected, name: text(row.sex) }));
  return section(
    "expected", text("lead_expected"),
    element("div", { className: "controls" }, picker("expected-year", text("year"), [...new Set(DATA.expected.map((row) => row.year))].map((year) => [year, String(year)]), "expectedYear")),
    table(["component", "observed", "expected", "difference"], components.map((name) => [text(name), ...[total(name, "observed"), total(name, "expected"), total(name, "observed") - total(name, "expected")].map((value) => format(value))]), 1),
    panels(components.map((name) => panel(text(name), chart(linesBy(gaps(name), text("age"), { unit: text("difference") }))))),
  );
}

function sensitivitySection() {
  const one = (scenario) => panel(text(scenario), chart(pairedBars(DATA.sensitivity.filter((row) => row.scenario === scenario).map((row) => ({ label: text(row.hypothesis), name: row.change > 0 ? "+10%" : "\u221210%", value: row.difference })), text("persons"))));
  return section("sensitivity", `${text("lead_sensitivity")} ${DATA.sensitivity[0].year}.`, panels([...new Set(DATA.sensitivity.map((row) => row.scenario))].map(one)));
}

function intercensalSection() {
  const rows = DATA.closure.map((row) => ({ x: row.age, value: row.error, name: text(row.sex) }));
  return rows.length > 0 && section("intercensal", `${text("lead_intercensal")} ${DATA.closure[0].date}.`, chart(linesBy(rows, text("age"), { unit: text("persons") })));
}

function backtestSection() {
  if (!DATA.backtest) return false;
  const rows = DATA.backtest_horizons.map((row) => ({ x: row.horizon, value: row.mean_absolute_percent_error, name: text(row.method) }));
  const ours = DATA.backtest_horizons.filter((row) => row.coverage !== null);
  const held = [["coverage", "80%"], ["coverage_95", "95%"]].flatMap(([field, name]) => ours.filter((row) => field in row).map((row) => ({ x: row.horizon, value: row[field], name })));
  const scores = DATA.backtest.map((row) => [text(row.of_what), text(row.method), format(row.weighted_absolute_percent_error, 2), format(row.coverage), format(row.coverage_95), format(row.interval_score, 1)]);
  return section("backtest", text("lead_backtest"), panels(
    panel(text("error_percent"), chart(linesBy(rows, text("horizon"), { unit: "%" }))),
    held.length > 0 && panel(text("intervals_held"), chart(linesBy(held, text("horizon"), { unit: "%" }))),
  ), table(["series", "method", "error_percent", "coverage", "coverage_95", "interval_score"], scores, 2));
}

function provenanceSection() {
  const topics = [...new Set(DATA.remarks.map((row) => row.topic))];
  const one = (topic) => {
    const rows = DATA.remarks.filter((row) => row.topic === topic);
    return element("details", { open: topic === "measure" }, element("summary", {}, `${text(`topic_${topic}`)} (${rows.length})`), table(["subject", "status", "value", "detail"], rows.map((row) => [text(row.subject), text(row.status), row.value, row.detail])));
  };
  return section("estimated", text("lead_estimated"), topics.map(one));
}

function checksSection() {
  const describe = (check) => own(DATA.texts[state.language], check.name) ?? check.description;
  const passed = DATA.checks.filter((check) => check.status === "pass").length;
  return section("checks", `${text("lead_checks")} ${passed} / ${DATA.checks.length}.`, table(["status", "detail"], DATA.checks.map((check) => [`${check.status === "pass" ? "\u2713" : "\u2717"}\u00a0${text(check.status)}`, describe(check)])));
}

async function render() {
  document.body.dataset.ready = "";
  views.forEach((view) => view.finalize());
  views.clear();
  pending = [];
  drawHeader((area) => own(DATA.pyramids, area));
  document.title = `${text("title")}: ${AREAS.get(state.area).name}`;
  const sections = [
    warningsSection, keyFigures, scenariosSection, intervalsSection, pyramidSection, componentsSection, driversSection, ageingSection, derivedSection, mapSection, flowsSection,
    smallAreasSection, expectedSection, sensitivitySection, intercensalSection, backtestSection, provenanceSection, checksSection,
  ];
  const page = document.getElementById("page");
  page.style.minHeight = `${page.offsetHeight}px`;
  page.replaceChildren(
    element("h1", {}, document.title),
    ...sections.map((make) => make()).filter(Boolean),
    element("footer", {}, `${text("edition")}: ${DATA.about.edition}. cohorte ${DATA.about.version}.`),
  );
  await Promise.all(pending.map(([node, spec]) => draw(node, spec)));
  page.style.minHeight = "";
  document.body.dataset.ready = "yes";
}

render();
