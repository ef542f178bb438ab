// The places inside this one, or else its neighbours: on a map, in a ranking and in a table.

const MOST_RANKED = 20;

// By level. A level of one place has nothing to compare.
function mappedLevels(code = shown.place.area) {
  const isOwnPage = code === shown.place.area;
  const inside = placesIn(code).filter((place) => isOwnPage || place.level === shown.place.level);
  const levels = unique(inside.map((place) => place.level)).map((name) => ({
    name,
    holder: PLACES.get(code),
    places: inside.filter((place) => place.level === name),
  }));
  const several = levels.filter((each) => each.places.length > 1);
  const { parent } = PLACES.get(code);
  return several.length || !PLACES.has(parent) ? several : mappedLevels(parent);
}

// Unless one is chosen, the finest that has a map of everybody, or else the coarsest.
function mappedLevel(levels) {
  const isWhole = ({ places, holder }) => sum(places.map((place) => place.first)) > 0.99 * holder.first;
  const hasMap = ({ places }) =>
    places.some((place) => DATA.layers.some((layer) => own(layer.shapes, place.area))) ||
    places.length === Object.keys(DATA.tiles).length;
  const merit = (each) => 1e6 * isWhole(each) + (hasMap(each) ? each.places.length : -each.places.length);
  return levels.find((each) => each.name === state.level) ?? largest(levels, merit);
}

function measures({ name, places }) {
  const scenario = chosenScenario();
  const end = (place) => (scenario === OWN ? own(shown.whatIf, "ends", name, place.area) : own(place.ends, scenario));
  return present([
    {
      key: "growth",
      name: text("population_growth"),
      write: GROWTH.write,
      isSigned: true,
      of: (place) => growthOf(place.first, place.last),
    },
    { key: "old", name: oldName(places[0]), write: RATIO.write, of: (place) => place.share_old },
    (scenario === OWN || places.some((place) => end(place) !== undefined)) && {
      key: "scenario",
      name: text("table.effects", { scenario: scenarioTitle(scenario) }),
      write: GROWTH.write,
      isSigned: true,
      of: (place) => growthOf(place.last, end(place)),
    },
  ]);
}

const chosenMeasure = (mapped) =>
  measures(mapped).find((measure) => measure.key === state.measure) ?? measures(mapped)[0];

// The highest, the lowest and the page's own place.
function rankedBars(ranked) {
  const isKept = (cell, at) =>
    at < MOST_RANKED / 2 ||
    at >= ranked.length - MOST_RANKED / 2 ||
    ranked.length <= MOST_RANKED + 5 ||
    cell.place === shown.place;
  const bars = [];
  let skipped = 0;
  for (const [at, cell] of ranked.entries()) {
    if (!isKept(cell, at)) skipped += 1;
    else {
      if (skipped) bars.push({ name: text("map.left_out", { count: format(skipped) }) });
      const isMarked = cell.place === shown.place;
      bars.push({
        name: cell.name,
        area: cell.area,
        value: cell.value,
        isMarked,
        colour: isMarked ? INK : cell.value < 0 ? DIVERGING[1] : DIVERGING[5],
      });
      skipped = 0;
    }
  }
  return bars;
}

// Without shapes there is no map, and the ranking gives way to any tiles that fit.
function placesFigure(levels, isMap) {
  const mapped = mappedLevel(levels);
  const { places, holder, layer } = mapped;
  const measure = chosenMeasure(mapped);
  const values = places.map(measure.of);
  if (!values.some(Number.isFinite) || (isMap && !layer)) return null;
  const classes = classesOf(values.filter(Number.isFinite), measure.isSigned);
  const cells = places.map((place, at) => {
    const value = Number.isFinite(values[at]) ? values[at] : undefined;
    const name = mapped.namesakes.has(place.name) ? `${place.name} (${place.area})` : place.name;
    const fill =
      value === undefined ? NO_VALUE : classes.colours[classes.breaks.filter((edge) => value >= edge).length];
    return {
      place,
      area: place.area,
      name,
      value,
      fill,
      cursor: hasPage(place.area) ? "pointer" : "default",
      tooltip: `${name}: ${value === undefined ? "\u2013" : measure.write(value)}`,
    };
  });
  const ranked = cells.filter((cell) => cell.value !== undefined).sort((one, other) => other.value - one.value);
  const hasTiles = !layer && places.every((place) => own(DATA.tiles, place.area)) && holder.area === NATION;
  const draw = (width) =>
    isMap
      ? shapesDrawing(cells, layer, classes, width)
      : (hasTiles && tilesDrawing(cells, classes, measure.write, width)) ||
        barChart(rankedBars(ranked), measure.write).draw(width);
  const [lowest, highest] = [ranked.at(-1), ranked[0]].map((cell) =>
    text("map.end", { value: measure.write(cell.value), place: cell.name }),
  );
  const counts = { count: format(ranked.filter((cell) => cell.value > 0.005).length), all: format(ranked.length) };
  const lacking = isMap ? places.filter((place) => !shapesOf(layer, place)).length : 0;
  return {
    title: text(isMap ? `title.map_${measure.key}` : "title.ranking", {
      name: measure.name,
      lowest,
      highest,
      place: ranked[0].name,
      ...counts,
    }),
    note: sentences(
      text(`note.map_${measure.key}`, { base: baseYear(), year: places[0].last_year, place: holder.name }),
      measure.key === "old" && standardAgesNote(),
      lacking > 0 && text("note.no_shape", { count: format(lacking) }),
    ),
    chart: { draw, rows: () => cells.map(({ name, area, value }) => ({ series: name, area, value })) },
  };
}

function placesTable(levels) {
  const mapped = mappedLevel(levels);
  const sorted = [...mapped.places].sort((one, other) => one.name.localeCompare(other.name, state.language));
  const columns = measures(mapped).filter((measure) => sorted.some((place) => Number.isFinite(measure.of(place))));
  const cell = (place) => (measure) => (Number.isFinite(measure.of(place)) ? measure.write(measure.of(place)) : "");
  const rows = sorted.map((place) => [
    placeLink(place.area),
    format(place.first),
    format(place.last),
    ...columns.map(cell(place)),
  ]);
  return table(
    text("note.central"),
    ["", String(baseYear()), String(sorted[0].last_year), ...columns.map((measure) => measure.name)],
    rows,
  );
}

function placesSection() {
  const levels = mappedLevels().map((each) => {
    const names = each.places.map((place) => place.name).sort();
    return {
      ...each,
      layer: layerOf(each.places),
      namesakes: new Set(names.filter((name, at) => name === names[at + 1])),
    };
  });
  if (!levels.length) return null;
  const mapped = () => mappedLevel(levels);
  shown.mappedLevel = () => chosenMeasure(mapped()).key === "scenario" && chosenScenario() === OWN && mapped().name;
  const levelPicker = picker(
    "level",
    () => levels.map(({ name }) => [name, describePlace({ level: name })]),
    () => mapped().name,
    (name) => chooseAndLoad({ level: name }),
  );
  const measurePicker = picker(
    "measure",
    () => measures(mapped()).map(({ key, name }) => [key, name]),
    () => chosenMeasure(mapped()).key,
    (measure) => chooseAndLoad({ measure }),
  );
  return section(
    "places",
    DATA.only ? "" : text("lead.places"),
    controls(levels.length > 1 && field(text("level"), levelPicker), field(text("map.measure"), measurePicker)),
    element(
      "div",
      { class: "pair wide-first" },
      figure("map", () => placesFigure(levels, true)),
      figure("ranking", () => placesFigure(levels, false)),
    ),
    folded("places-table", text("table.show"), () => placesTable(levels)),
  );
}
