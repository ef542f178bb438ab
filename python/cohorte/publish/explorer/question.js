// A backward question and its answer, which the address keeps.

const ANSWERED_WITHIN = { population: 0.0002, old_age_dependency: 0.0005 }; // Of the value: its level is rounded.
let isSolving = false;

function answerSentences() {
  const asked = state.question;
  if (isSolving) return text("ask.working");
  if (asked?.area !== shown.place.area) return "";
  const { hypothesis, value, year, level: found, nearest } = asked;
  const write = asked.indicator === "population" ? format : (each) => perCent(each, 1);
  const writeLevel = (each) => (hypothesis === "tfr" ? format(each, 2) : about(each));
  const values = {
    what: text(`ask.of_${asked.indicator}`, { place: shown.place.name }),
    level: text(`ask.level_${hypothesis}`, {
      level: writeLevel(found),
      outside: outerEdge() === shown.place ? "" : text("ask.outside", { place: outerEdge().name }),
    }),
    value: write(value),
    nearest: write(nearest),
    year,
    base: baseYear(),
  };
  if (nearest !== undefined) return text("ask.out_of_reach", values);
  const central = indicator(hypothesis)(CENTRAL).filter(([each]) => each < year);
  const isSettled = !state.moves.length || shown.whatIf?.wholeFor === JSON.stringify(state.moves);
  const now = valueIn(indicator(asked.indicator)(state.moves.length ? OWN : CENTRAL), year);
  const isOutdated =
    isSettled &&
    Math.abs(now - value) > Math.max(ANSWERED_WITHIN[asked.indicator] * value, asked.indicator === "population");
  return [
    element("strong", {}, text("ask.answer", values)),
    " ",
    sentences(
      without(asked).length > 0 && text("ask.with_others"),
      central.length > 0 && text("ask.central", { mean: writeLevel(totalOf(central) / central.length) }),
      isOutdated && text("ask.outdated", { value: write(now) }),
    ),
  ];
}

async function solve(question) {
  isSolving = true;
  setReady(false);
  await choose({ question: null });
  let failure = "";
  try {
    const answer = await ask("solve", { ...question, moves: state.moves });
    const move = { hypothesis: question.hypothesis, area: question.area, value: answer.level, year: null };
    remember({ question: { ...question, ...answer } });
    if (answer.nearest === undefined) remember({ moves: [...without(move), move], scenario: OWN });
  } catch (error) {
    failure = error.message;
  }
  isSolving = false;
  await update();
  if (failure) say(failure);
}

function questionSection() {
  if (shown.place.members) return null;
  const last = state.question?.area === shown.place.area ? state.question : {};
  const choice = (id, names, chosen) =>
    element(
      "select",
      { id },
      names.map((name) => element("option", { value: name, selected: name === chosen }, text(`ask.${name}`))),
    );
  const number = (id, attributes) => element("input", { id, type: "number", required: true, ...attributes });
  const inputs = {
    what: choice("ask-hypothesis", [MIGRATION, "tfr"], last.hypothesis),
    brings: choice("ask-indicator", ["population", "old_age_dependency"], last.indicator),
    to: number("ask-value", { step: "any", min: 0, value: last.value }),
    in: number("ask-year", { min: baseYear() + 1, max: lastYear(), value: last.year ?? lastYear() }),
  };
  const onsubmit = (event) => {
    event.preventDefault();
    const [hypothesis, name, value, year] = Object.values(inputs).map((input) => input.value);
    if (!isSolving)
      solve({ hypothesis, indicator: name, value: Number(value), year: Number(year), area: shown.place.area });
  };
  const parts = Object.entries(inputs).map(([key, input]) => field(text(`ask.${key}`), input));
  const form = element(
    "form",
    { class: "controls", onsubmit },
    parts,
    element("button", { id: "ask", class: "primary" }, text("ask.button")),
  );
  const answer = element("p", { id: "answer", class: "finding", role: "status" }, live("span", {}, answerSentences));
  return section("question", text("lead.question", { base: baseYear() }), form, answer);
}
