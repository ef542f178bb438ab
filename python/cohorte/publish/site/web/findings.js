// What a place's page opens with: rounded sentences, and the warnings about it.

const LIFE_STAGES = [
  [0, 5],
  [6, 17],
  [18, 29],
  [30, 49],
  [50, 64],
  [65, 79],
  [80, OPEN_AGE],
];
const FEWEST_IN_A_STAGE = 20; // With fewer people, a percentage is chance.
const MOST_PLANS = 4;
const SMALL_PLACE = 500;
const AREAS_LAST_YEAR = Math.min(...unique(DATA.places.map((place) => place.last_year)));
const isExtreme = (value, usual) => usual >= 0.5 && !(value / usual > 0.5 && value / usual < 2);
const totalOf = (points) => sum(points.map(([, value]) => value));

function growthFinding() {
  const [first, last] = endsOf(people(CENTRAL));
  const growth = growthOf(first, last);
  const step = roundingOf(Math.min(first, last) || Math.max(first, last), 3);
  const years = { base: baseYear(), year: lastYear() };
  const key = !(first >= 0.5)
    ? "find.from_nobody"
    : Math.abs(growth) < 0.5
      ? "find.stays"
      : growth > 0
        ? "find.grows"
        : "find.shrinks";
  const [, low, high] =
    bandsOf(own(shown.view, "bands", "population"))[0]?.points.find(([year]) => year === lastYear()) ?? [];
  return [
    element(
      "strong",
      {},
      text(key, {
        ...years,
        place: shown.place.name,
        first: about(first, step),
        last: about(last, step),
        by: roundedPerCent(growth),
      }),
    ),
    " ",
    low === undefined ? text("find.no_range") : text("find.range", { low: about(low), high: about(high) }),
  ];
}

function causeFinding() {
  if (ESTIMATES.events && hasStandardAges()) return null; // The events would follow from those ages alone.
  const natural = totalOf(indicator("births")(CENTRAL)) - totalOf(indicator("deaths")(CENTRAL));
  const migration = totalOf(allMigration(CENTRAL));
  const larger = Math.max(Math.abs(natural), Math.abs(migration));
  const step = roundingOf(larger, Math.abs(natural + migration) < larger / 2 ? 3 : 2); // Their sum must show.
  const clause = (value, [fewer, same, more]) =>
    text(Math.abs(value) < step / 2 ? same : value > 0 ? more : fewer, { count: about(Math.abs(value), step) });
  const clauses = {
    natural: clause(natural, ["find.more_deaths", "find.no_increase", "find.more_births"]),
    migration: clause(migration, ["find.more_leave", "find.no_migration", "find.more_arrive"]),
  };
  return sentences(text("find.why", clauses), migrationNote() && text("find.estimates"));
}

function agesFinding() {
  if (hasStandardAges()) return text("find.no_ages");
  if (!partOf("ages", CENTRAL)) return null;
  const stages = LIFE_STAGES.map(([from, to]) => ({ from, to, ends: endsOf(aged(from, to)(CENTRAL)) }));
  const sizeable = stages
    .filter(({ ends }) => ends[0] >= FEWEST_IN_A_STAGE)
    .map((stage) => ({ ...stage, growth: growthOf(...stage.ends) }));
  const most = (sign, key) => {
    const stage = largest(
      sizeable.filter(({ growth }) => sign * growth >= 1),
      ({ growth }) => sign * growth,
    );
    const step = stage && roundingOf(Math.min(...stage.ends), Math.abs(stage.growth) < 20 ? 3 : 2);
    return (
      stage &&
      text(key, {
        ages: agesName(stage.from, stage.to),
        first: about(stage.ends[0], step),
        last: about(stage.ends[1], step),
      })
    );
  };
  const found = sentences(most(1, "find.ages_rise"), most(-1, "find.ages_fall"));
  return found && sentences(found, broadAgesNote());
}

// School places are needed at the peak, which passes.
function pupilsPeak(scenario) {
  const peaks = (DATA.quantities.find(({ quantity }) => quantity === "pupils")?.categories ?? []).map((category) => {
    const [year, value] = largest(effect(scenario, "pupils", category), ([, each]) => each) ?? [];
    const when = category === "all" ? year : `${categoryName(category)}, ${year}`;
    return value >= 0.5 && text("find.peak", { count: roughly(value), when });
  });
  return present(peaks).length > 0 && text("find.pupils", { peaks: listed(present(peaks)) });
}

function scenarioFinding(scenario) {
  const [builtBy, dwellings] = effect(scenario, "dwellings").at(-1) ?? [];
  const year = builtBy ?? people(scenario).at(-1)[0];
  const [value, central] = [scenario, CENTRAL].map((each) => valueIn(people(each), year));
  const gap = value - central;
  const hasAreaRows =
    scenario === OWN
      ? state.moves.some((move) => move.area !== NATION)
      : DATA.scenarios.some((each) => each.scenario === scenario && each.is_plan);
  const endsEarly = hasAreaRows && lastYear() > AREAS_LAST_YEAR;
  // Spanish needs a word between millions and what they count.
  const counted = (count, [fewer, same, more], write) =>
    text(Math.abs(count) < 0.5 ? same : count > 0 ? more : fewer, {
      count: write(Math.abs(count)),
      of: /\d$/.test(write(Math.abs(count))) ? "" : " de",
    });
  const parts = present([
    Math.abs(dwellings) >= 0.5 && counted(dwellings, ["find.fewer_dwellings", "", "find.more_dwellings"], about),
    counted(gap, ["find.fewer_people", "find.same_people", "find.more_people"], roughly),
  ]);
  const name = element("strong", {}, scenarioTitle(scenario));
  name.style.color = styleOf(scenario).colour;
  return [
    name,
    sentences(
      text("find.scenario", { parts: listed(parts), year }),
      dwellings > 0 && pupilsPeak(scenario),
      endsEarly && text("find.areas_end", { year: AREAS_LAST_YEAR }),
    ),
  ];
}

function spreadFinding() {
  const told = [OWN, ...plansHere()];
  const others = offeredScenarios().filter((scenario) => !told.includes(scenario));
  const ends = others
    .map((scenario) => [scenario, valueIn(people(scenario), lastYear())])
    .filter(([, value]) => value !== undefined);
  const [low, high] = [-1, 1].map((sign) => largest(ends, ([, value]) => sign * value));
  if (ends.length < 2 || about(low[1]) === about(high[1])) return null;
  const names = { lowest: scenarioName(low[0]), highest: scenarioName(high[0]) };
  return text("find.spread", { ...names, low: about(low[1]), high: about(high[1]), year: lastYear() });
}

function findings() {
  if (drawnScenarios().every((scenario) => people(scenario).every(([, value]) => value < 0.5))) {
    return element("li", {}, text("find.nobody", { place: shown.place.name }));
  }
  const [planned] = own(shown.view, "planned") ?? [];
  const scenarios = unique([...(shown.whatIf ? [OWN] : []), ...plansHere().slice(0, MOST_PLANS), chosenScenario()]);
  const items = [
    growthFinding(),
    causeFinding(),
    agesFinding(),
    Math.abs(planned) >= 1 &&
      text(planned > 0 ? "find.adopted" : "find.adopted_cut", { count: about(Math.abs(planned)) }),
    ...scenarios.filter((scenario) => scenario !== CENTRAL).map(scenarioFinding),
    plansHere().length > MOST_PLANS && text("find.more_plans", { count: plansHere().length - MOST_PLANS }),
    spreadFinding(),
  ];
  return items.filter(Boolean).map((item) => element("li", {}, item));
}

// One warning may list several places.
function names({ message, area }, { name }) {
  const isAbove = area === null || lineage(shown.place.area).some((place) => place.area === area);
  const letter = /[\p{L}\p{N}]/u;
  return (
    isAbove &&
    message
      .split(name)
      .some((before, at, parts) => at < parts.length - 1 && !letter.test(before.slice(-1) + parts[at + 1].slice(0, 1)))
  );
}

// The place's own, then those of the areas that hold it or that it is made of, then those about the whole build.
function warningsHere() {
  const { area, members = [] } = shown.place;
  const related = [null, ...lineage(area).map((place) => place.area), ...members.map(({ member }) => member)];
  const isOwn = (warning) =>
    warning.area === area || names(warning, shown.place) || (area === NATION && warning.area === null);
  const [first, last] = endsOf(people(CENTRAL));
  const cautions = present([
    first < SMALL_PLACE && text("warn.small"),
    ESTIMATES.uncounted_years.includes(baseYear()) && text("warn.uncounted", { base: baseYear() }),
    shown.place.is_small && isExtreme(last, first) && text("warn.extreme"),
    shown.whatIf && isExtreme(people(OWN).at(-1)[1], last) && text("warn.yours"),
  ]);
  const wider = DATA.warnings.filter(
    (warning) => !isOwn(warning) && (area === NATION || related.includes(warning.area)),
  );
  const messages = (warnings) => unique(warnings.map((warning) => warning.message));
  return {
    cautions,
    mine: messages([...(shown.whatIf?.warnings ?? []), ...DATA.warnings.filter(isOwn)]),
    wider: messages(wider),
  };
}

const MOST_WARNINGS = 3;

function warningsBox() {
  const list = (messages, lang) =>
    messages.length > 0 &&
    element(
      "ul",
      { lang },
      messages.map((message) => element("li", {}, message)),
    );
  // The place's own warnings are never folded away, unless it is the nation and has many.
  const split = () => {
    const { cautions, mine, wider } = warningsHere();
    const count = shown.place.area === NATION ? MOST_WARNINGS : mine.length || Number(wider.length === 1);
    const all = [...mine, ...wider];
    return { cautions, first: all.slice(0, count), rest: all.slice(count) };
  };
  const summary = live("span", {}, () => text("warn.more", { count: split().rest.length }));
  const rest = element(
    "details",
    { id: "more-warnings" },
    element("summary", {}, summary),
    live("div", {}, () => list(split().rest, "en")),
  );
  const box = element(
    "div",
    { id: "warnings", role: "note" },
    element("h2", {}, text("warn.heading")),
    live("div", {}, () => [list(split().cautions), list(split().first, "en")]),
    shownIf(() => split().rest.length, rest),
  );
  return shownIf(() => Object.values(split()).flat().length, box);
}

function findingsSection() {
  const heading = element("h2", { class: "unseen" }, text("section.findings"));
  return element("section", { id: "findings" }, heading, live("ul", { class: "findings" }, findings));
}
