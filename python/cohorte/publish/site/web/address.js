// The address has all that the reader chose, so that it can be shared. What is not of the right kind is left out.

const DEFAULTS = {
  place: DATA.only ?? NATION,
  language: DATA.language,
  scenario: null, // Until one is chosen, the plan that changes the place most.
  from: 0,
  to: 17,
  sex: "all",
  year: null,
  beside: null,
  level: null,
  measure: "growth",
  by: null,
  moves: [],
  question: null,
};
const LEVERS = ["tfr", "life_expectancy_at_birth", "immigration", "net_migration", "dwellings"];
const isAge = (age) => Number.isInteger(age) && age >= 0 && age <= OPEN_AGE;
const isMove = (move) => PLACES.has(move?.area) && LEVERS.includes(move.hypothesis) && Number.isFinite(move.value);
const ARE_VALID = {
  language: (code) => own(DATA.texts, code),
  from: isAge,
  to: isAge,
  sex: (sex) => ["all", "female", "male"].includes(sex),
  year: Number.isInteger,
  beside: (code) => PLACES.has(code) && !DATA.only,
  by: Number.isInteger,
  moves: (moves) => Array.isArray(moves) && moves.every(isMove),
  question: (asked) =>
    isMove(asked) && ["population", "old_age_dependency"].includes(asked.indicator) && Number.isFinite(asked.level),
};
const IN_JSON = ["from", "to", "year", "by", "moves", "question"];

function parsed(json) {
  try {
    return JSON.parse(json);
  } catch {
    return undefined;
  }
}

function readAddress() {
  const fields = new URLSearchParams(location.hash.slice(1));
  const former = parsed([...fields.keys()][0]); // Version 0.2.0 wrote one JSON object.
  const saved = former?.area ? { place: former.area, language: former.language, moves: former.moves } : {};
  for (const [key, value] of fields) saved[key] = IN_JSON.includes(key) ? parsed(value) : value;
  for (const [key, usual] of Object.entries(DEFAULTS)) {
    state[key] = saved[key] !== undefined && (ARE_VALID[key]?.(saved[key]) ?? !ARE_VALID[key]) ? saved[key] : usual;
  }
  state.to = Math.max(state.from, state.to);
}

// Going back or forward changes the place, and leaves the reader's scenario as it is now.
function followAddress() {
  const { moves, question, by } = state;
  readAddress();
  if (history.state?.isVisited) Object.assign(state, { moves, question, by });
}

function addressOf(chosen) {
  const written = (key, value) => (IN_JSON.includes(key) ? JSON.stringify(value) : value);
  const keys = Object.keys(DEFAULTS).filter(
    (key) => key === "place" || written(key, chosen[key]) !== written(key, DEFAULTS[key]),
  );
  return `#${new URLSearchParams(keys.map((key) => [key, written(key, chosen[key])]))}`;
}

function remember(changes) {
  history.replaceState({ isVisited: true }, "", addressOf(Object.assign(state, changes)));
}

function choose(changes) {
  remember(changes);
  return refresh();
}

// For a choice that may need figures which the explorer has not asked for yet.
const chooseAndLoad = (changes) => (choose(changes), source.update?.());

function visit(code) {
  if (hasPage(code)) location.hash = addressOf({ ...state, place: code });
}
