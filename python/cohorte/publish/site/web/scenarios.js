// Every scenario's population, and what the chosen one changes.

function scenarioPicker() {
  const options = () => [
    [CENTRAL, text("scenario.none")],
    ...offeredScenarios().map((scenario) => [scenario, scenarioName(scenario)]),
  ];
  const select = picker("scenario", options, chosenScenario, (scenario) => chooseAndLoad({ scenario }));
  return shownIf(() => offeredScenarios().length, field(text("scenario.beside"), select));
}

const outsideRows = () => DATA.outside.filter((row) => row.area === shown.place.area);

function allScenariosFigure() {
  const scenarios = [...offeredScenarios().reverse(), CENTRAL];
  if (scenarios.length < 3 && !outsideRows().length) return null;
  const outside = unique(outsideRows().map((row) => row.projection)).map((name, at) => ({
    name,
    colour: OTHER,
    dash: DASHES[1 + (at % 3)],
    points: outsideRows()
      .filter((row) => row.projection === name)
      .map((row) => [row.year, row.value]),
  }));
  const ends = scenarios.map((scenario) => valueIn(people(scenario), lastYear())).filter(Number.isFinite);
  const recent = (scenario) => people(scenario).filter(([year]) => year >= 2 * baseYear() - lastYear());
  return {
    title: text("title.scenarios", { low: about(Math.min(...ends)), high: about(Math.max(...ends)), year: lastYear() }),
    note: text("note.people"),
    chart: lineChart({ lines: [...outside, ...scenarioLines(recent, scenarios)], base: baseYear(), height: 260 }),
  };
}

function gapFigure() {
  const scenario = chosenScenario();
  if (scenario === CENTRAL) return null;
  const [[start, first], [year]] = [people(scenario)[0], people(scenario).at(-1)];
  const gap = (pointsOf) =>
    sum(
      [scenario, CENTRAL].map(
        (each, at) => (at ? -1 : 1) * totalOf(pointsOf(each).filter(([when]) => when >= start && when < year)),
      ),
    );
  const parts = [
    ...(start === baseYear() ? [] : [[text("gap.start", { year: start }), first - valueIn(people(CENTRAL), start)]]),
    [text("births"), gap(indicator("births"))],
    [text("deaths"), -gap(indicator("deaths"))],
    [text("net_migration"), gap(allMigration)],
  ];
  const bars = [
    ...parts.map(([name, value]) => ({ name, value, colour: OTHER })),
    { name: text("gap.whole"), value: lastGap(scenario), colour: styleOf(scenario).colour, isMarked: true },
  ];
  return {
    title: text("title.gap", { scenario: scenarioTitle(scenario), year }),
    note: text("note.gap"),
    chart: barChart(bars),
  };
}

function effectRows(scenario) {
  const parts = [
    ...["population", "dwellings", "people_per_dwelling"].map((quantity) => [quantity, "all"]),
    ...DATA.quantities.flatMap(({ quantity, categories }) => categories.map((category) => [quantity, category])),
  ];
  const rows = parts.map(([quantity, category]) => ({
    quantity,
    name: quantityName(quantity, category),
    points: effect(scenario, quantity, category),
  }));
  return rows.filter((row) => row.points.length);
}

const effectsCaption = () => text("table.effects", { scenario: scenarioTitle(chosenScenario()) });

function effectsTable() {
  const rows = effectRows(chosenScenario());
  if (!rows.length) return null;
  const years = milestones(rows[0].points.map(([year]) => year).slice(1), isNarrow() ? 3 : 6);
  const write = (quantity, value) => (quantity === "people_per_dwelling" ? format(value, 2) : signed(value));
  const cells = rows.map(({ quantity, name, points }) => [
    name,
    ...years.map((year) => write(quantity, valueIn(points, year))),
  ]);
  const hasDwellings = rows.some((row) => row.quantity === "people_per_dwelling");
  return [
    table(effectsCaption(), ["", ...years.map(String)], cells),
    hasDwellings && element("p", { class: "note" }, text("note.per_dwelling")),
  ];
}

function scenariosSection() {
  const saveEffects = () => {
    const rows = effectRows(chosenScenario()).flatMap(({ name, points }) =>
      points.map(([year, value]) => ({ series: name, year, value })),
    );
    saveRows("effects", effectsCaption(), rows);
  };
  const foot = element(
    "p",
    { class: "foot" },
    live("span", { class: "source" }, sourceLine),
    downloads("effects", "scenarios-heading", { CSV: saveEffects }),
  );
  const effects = element("div", { id: "effects" }, live("div", {}, effectsTable), foot);
  const lead = () =>
    sentences(
      text("lead.scenarios"),
      chosenScenario() === CENTRAL && offeredScenarios().length > 0 && !isPrinting() && text("lead.choose"),
    );
  const both = element(
    "div",
    { class: "pair wide-first" },
    shownIf(() => effectRows(chosenScenario()).length, effects),
    figure("gap", gapFigure),
  );
  return shownIf(
    () => offeredScenarios().length || outsideRows().length,
    section("scenarios", lead, figure("scenarios", allScenariosFigure), both),
  );
}
