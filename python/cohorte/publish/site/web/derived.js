// Households, pupils and the other derived quantities, with their categories apart.

const MOST_CATEGORIES = 8;

function derivedChangeTable() {
  const rows = DATA.quantities.flatMap(({ quantity, categories }) =>
    categories
      .map((category) => [quantityName(quantity, category), own(shown.view, "derived_change", quantity, category)])
      .filter(([, found]) => found),
  );
  const headers = [
    "",
    String(rows[0]?.[1][0]),
    ...["change", "by_size", "by_age_structure", "by_rates"].map((key) => text(key)),
  ];
  const write = isNarrow() ? short : format;
  const cells = rows.map(([name, [, value, ...changes]]) => [
    name,
    write(value),
    ...changes.map((change) => (change >= 0.5 ? "+" : "") + write(change)),
  ]);
  return rows.length > 0 && table(text("table.derived_change", { base: baseYear() }), headers, cells);
}

function derivedSection() {
  if (!partOf("derived", CENTRAL)) return null;
  const parts = DATA.quantities.flatMap(({ quantity, categories }) =>
    ["", ...(categories.length > 1 ? categories.slice(0, MOST_CATEGORIES) : [])].map((category) => [
      quantity,
      category,
    ]),
  );
  const one = ([quantity, category], at) =>
    figure(`derived_${at + 1}`, () => {
      const quantiles = category ? undefined : own(shown.view, "derived_bands", quantity);
      return timeFigure(quantityName(quantity, category), derived(quantity, category), {
        note: sentences(text("note.on_the_day"), standardAgesNote()),
        quantiles,
      });
    });
  return section("derived", text("lead.derived"), grid(parts.map(one)), live("div", {}, derivedChangeTable));
}
