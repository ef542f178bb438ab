// A place's page. The report and the explorer differ only in the `source` that they start it with:
// `load` gives a place's stored figures, and the explorer adds `controls`, `question`, `describe` and `update`.

const source = {};
const loaded = new Map();
const MOST_LOADED = 20;
let opened = 0;

async function load(code) {
  if (!loaded.has(code)) loaded.set(code, await source.load(code));
  const view = loaded.get(code);
  if (loaded.size > MOST_LOADED) loaded.delete(loaded.keys().next().value);
  return view;
}

const setReady = (isReady) => (document.body.dataset.ready = isReady ? "yes" : "");

function header() {
  const other = state.language === "en" ? "es" : "en";
  const language = button(
    "language",
    DATA.texts[other]["language.name"],
    () => (remember({ language: other }), open()),
    { lang: other },
  );
  const search = !DATA.only && PLACES.size > 1 && searchBox("search", text("search.place"), visit);
  return [
    DATA.about.is_sample && element("p", { class: "sample" }, text("sample_warning")),
    element(
      "div",
      { class: "bar" },
      element("span", { class: "brand" }, text("title")),
      search,
      scenarioPicker(),
      language,
    ),
  ];
}

function heading() {
  const { name, area, members } = shown.place;
  const above = () =>
    lineage(area)
      .slice(1)
      .reverse()
      .map((place) => element("li", {}, placeLink(place.area)));
  const share = ({ member, share: part }) => [
    PLACES.has(member) ? placeLink(member) : member,
    part < 1 && ` (${perCent(100 * part)})`,
  ];
  const madeOf = () => [`${text("place.made_of")} `, members.map((each, at) => [at > 0 && ", ", share(each)]), "."];
  return [
    area !== NATION && element("nav", { "aria-label": text("place.above") }, live("ol", { class: "trail" }, above)),
    element("h1", { tabindex: -1 }, name),
    element(
      "p",
      { class: "lead" },
      text("place.years", { place: describePlace(shown.place), base: baseYear(), year: lastYear() }),
      " ",
      members && live("span", {}, madeOf),
    ),
  ];
}

function populationSection() {
  const make = () =>
    timeFigure(text("population"), people, {
      note: sentences(text("note.people"), uncountedNote()),
      quantiles: own(shown.view, "bands", "population"),
      height: 270,
    });
  return element(
    "section",
    { id: "population" },
    element("h2", { class: "unseen" }, text("population")),
    figure("population", make),
  );
}

function contents(sections) {
  const link = (node) => {
    const title = node.querySelector("h2");
    const jump = () => (title.focus({ preventScroll: true }), node.scrollIntoView());
    return shownIf(() => !node.hidden, button(undefined, title.textContent, jump));
  };
  return element("nav", { class: "contents", "aria-label": text("contents") }, sections.map(link));
}

function build(unknown) {
  forgetParts();
  document.documentElement.lang = state.language;
  document.title = `${shown.place.name}: ${text("title")}`;
  const opening = element("div", { class: "opening" }, findingsSection(), warningsBox(), populationSection());
  const sections = present([
    source.question?.(),
    scenariosSection(),
    shown.place.area === NATION && placesSection(),
    ...[agesSection, changeSection, derivedSection, besideSection].map((make) => make()),
    shown.place.area !== NATION && placesSection(),
    backtestSection(),
    ...[
      ratesSection,
      ageingSection,
      movesSection,
      expectedSection,
      sensitivitySection,
      intercensalSection,
      aboutSection,
    ].map((make) => make()),
  ]);
  const notice =
    unknown !== undefined && element("p", { class: "notice", role: "alert" }, text("place.unknown", { code: unknown }));
  const footer = live("p", { class: "colophon" }, fullSource);
  const main = element("main", {}, notice, heading(), opening, contents(sections), sections, footer);
  document.getElementById("header").replaceChildren(...present(header()));
  document.getElementById("site").replaceChildren(...present([source.controls?.(), main]));
}

// Shows what `state` asks for. The page is only built again for another place or language.
async function open() {
  const number = ++opened;
  setReady(false);
  const unknown = hasPage(state.place) ? undefined : state.place;
  if (unknown !== undefined) state.place = DEFAULTS.place;
  remember({});
  const place = PLACES.get(state.place);
  const besideCode = besideOf(place)?.area;
  const view = await load(place.area);
  const beside = besideCode && (await load(besideCode));
  await refreshing.catch(() => {});
  if (number !== opened) return;
  const [isFirst, isMoved] = [!shown.place, shown.place !== place];
  const focused = document.activeElement?.id;
  Object.assign(shown, { place, view, beside }, isMoved && { whatIf: null, mappedLevel: null });
  if (isMoved || unknown !== undefined || document.documentElement.lang !== state.language) build(unknown);
  await refresh();
  if (isMoved && !isFirst) window.scrollTo(0, 0);
  if (!isFirst)
    (isMoved ? document.querySelector("h1") : document.getElementById(focused))?.focus({ preventScroll: true });
  if (source.update) return source.update();
  setReady(true);
}

// The page is laid out at the paper's width first, so that the charts are drawn for it.
function setPrinting(isOn) {
  document.body.classList.toggle("printing", isOn);
  const more = document.getElementById("more-warnings");
  if (more) more.open = isOn;
  refresh();
}

// Half a page could pass for a whole one.
function fail({ reason }) {
  forgetParts();
  shown.place = null;
  const notice = element("p", { class: "notice", role: "alert" }, reason?.message ?? String(reason));
  document.getElementById("site").replaceChildren(element("main", {}, notice));
  setReady(true);
}

function start(given) {
  Object.assign(source, given);
  let width = window.innerWidth;
  window.addEventListener("unhandledrejection", fail);
  window.addEventListener("hashchange", () => (followAddress(), open()));
  window.addEventListener("resize", () => width !== (width = window.innerWidth) && refresh());
  window.addEventListener("beforeprint", () => setPrinting(true));
  window.addEventListener("afterprint", () => setPrinting(false));
  readAddress();
  open();
}
