// The pyramid over time, any range of ages, and ageing.

const byGroup = (row) =>
  SEXES.map((_, sex) => AGE_GROUPS.map((_, group) => agesIn(row, sex, 5 * group, Math.min(5 * group + 4, OPEN_AGE))));
const pyramidYears = () =>
  unique([PAST, CENTRAL].flatMap((scenario) => partOf("ages", scenario)?.years ?? [])).sort(
    (one, other) => one - other,
  );
const pyramidYear = () => largest(pyramidYears(), (year) => -Math.abs(year - (state.year ?? lastYear())));
const oldName = (place = shown.place) => text(place.is_small ? DATA.small_old_label : "share_old");

// Up to the base the bars are the past. A scenario has the central one as its outline, and that has the base.
function pyramidFigure() {
  const year = pyramidYear();
  const has = (scenario) => partOf("ages", scenario)?.years.includes(year);
  const scenario = (year <= baseYear() ? [PAST, CENTRAL] : [chosenScenario(), CENTRAL, PAST]).find(has);
  const behind = [PAST, CENTRAL].includes(scenario) ? baseYear() : year;
  const at = (each, when, part) => partOf("ages", each, part)?.[partOf("ages", each).years.indexOf(when)];
  const hasOutline = behind !== year || ![PAST, CENTRAL].includes(scenario);
  const names = [
    `${scenarioName(scenario)}, ${year}`,
    behind === year ? `${scenarioName(CENTRAL)}, ${year}` : String(behind),
    text("foreign"),
  ];
  const bornAbroad = at(scenario, year, "born_abroad");
  const most = Math.max(
    ...unique([PAST, ...drawnScenarios()]).flatMap((each) =>
      (partOf("ages", each, "people") ?? []).map((row) => Math.max(...byGroup(row).flat())),
    ),
  );
  const [share, before] = [
    valueIn(indicator("share_old")(scenario), year),
    valueIn(indicator("share_old")(CENTRAL), behind),
  ];
  const values = { name: oldName(), year, share: perCent(share, 1), before: perCent(before, 1), outline: names[1] };
  return {
    title: text(
      share === undefined ? "title.pyramid_plain" : hasOutline ? "title.pyramid_against" : "title.pyramid",
      values,
    ),
    note: sentences(
      text("note.bars", { name: names[0] }),
      hasOutline && text("note.outline", { name: names[1] }),
      bornAbroad && text("note.born_abroad"),
      broadAgesNote(year),
    ),
    chart: pyramidChart({
      bars: byGroup(at(scenario, year, "people")),
      outline: hasOutline ? byGroup(at(CENTRAL, behind, "people")) : undefined,
      bornAbroad,
      names,
      colour: scenario === PAST ? OTHER : styleOf(scenario).colour,
      most,
    }),
  };
}

function pyramidControl() {
  const years = pyramidYears();
  const slider = element("input", {
    id: "year",
    type: "range",
    min: 0,
    max: years.length - 1,
    oninput: () => choose({ year: years[slider.value] }),
  });
  updates.push(() => {
    slider.value = years.indexOf(pyramidYear());
    slider.setAttribute("aria-valuetext", pyramidYear());
  });
  return controls(
    field(text("year"), slider),
    live("strong", { id: "shown-year" }, () => String(pyramidYear())),
  );
}

const chosenAges = () => aged(state.from, state.to, state.sex);
const chosenAgesName = () => text(`ages.of_${state.sex}`, { ages: agesName(state.from, state.to) });

function ageRangeFigure() {
  const { from, to, sex } = state;
  const isEveryone = from === 0 && to === OPEN_AGE;
  const group = from % 5 === 0 && to === Math.min(from + 4, OPEN_AGE) ? AGE_GROUPS[from / 5] : "";
  const quantiles =
    sex !== "all"
      ? undefined
      : isEveryone
        ? own(shown.view, "bands", "population")
        : own(shown.view, "age_bands", group);
  const note = sentences(
    text("note.people"),
    uncountedNote(),
    (!isEveryone || sex !== "all") && agesNote(pyramidYears(), from, to),
    !quantiles && text("note.no_band"),
  );
  return timeFigure(chosenAgesName(), chosenAges(), { note, quantiles, height: 220 });
}

function ageRangeControls() {
  const limits = { min: 0, max: OPEN_AGE, step: 1 };
  const sexes = () => ["all", ...SEXES].map((sex) => [sex, text(sex === "all" ? "ages.both_sexes" : sex)]);
  return controls(
    field(
      text("ages.from"),
      numberField(
        "from-age",
        limits,
        () => state.from,
        (from) => choose({ from, to: Math.max(from, state.to) }),
      ),
    ),
    field(
      text("ages.to"),
      numberField(
        "to-age",
        limits,
        () => state.to,
        (to) => choose({ to, from: Math.min(to, state.from) }),
      ),
    ),
    field(
      text("sex"),
      picker(
        "sex",
        sexes,
        () => state.sex,
        (sex) => choose({ sex }),
      ),
    ),
  );
}

function ageRangeTable(years, isAcross) {
  const scenarios = drawnScenarios().reverse();
  const cells = scenarios.map((scenario) => {
    const points = chosenAges()(scenario);
    return [scenarioName(scenario), ...years.map((year) => format(valueIn(points, year)))];
  });
  const rows = [[isAcross ? "" : text("year"), ...years.map(String)], ...cells];
  const [headers, ...body] = isAcross ? rows : rows[0].map((_, at) => rows.map((row) => row[at]));
  return table(chosenAgesName(), headers, body);
}

function agesSection() {
  if (!partOf("ages", CENTRAL)) return section("ages", text("lead.no_ages"));
  const years = partOf("ages", CENTRAL).years;
  return section(
    "ages",
    "",
    element(
      "div",
      { class: "pair" },
      element("div", {}, pyramidControl(), figure("pyramid", pyramidFigure)),
      element(
        "div",
        {},
        ageRangeControls(),
        figure("age_range", ageRangeFigure),
        live("div", { id: "age-range-table" }, () =>
          ageRangeTable(milestones(years, isNarrow() && shown.place.last > 1e5 ? 3 : 4), true),
        ),
        folded("every-year", text("table.every_year"), () => ageRangeTable(years, false)),
      ),
    ),
  );
}

function ageingSection() {
  const one = (key) =>
    indicatorFigure(key, key === "share_old" ? oldName() : text(key), {
      kind: RATIO,
      note: sentences(text(`note.${key}`), standardAgesNote()),
    });
  return section(
    "ageing",
    "",
    grid(["share_old", "old_age_dependency", "total_dependency", "ageing_index", "double_ageing_ratio"].map(one)),
  );
}
