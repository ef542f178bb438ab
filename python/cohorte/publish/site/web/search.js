// Find a place by typing a part of its name, or its code.

const MOST_MATCHES = 12;
const PLAIN_LETTERS = { ø: "o", æ: "ae", ð: "d", þ: "th", ł: "l", đ: "d", ß: "ss" };

function plain(words) {
  const letters = words
    .toLowerCase()
    .normalize("NFKD")
    .replace(/\p{M}/gu, "")
    .replace(/[øæðþłđß]/g, (letter) => PLAIN_LETTERS[letter]);
  return letters.replace(/[^\p{L}\p{N}]+/gu, " ").trim();
}

const SPELLINGS = DATA.places.map((place) => ({ place, name: plain(place.name), code: plain(place.area) }));

// The whole name or code first, then its start, then a word's start. Among equals, the largest.
function matches(typed) {
  const wanted = plain(typed);
  const words = wanted.split(" ");
  const rank = ({ name, code }) =>
    [
      name === wanted || code === wanted,
      name.startsWith(wanted),
      words.every((word) => ` ${name}`.includes(` ${word}`)),
      name.includes(wanted) || code.startsWith(wanted),
    ].indexOf(true);
  const ranked = SPELLINGS.map((each) => [rank(each), each.place]).filter(([at]) => at >= 0);
  return ranked
    .sort(([at, one], [otherAt, other]) => at - otherAt || other.first - one.first)
    .map(([, place]) => place);
}

function describePlace({ level: name, parent }) {
  const kind = term(name)
    .replaceAll("_", " ")
    .replace(/^./u, (letter) => letter.toUpperCase());
  return PLACES.has(parent) ? text("place.in", { level: kind, parent: PLACES.get(parent).name }) : kind;
}

function searchBox(id, name, pick) {
  const list = element("ul", { id: `${id}-matches`, role: "listbox", "aria-label": name, hidden: true, tabindex: -1 });
  const roles = { role: "combobox", "aria-autocomplete": "list", "aria-controls": list.id, "aria-expanded": "false" };
  const input = element("input", {
    id,
    type: "search",
    placeholder: name,
    "aria-label": name,
    autocomplete: "off",
    ...roles,
  });
  let found = [];
  let active = 0;

  function close() {
    list.hidden = true;
    input.setAttribute("aria-expanded", "false");
    input.removeAttribute("aria-activedescendant");
  }

  function take(place) {
    input.value = "";
    close();
    pick(place.area);
  }

  function open(at = 0) {
    const all = matches(input.value);
    found = all.slice(0, MOST_MATCHES);
    active = (at + found.length) % found.length || 0;
    const option = (place, number) =>
      element(
        "li",
        {
          id: `${id}-match-${number}`,
          role: "option",
          "aria-selected": String(number === active),
          onclick: () => take(place),
        },
        place.name,
        element("small", {}, describePlace(place)),
      );
    const remark =
      all.length > found.length
        ? text("search.more", { count: format(all.length - found.length) })
        : !all.length && text("search.none");
    list.replaceChildren(
      ...present([found.map(option), remark && element("li", { role: "option", "aria-disabled": "true" }, remark)]),
    );
    list.hidden = false;
    input.setAttribute("aria-expanded", "true");
    if (found.length) input.setAttribute("aria-activedescendant", `${id}-match-${active}`);
    else input.removeAttribute("aria-activedescendant");
    list.children[active].scrollIntoView({ block: "nearest" });
  }

  input.oninput = input.onclick = () => open();
  input.onblur = close;
  list.onmousedown = (event) => event.preventDefault(); // The field keeps the focus until the click is taken.
  input.onkeydown = (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step) open(list.hidden ? 0 : active + step);
    else if (event.key === "Enter" && !list.hidden && found.length) take(found[active]);
    else if (event.key === "Escape") close();
    else return;
    event.preventDefault();
  };
  return element("div", { class: "search" }, input, list);
}
