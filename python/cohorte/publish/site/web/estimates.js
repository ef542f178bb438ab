// The notes that mark what is estimated. They are part of each figure, so downloads and prints have them too.

const ESTIMATES = DATA.estimates;
const hasStandardAges = () => ESTIMATES.standard_age_years.includes(baseYear());
const eventsNote = () => (shown.place.is_small || ESTIMATES.events) && text("note.estimated");
const migrationNote = () => eventsNote() || (ESTIMATES.migration && text("note.residual"));

function uncountedNote() {
  const years = people(PAST)
    .map(([year]) => year)
    .filter((year) => ESTIMATES.uncounted_years.includes(year));
  const runs = years
    .filter((year) => !years.includes(year - 1))
    .map((first) => {
      const last = years.find((year) => year >= first && !years.includes(year + 1));
      return last === first ? String(first) : `${first}-${last}`;
    });
  return runs.length > 0 && text("note.uncounted", { years: listed(runs) });
}

// For ages up to `to` in these years. A projection inherits the split of its base.
function agesNote(years, from, to) {
  if (hasStandardAges()) return text("note.standard_ages");
  const firstEstimated = (year) => {
    const ages = partOf("ages", year <= baseYear() ? PAST : CENTRAL);
    return ages?.estimated_from[ages.years.indexOf(year)] ?? Infinity;
  };
  const isSplit = shown.place.is_small
    ? (year) =>
        firstEstimated(year) < from || (firstEstimated(year) <= to && to < OPEN_AGE) || firstEstimated(year) === 0
    : (year) => ESTIMATES.split_years.includes(Math.min(year, baseYear()));
  return years.some(isSplit) && text("note.ages_estimated");
}

// For figures in which only broad ages count, so that a split of the oldest does not matter.
const broadAgesNote = (year = lastYear()) => agesNote([year], 0, 0);
const standardAgesNote = () => hasStandardAges() && text("note.standard_ages");
