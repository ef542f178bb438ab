// The explorer's controls, each with the path that it moves.

const MIGRATION = DATA.has_net_flows ? "net_migration" : "immigration";
const DWELLINGS = "dwellings";
const USUAL_YEARS_OF_BUILDING = 5;
const decimals = (hypothesis) => ({ tfr: 2, [LIFE]: 2 })[hypothesis] ?? 0;
const moveOf = (hypothesis) =>
  state.moves.find((move) => move.hypothesis === hypothesis && move.area === shown.place.area);

// The year by which a level is reached, or null for at once.
const reachedBy = () => (state.by === 0 ? null : clamp(state.by ?? Infinity, baseYear(), lastYear() - 1));

function setMoves(moves, changes) {
  remember({ moves, scenario: moves.length ? OWN : null, ...changes });
  const updated = update();
  setTimeout(() => refresh(() => false)); // The question is sent first, and no chart has changed yet.
  return updated;
}

const without = ({ hypothesis, area }) =>
  state.moves.filter((move) => move.hypothesis !== hypothesis || move.area !== area);

function setMove(move) {
  const isNil = [DWELLINGS, LIFE].includes(move.hypothesis) && move.value === 0;
  return setMoves(isNil ? without(move) : [...without(move), move]);
}

// A control that has not been moved shows what the other moves leave the place with, so that a step up is more.
function levelOf(hypothesis) {
  const year = reachedBy() ?? baseYear();
  const at = (key, scenario) => valueIn(indicator(key)(scenario), year) ?? valueIn(indicator(key)(CENTRAL), year) ?? 0;
  const lead = () => sum(SEXES.map((sex) => at(`${LIFE}:${sex}`, OWN) - at(`${LIFE}:${sex}`, CENTRAL))) / 2;
  const level =
    moveOf(hypothesis)?.value ?? (hypothesis === DWELLINGS ? 0 : hypothesis === LIFE ? lead() : at(hypothesis, OWN));
  return Number(level.toFixed(decimals(hypothesis)));
}

// The lowest and highest of a slider, and its step.
function sliderRange(hypothesis) {
  const size = Math.max(...indicator(hypothesis)(CENTRAL).map(([, value]) => Math.abs(value)), 0);
  const reach = ticksOf(0, Math.max(2 * size, 0.02 * shown.place.first, 10), 2).domain[1];
  const step = 10 ** Math.max(0, Math.floor(Math.log10(reach)) - 2);
  const ranges = {
    tfr: [0.5, Math.max(3, Math.ceil(size + 1)), 0.01],
    [LIFE]: [-5, 5, 0.1],
    net_migration: [-reach, reach, step],
  };
  return ranges[hypothesis] ?? [0, reach, step];
}

function lever(hypothesis, name, moveTo, ...more) {
  const [min, max, step] = sliderRange(hypothesis);
  const slider = element("input", { id: `${hypothesis}-slider`, type: "range", min, max, step, "aria-label": name });
  slider.oninput = () => moveTo(Number(slider.value));
  updates.push(() => {
    const value = levelOf(hypothesis);
    slider.min = Math.min(min, step * Math.floor(value / step));
    slider.max = Math.max(max, value);
    slider.value = value;
  });
  const typed = numberField(hypothesis, { step: "any" }, () => levelOf(hypothesis), moveTo);
  return element("div", { class: "lever" }, field(name, typed), slider, more);
}

// The reader's own line is labelled with its value alone, as it stands under its control.
function pathFigure(id, name, kind, ...paths) {
  return figure(`path_${id}`, () => {
    const lines = paths.flatMap(([pointsOf, part]) =>
      scenarioLines(pointsOf).map((line) => ({
        ...line,
        name: part ? `${line.name}, ${part}` : line.name,
        label:
          line.label === null
            ? null
            : line.colour === COLOURS[OWN]
              ? ""
              : line.colour === COLOURS[CENTRAL]
                ? (part ?? line.name)
                : line.name,
      })),
    );
    const chart = lineChart({ lines, base: baseYear(), height: 72, ...kind });
    const title =
      chart && paths.length === 1 && paths[0][0](CENTRAL).length ? findingTitle(name, paths[0][0], kind) : name;
    return { title, note: text("live.controls_note"), chart };
  });
}

// A level that is set already keeps its year.
function levelLever(hypothesis, name, path) {
  const moveTo = (value) =>
    setMove({ hypothesis, area: shown.place.area, year: reachedBy(), ...moveOf(hypothesis), value });
  return lever(hypothesis, name, moveTo, path);
}

function dwellingsLever() {
  if (!partOf("derived", CENTRAL, "households"))
    return element("div", { class: "lever" }, element("p", {}, text("live.no_households")));
  const [first, last] = [baseYear(), Math.min(lastYear(), DATA.areas_last_year) - 1];
  let draft = { year: Math.min(first + 1, last), until: Math.min(first + USUAL_YEARS_OF_BUILDING, last), type: null };
  const plan = () => moveOf(DWELLINGS) ?? draft;
  const change = (changes) => {
    draft = { hypothesis: DWELLINGS, area: shown.place.area, value: 0, ...plan(), ...changes };
    return setMove(draft);
  };
  const years = () => sequence(first, last + 1).map((year) => [year, String(year)]);
  const types = () => [[null, text("live.usual_type")], ...DATA.dwelling_types.map((type) => [type, type])];
  const details = controls(
    field(
      text("live.from"),
      picker(
        "build-from",
        years,
        () => plan().year,
        (year) => change({ year, until: Math.max(year, plan().until) }),
      ),
    ),
    field(
      text("live.until"),
      picker(
        "build-until",
        years,
        () => plan().until,
        (until) => change({ until, year: Math.min(until, plan().year) }),
      ),
    ),
    DATA.dwelling_types.length > 0 &&
      field(
        text("live.type"),
        picker(
          "build-type",
          types,
          () => plan().type,
          (type) => change({ type }),
        ),
      ),
  );
  const path = pathFigure(DWELLINGS, text("households"), COUNT, [derived("households")]);
  return lever(
    DWELLINGS,
    text("live.dwellings"),
    (value) => change({ value }),
    details,
    element("p", {}, text("households")),
    path,
  );
}

// A level that is kept may be above the central path in its own year and below it later, or the reverse.
function crossing(move) {
  const path = move.area === shown.place.area ? indicator(move.hypothesis)(CENTRAL) : [];
  const [then, [year, last] = []] = [valueIn(path, move.year ?? baseYear()), path.at(-1)];
  return (
    (move.value - then) * (move.value - last) < 0 &&
    `, ${text("live.crossing", { value: format(last, decimals(move.hypothesis)), year })}`
  );
}

function describeMove(move) {
  const { hypothesis, value, year, until, type } = move;
  const isAdded = [LIFE, DWELLINGS].includes(hypothesis);
  const key = { [LIFE]: "live.life", [DWELLINGS]: "live.dwellings", tfr: "tfr" }[hypothesis];
  const name = key ? text(key) : outerName(hypothesis, move.area);
  const when = until
    ? text("live.span", { from: year, until })
    : year
      ? text("live.by", { year })
      : text("live.at_once");
  const values = {
    place: nameOf(move.area),
    name: type ? `${name} (${type})` : name,
    value: format(value, Math.abs(value) < 10 && value % 1 ? 2 : decimals(hypothesis), isAdded),
    when,
  };
  return text("live.move", values);
}

const describeMoves = () => `${text("live.yours")}. ${state.moves.map(describeMove).join("; ")}.`;

function movesMade() {
  const remove = (at) => async () => {
    await setMoves(state.moves.filter((_, other) => other !== at));
    document.getElementById(state.moves.length ? "download" : "controls-heading").focus();
  };
  const item = (move, at) =>
    element(
      "li",
      {},
      element("span", {}, describeMove(move), crossing(move)),
      button(`remove-${at}`, text("live.remove"), remove(at)),
    );
  const download = async () => {
    try {
      saveText("scenarios_explored.csv", (await ask("scenario", { moves: state.moves })).text, "text/csv");
    } catch (error) {
      say(error.message);
    }
  };
  const saving = controls(button("download", text("live.download"), download, { class: "primary" }));
  return shownIf(
    () => state.moves.length,
    element(
      "div",
      { id: "yours" },
      live("ul", { id: "moves-made" }, () => state.moves.map(item)),
      saving,
    ),
  );
}

// Another year moves the levels that were already set for this place.
function reachedByPicker() {
  const years = () => [
    [0, text("live.at_once")],
    ...sequence(baseYear() + 1, lastYear()).map((year) => [year, String(year)]),
  ];
  const choice = (by) => {
    const isLevelHere = (move) => move.area === shown.place.area && move.hypothesis !== DWELLINGS;
    return setMoves(
      state.moves.map((move) => (isLevelHere(move) ? { ...move, year: by || null } : move)),
      { by },
    );
  };
  return controls(
    field(
      text("live.reached_by"),
      picker("by", years, () => (reachedBy() > baseYear() ? reachedBy() : 0), choice),
    ),
  );
}

function levelLevers() {
  if (shown.place.members) return element("div", { class: "lever" }, element("p", {}, text("live.group")));
  const lives = SEXES.map((sex) => [indicator(`${LIFE}:${sex}`), text(sex)]);
  return [
    reachedByPicker(),
    levelLever("tfr", text("tfr"), pathFigure("tfr", text("tfr"), TFR, [indicator("tfr")])),
    levelLever(
      MIGRATION,
      outerName(MIGRATION),
      pathFigure("migration", outerName(MIGRATION), BALANCE, [indicator(MIGRATION)]),
    ),
    levelLever(LIFE, text("live.life"), pathFigure("life", text(LIFE), YEARS_OF_LIFE, ...lives)),
  ];
}

let isSheetOpen = false;

// On a narrow screen the controls are a sheet at its foot, under the results.
function controlsPanel() {
  const toggle = () => {
    isSheetOpen = sheet.getAttribute("aria-expanded") === "false";
    sheet.setAttribute("aria-expanded", isSheetOpen);
    const chart = document.getElementById("population");
    if (isSheetOpen && chart.getBoundingClientRect().top > 0) chart.scrollIntoView();
    refresh();
  };
  const sheet = button("sheet", text("live.controls"), toggle, {
    "aria-expanded": String(isSheetOpen),
    "aria-controls": "levers",
  });
  const heading = element("h2", { id: "controls-heading", tabindex: -1 }, text("live.yours"));
  const levers = [levelLevers(), dwellingsLever()];
  const isPlanFirst = shown.place.area !== NATION && partOf("derived", CENTRAL, "households");
  const status = element("p", { id: "status", role: "status" });
  const body = element("div", { id: "levers" }, status, heading, isPlanFirst ? levers.reverse() : levers, movesMade());
  return element("aside", { id: "controls", "aria-labelledby": heading.id }, sheet, body);
}
