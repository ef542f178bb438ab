// The explorer. Every figure comes from the server, and the address keeps the state.

const MIGRATION = DATA.has_net_flows ? "net_migration" : "immigration";
const LIFE = "life_expectancy_at_birth";
const OWN = "";
const isProjected = (area) => own(DATA.levels, area) !== undefined;
const lastYear = (area) => DATA.base_year + DATA.levels[area].population.length - 1;
const state = restored({
  language: DATA.language, area: NATION, moves: [], by: lastYear(NATION) - 1, year: lastYear(NATION),
  scenario: OWN, otherScenario: "central", otherArea: OWN,
});
const charts = new Map();
let answer;
let asking = Promise.resolve();
let asked = 0;

// What the address has is kept only where it is of the right kind. The server checks the moves.
function restored(defaults) {
  let saved = {};
  try {
    saved = JSON.parse(decodeURIComponent(location.hash.slice(1))) ?? {};
  } catch {}
  const isValid = { language: (code) => own(DATA.texts, code), area: isProjected, otherArea: isProjected, moves: (moves) => Array.isArray(moves) && moves.every((move) => isProjected(move?.area)) };
  const isKept = (key) => typeof saved[key] === typeof defaults[key] && (isValid[key]?.(saved[key]) ?? !(key in isValid));
  return Object.fromEntries(Object.keys(defaults).map((key) => [key, isKept(key) ? saved[key] : defaults[key]]));
}

async function ask(path, question) {
  const response = await fetch(path, { method: "POST", body: JSON.stringify({ moves: state.moves, ...question }) });
  const reply = await response.json();
  if (!response.ok) throw new Error(reply.error);
  return reply;
}

const say = (message) => (document.getElementById("status").textContent = message);
const button = (id, label, onclick) => element("button", { id, type: "button", onclick }, label);
const sides = () => [{ area: state.area, scenario: state.scenario || null }, { area: state.otherArea || state.area, scenario: state.otherScenario || null }];

function sideNames() {
  const [first, second] = sides().map((side) => [text(side.scenario ?? "your_scenario"), ...(sides()[0].area === sides()[1].area ? [] : [AREAS.get(side.area).name])].join(", "));
  return [first, second === first ? `${second} (2)` : second];
}

function save(name, href) {
  element("a", { href, download: name }).click();
}

const saveText = (name, content) => save(name, URL.createObjectURL(new Blob([content], { type: "text/csv" })));

// Text that a spreadsheet would run as a formula gets an apostrophe in front.
function asCsv(rows) {
  const cell = (value) => (typeof value === "string" ? `"${value.replace(/^(?=\s*[=+\-@])/, "'").replaceAll('"', '""')}"` : value);
  const columns = Object.keys(rows[0] ?? {});
  return [columns, ...rows.map((row) => columns.map((column) => row[column]))].map((row) => `${row.map(cell).join(",")}\n`).join("");
}

function chartPanel(id, title) {
  const node = element("div", { className: "chart", id: `chart-${id}` });
  const image = (kind) => async () => save(`${id}.${kind}`, await views.get(node).view.toImageURL(kind, 2));
  const actions = [["PNG", image("png")], ["SVG", image("svg")], ["CSV", () => saveText(`${id}.csv`, asCsv(charts.get(id).rows))]];
  const buttons = actions.map(([kind, action]) => Object.assign(button(`${id}-${kind}`, kind, action), { ariaLabel: `${title}: ${kind}` }));
  charts.set(id, { node, rows: [] });
  return panel(title, node, element("div", { className: "saves" }, buttons));
}

function show(id, rows, spec) {
  const { node } = Object.assign(charts.get(id), { rows });
  node.style.minHeight = `${node.offsetHeight}px`;
  return draw(node, spec).then(() => (node.style.minHeight = ""));
}

function showLines(id, values, unit, shown = answer.sides) {
  const rows = shown.flatMap((side, at) => side.years.map((year, i) => ({ name: sideNames()[at], year, value: values(side)[i] })));
  return show(id, rows, lineChart(rows, [], { unit }));
}

// The pyramid, the gap and the map are of one year, which both sides have.
function shownYear() {
  const [first, last] = [Math.max(...answer.sides.map((side) => side.years[0])), Math.min(...answer.sides.map((side) => side.years.at(-1)))];
  return Math.max(first, Math.min(state.year, last));
}

async function showYear() {
  const year = shownYear();
  const at = (side) => side.years.indexOf(year);
  document.getElementById("shown-year").textContent = year;
  const [mine, other] = answer.sides.map((side, i) => ["female", "male"].flatMap((sex, s) => AGES.map((age, a) => {
    const size = side.pyramids[at(side)][s][a];
    return { name: sideNames()[i], sex: text(sex), age, size, value: s ? -size : size, order: 0 };
  })));
  const both = [...mine, ...other];
  await show("pyramid", both.map(({ name, sex, age, size }) => ({ name, sex, age, value: size })), pyramidChart(mine, AGES, Math.max(...both.map((row) => row.size)), [sideNames()[0]], other));
  const gap = (value) => value(answer.sides[0]) - value(answer.sides[1]);
  const parts = [
    ["at_the_start", gap((side) => side.population[0])],
    ...Object.keys(answer.sides[0].gains).map((name) => [name, gap((side) => side.gains[name][at(side)])]),
    ["whole_gap", gap((side) => side.population[at(side)])],
  ].map(([name, value]) => ({ label: text(name), value: Math.round(value), name: text(name === "whole_gap" ? name : "component") }));
  await show("gap", parts, gapChart(parts));
}

function showMap() {
  const years = answer.map.map((row) => row.year);
  const year = Math.max(Math.min(...years), Math.min(shownYear(), Math.max(...years)));
  const rows = answer.map.filter((row) => row.year === year).map((row) => ({ area: row.area, name: AREAS.get(row.area).name, year, value: row.value }));
  charts.get("map").node.parentNode.hidden = !rows.length;
  charts.get("map").node.previousSibling.textContent = `${text("map_of_gaps")}, ${year}`;
  return rows.length > 0 && show("map", rows, mapChart(rows, true, DATA.shapes, DATA.tiles));
}

// The first chart comes first. A question that a later one has replaced is dropped at its next step.
function update() {
  history.replaceState(null, "", `#${encodeURIComponent(JSON.stringify(state))}`);
  document.body.dataset.ready = "";
  const number = ++asked;
  let totals;
  const steps = [
    async () => (totals = await ask("compare", { sides: sides(), totals_only: true })),
    () => showLines("population", (side) => side.population, text("persons"), totals.sides),
    () => document.dispatchEvent(new Event("drawn")),
    async () => (answer = await ask("compare", { sides: sides(), levels_in: reachedBy() ?? DATA.base_year })),
    showLevels,
    () => showLines("old_age_dependency", (side) => side.old_age_dependency, "%"),
    showYear,
    ...DATA.quantities.map((name, at) => () => showLines(`derived-${at}`, (side) => side.derived[name])),
    ...(charts.has("map") ? [async () => (answer = await ask("compare", { sides: sides(), with_map: true })), showMap] : []),
  ];
  asking = asking.then(async () => {
    try {
      for (const [at, step] of steps.entries()) {
        if (number !== asked && at !== 1) return;
        await step();
        await new Promise((resolve) => setTimeout(resolve));
      }
      say("");
      document.getElementById("results").classList.remove("stale");
    } catch (error) {
      say(error.message);
      document.getElementById("results").classList.add("stale");
    }
    if (number === asked) document.body.dataset.ready = "yes";
  });
  return asking;
}

const reachedBy = () => (state.by ? Math.min(state.by, lastYear(state.area) - 1) : null);
const moveOf = (hypothesis) => state.moves.find((move) => move.hypothesis === hypothesis && move.area === state.area);
const rounded = (hypothesis, value) => Number(value.toFixed(hypothesis === MIGRATION ? 0 : 2));

// A control that has not been moved shows what the other moves leave the area with, so that a step up is more.
function showLevels() {
  for (const hypothesis of answer.levels ? ["tfr", LIFE, MIGRATION].filter((name) => !moveOf(name)) : []) {
    const [typed, slider] = [hypothesis, `${hypothesis}-slider`].map((id) => document.getElementById(id));
    const value = rounded(hypothesis, answer.levels[hypothesis]);
    if (value >= slider.max) slider.max = Math.ceil(value + 0.5 * Math.abs(value));
    if (value <= slider.min) slider.min = Math.floor(value - 0.5 * Math.abs(value));
    if (document.activeElement !== typed) typed.value = value;
    slider.value = value;
  }
}

function setMove(hypothesis, value, year, area = state.area) {
  const others = state.moves.filter((move) => move.hypothesis !== hypothesis || move.area !== area);
  state.moves = [...others, { hypothesis, area, value, year }];
  state.scenario = OWN;
}

// A level that is kept may be above the central path in its own year and below it later, or the reverse.
function crossing(move) {
  const path = DATA.levels[move.area][move.hypothesis];
  const [then, last] = [path?.[(move.year ?? DATA.base_year) - DATA.base_year], path?.at(-1)];
  if (!((move.value - then) * (move.value - last) < 0)) return "";
  return `(${text("central_passes_it")} ${format(last, decimals(move))}, ${lastYear(move.area) - 1}) `;
}

const decimals = (move) => (move.hypothesis === MIGRATION ? 0 : 2);

function listMoves() {
  const describe = (move) => `${AREAS.get(move.area).name}: ${text(move.hypothesis)} ${move.hypothesis === LIFE && move.value > 0 ? "+" : ""}${format(move.value, decimals(move))}, ${move.year ?? text("from_now")} ${crossing(move)}`;
  const remove = (move) => () => {
    state.moves = state.moves.filter((other) => other !== move);
    render().then(() => document.getElementById("download").focus());
  };
  document.getElementById("moves").replaceChildren(...state.moves.map((move, at) => element("li", {}, describe(move), button(`remove-${at}`, text("remove"), remove(move)))));
}

function lever(hypothesis) {
  const levels = DATA.levels[state.area];
  const year = reachedBy();
  const central = hypothesis === LIFE ? 0 : levels[hypothesis]?.[(year ?? DATA.base_year) - DATA.base_year] ?? 0;
  const reach = Math.ceil(Math.max(2 * Math.abs(central), 0.02 * levels.population[0]));
  const [min, max, step] = { tfr: [0.5, Math.max(3, Math.ceil(central + 1)), 0.01], [LIFE]: [-5, 5, 0.1], immigration: [0, reach, 1], net_migration: [-reach, reach, 1] }[hypothesis];
  const value = moveOf(hypothesis)?.value ?? rounded(hypothesis, central);
  const label = text(hypothesis === LIFE ? "more_years_of_life" : hypothesis);
  const slider = element("input", { id: `${hypothesis}-slider`, type: "range", min, max, step: step < 1 ? step : 10 ** Math.max(0, Math.floor(Math.log10(reach)) - 2), value, ariaLabel: label });
  const typed = element("input", { id: hypothesis, type: "number", step: "any", value });
  const moveTo = (from, to) => () => {
    if (from.value === "") return;
    to.value = from.value;
    setMove(hypothesis, Number(from.value), year);
    document.getElementById("scenario").selectedIndex = 0;
    listMoves();
    update();
  };
  [slider.oninput, typed.onchange] = [moveTo(slider, typed), moveTo(typed, slider)];
  return element("div", { className: "lever" }, element("label", { htmlFor: hypothesis }, label), typed, slider);
}

function backwards() {
  const choice = (id, names) => element("select", { id }, names.map((name) => element("option", { value: name }, text(name))));
  const fields = {
    which: choice("ask-hypothesis", [MIGRATION, "tfr"]),
    to_bring: choice("ask-indicator", ["old_age_dependency", "population"]),
    to_value: element("input", { id: "ask-value", type: "number", step: "any", required: true }),
    in_year: element("input", { id: "ask-year", type: "number", min: DATA.base_year + 1, max: lastYear(state.area), value: lastYear(state.area), required: true }),
  };
  const onsubmit = async (event) => {
    event.preventDefault();
    const [area, hypothesis, indicator, value, year] = [state.area, ...Object.values(fields).map((field) => field.value)];
    document.body.dataset.ready = "";
    say(text("working"));
    try {
      setMove(hypothesis, (await ask("solve", { hypothesis, indicator, value: Number(value), year: Number(year), area })).value, null, area);
      Object.assign(state, { by: 0, year: Math.min(Number(year), lastYear(state.area)) });
      await render();
      document.getElementById(hypothesis).focus();
    } catch (error) {
      say(error.message);
      document.body.dataset.ready = "yes";
    }
  };
  return element("form", { className: "controls", onsubmit }, Object.entries(fields).map(([key, field]) => element("label", {}, text(key), field)), element("button", { id: "ask" }, text("ask")));
}

function render() {
  views.forEach((view) => view.finalize());
  views.clear();
  drawHeader(isProjected);
  document.title = `${text("explorer")}: ${AREAS.get(state.area).name}`;
  const offered = (area) => DATA.scenarios.filter((one) => one.is_regional || area === NATION).map((one) => one.scenario);
  if (state.scenario && !offered(state.area).includes(state.scenario)) state.scenario = OWN;
  if (state.otherScenario && !offered(state.otherArea || state.area).includes(state.otherScenario)) state.otherScenario = "central";
  const scenarioOptions = (area) => [[OWN, text("your_scenario")], ...offered(area).map((name) => [name, text(name)])];
  const years = Array.from({ length: lastYear(state.area) - DATA.base_year }, (_, i) => DATA.base_year + i);
  const yearSlider = element("input", { id: "year", type: "range", min: DATA.base_year, max: lastYear(state.area), value: state.year });
  yearSlider.oninput = () => {
    state.year = Number(yearSlider.value);
    update();
  };
  const download = async () => saveText("scenarios_explored.csv", (await ask("scenario", {})).text);
  const hasRegions = DATA.areas.some((area) => area.parent !== null && isProjected(area.area));
  document.getElementById("page").replaceChildren(
    element("h1", {}, document.title),
    warningsSection() || "",
    element("div", { className: "controls" }, picker("by", text("reached_by"), [[0, text("from_now")], ...years.map((year, at) => [at < years.length - 1 ? year : Math.max(year, state.by), String(year)])], "by")),
    panels(["tfr", LIFE, MIGRATION].map(lever)),
    element("ul", { id: "moves" }),
    element("p", { id: "status", role: "status" }),
    element("div", { id: "results" },
      panels(chartPanel("population", text("population")), chartPanel("old_age_dependency", text("old_age_dependency_title"))),
      element("div", { className: "controls" },
        picker("scenario", text("scenario"), scenarioOptions(state.area), "scenario"),
        picker("other-scenario", text("against"), scenarioOptions(state.otherArea || state.area), "otherScenario"),
        picker("other-area", text("of_area"), [[OWN, text("same_area")], ...areaOptions(isProjected)], "otherArea"),
        button("download", text("download_scenario"), download)),
      section("backwards", text("lead_backwards"), backwards()),
      element("div", { className: "controls" }, element("label", { className: "slider" }, text("year"), yearSlider, element("strong", { id: "shown-year" }))),
      panels(chartPanel("pyramid", text("pyramid_against")), chartPanel("gap", text("gap_by_component"))),
      panels(DATA.quantities.map((name, at) => chartPanel(`derived-${at}`, text(name)))),
      hasRegions && chartPanel("map", text("map_of_gaps"))),
  );
  listMoves();
  return update();
}

render();
