// The place beside its parent, or beside any other.

const besideOf = ({ area, parent }) =>
  PLACES.get(state.beside !== null && state.beside !== area ? state.beside : parent);
const besidePlace = () => besideOf(shown.place);

// Over the years that both have, so that the labels stand at the lines' ends.
function besideFigure(key, name, note, convert, kind) {
  const other = shown.beside && besidePlace();
  const whole = (view) => {
    const [past, central] = [PAST, CENTRAL].map((scenario) => asPoints(own(view, "series", scenario, key)));
    return [...past.filter(([year]) => year < baseYear()), ...central];
  };
  if (!other || !whole(shown.view).length || !whole(shown.beside).length) return null;
  const both = [shown.beside, shown.view].map(whole);
  const [first, year] = [both[1][0][0], Math.min(...both.map((points) => points.at(-1)[0]))];
  const [theirs, ours] = both.map((points) => convert(points.filter(([each]) => each >= first && each <= year)));
  if (![...theirs, ...ours].every(([, value]) => Number.isFinite(value))) return null;
  const otherName = other.name === shown.place.name ? `${other.name} (${term(other.level)})` : other.name;
  const lines = [
    { name: otherName, points: theirs, colour: OTHER, dash: DASHES[1] },
    { name: shown.place.name, points: ours, ...styleOf(CENTRAL) },
  ];
  const { write } = kind;
  const title = text("title.beside", {
    name,
    year,
    ours: write(ours.at(-1)[1]),
    theirs: write(theirs.at(-1)[1]),
    other: otherName,
  });
  return { title, note, chart: lineChart({ lines, base: baseYear(), ...kind }) };
}

function besideSection() {
  if (shown.place.area === NATION) return null;
  const sinceBase = (points) => points.map(([year, value]) => [year, growthOf(valueIn(points, baseYear()), value)]);
  return section(
    "beside",
    "",
    !DATA.only &&
      controls(searchBox("beside-search", text("search.beside"), (beside) => (remember({ beside }), open()))),
    grid(
      figure("beside_growth", () =>
        besideFigure(
          "population",
          text("population_growth"),
          text("note.since", { base: baseYear() }),
          sinceBase,
          GROWTH,
        ),
      ),
      figure("beside_old", () =>
        besideFigure(
          "share_old",
          oldName(),
          sentences(text("note.share_old"), text("note.central"), standardAgesNote()),
          (points) => points,
          RATIO,
        ),
      ),
    ),
  );
}
