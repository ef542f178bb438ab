// Births, deaths and migration, and the rates behind them.

const LIFE = "life_expectancy_at_birth";

// Where no table has moves between regions, a region's `net_migration` is with everywhere outside it.
const outerEdge = (area = shown.place.area) =>
  DATA.has_moves ? PLACES.get(NATION) : lineage(area).find((place) => !place.is_small);

function outerName(key, area = shown.place.area) {
  const edge = outerEdge(area);
  return edge.area === area ? text(key) : text(`flow.${key}`, { place: edge.name });
}

function changeSection() {
  const note = sentences(text("note.a_year"), eventsNote());
  const balance = { kind: BALANCE, note: sentences(text("note.balance"), migrationNote()) };
  const hasGrossFlows = !DATA.has_net_flows && !shown.place.is_small && hasValues(indicator("immigration")(CENTRAL));
  const lead = sentences(
    shown.place.is_small && text("lead.small_events"),
    ESTIMATES.events && text("lead.estimated_events"),
  );
  return section(
    "change",
    lead,
    grid(
      ["births", "deaths"].map((key) => indicatorFigure(key, text(key), { kind: EVENTS, note })),
      shown.place.is_small
        ? figure("migration", () => timeFigure(text("net_migration"), allMigration, balance))
        : [
            indicatorFigure("net_migration", outerName("net_migration"), balance),
            hasInnerMoves() &&
              indicatorFigure("net_internal_migration", text("flow.inner", { place: outerEdge().name }), balance),
          ],
      hasGrossFlows &&
        ["immigration", "emigration"].map((key) => indicatorFigure(key, outerName(key), { kind: EVENTS, note })),
    ),
  );
}

function ratesSection() {
  const estimated = eventsNote();
  const life = (sex) =>
    indicatorFigure(`${LIFE}:${sex}`, text(`rates.life_${sex}`), {
      kind: YEARS_OF_LIFE,
      note: sentences(text("note.life"), estimated),
    });
  const tfr = indicatorFigure("tfr", text("tfr"), { kind: TFR, note: sentences(text("note.tfr"), estimated) });
  return shownIf(() => indicator("tfr")(CENTRAL).length, section("rates", "", grid(tfr, SEXES.map(life))));
}

const MOST_ROUTES = 12;
const nameOf = (code) => PLACES.get(code)?.name ?? code;

function partnersFigure(partners) {
  const bars = partners.map(([area, [coming, leaving]]) => ({
    area,
    name: nameOf(area),
    value: coming - leaving,
    colour: COLOURS[CENTRAL],
  }));
  bars.sort((one, other) => other.value - one.value);
  const main = largest(bars, (bar) => Math.abs(bar.value));
  const title = text(main.value < 0 ? "title.loses_to" : "title.gains_from", { place: main.name });
  return { title, note: text("note.partners", { year: baseYear() }), chart: barChart(bars) };
}

function routesFigure() {
  const routes = [...DATA.moves].sort((one, other) => other.moves - one.moves).slice(0, MOST_ROUTES);
  const bars = routes.map((row) => ({
    name: `${nameOf(row.origin)} \u2192 ${nameOf(row.destination)}`,
    value: row.moves,
    colour: COLOURS[CENTRAL],
  }));
  const title = text("title.routes", { origin: nameOf(routes[0].origin), destination: nameOf(routes[0].destination) });
  return { title, note: text("note.routes", { year: baseYear() }), chart: barChart(bars, format) };
}

function movesMatrix() {
  const codes = unique(DATA.moves.map((row) => row.origin));
  const moves = (origin, destination) =>
    DATA.moves.find((row) => row.origin === origin && row.destination === destination)?.moves;
  const rows = codes.map((origin) => [
    nameOf(origin),
    ...codes.map((destination) => format(moves(origin, destination))),
  ]);
  return table(text("table.matrix", { year: baseYear() }), ["", ...codes.map(nameOf)], rows);
}

function movesSection() {
  const partners = Object.entries(own(shown.view, "partners") ?? {}).sort(
    ([, one], [, other]) => sum(other) - sum(one),
  );
  if (partners.length) {
    const rows = partners.map(([area, moves]) => [
      PLACES.has(area) ? placeLink(area) : area,
      ...moves.map((count) => format(count)),
    ]);
    const listing = live("div", {}, () =>
      table(text("table.partners", { year: baseYear() }), ["", text("flow.from_there"), text("flow.to_there")], rows),
    );
    return section(
      "moves",
      "",
      element(
        "div",
        { class: "pair" },
        figure("moves", () => partnersFigure(partners)),
        listing,
      ),
    );
  }
  const isShown = shown.place.area === NATION && DATA.moves.length > 0;
  return (
    isShown && section("moves", "", figure("moves", routesFigure), folded("matrix", text("table.show"), movesMatrix))
  );
}
