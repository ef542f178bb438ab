// The build's places and scenarios, and what the reader has chosen.

const DATA = JSON.parse(document.getElementById("data").textContent);
const PLACES = new Map(DATA.places.map((place) => [place.area, place]));
const NATION = DATA.places.find((place) => place.parent === null).area;
const CENTRAL = "central";
const PAST = "observed";
const OWN = ""; // The explorer's scenario. No stored one has this name.
const OPEN_AGE = 100;

// Users' names are keys, so an inherited property must never answer for one.
const own = (tree, ...keys) =>
  keys.reduce((branch, key) => (branch && Object.hasOwn(branch, key) ? branch[key] : undefined), tree);
const sum = (values) => values.reduce((total, value) => total + value, 0);
const sequence = (from, until, step = 1) =>
  Array.from({ length: Math.ceil((until - from) / step) }, (_, at) => from + at * step);
const unique = (values) => [...new Set(values)];
const clamp = (value, low, high) => Math.max(low, Math.min(high, value));
const largest = (items, size) => items.reduce((best, item) => (size(item) > size(best) ? item : best), items[0]);

const CHILDREN = new Map(DATA.places.map((place) => [place.area, []]));
for (const place of DATA.places) CHILDREN.get(place.parent)?.push(place);

const placesIn = (code) => CHILDREN.get(code).flatMap((child) => [child, ...placesIn(child.area)]);
const lineage = (code) => (PLACES.has(code) ? [PLACES.get(code), ...lineage(PLACES.get(code).parent)] : []);
const hasPage = (code) => PLACES.has(code) && (DATA.only ?? code) === code;

// `state` is what the address keeps. `shown` has the figures of the place, and of the one beside it.
const state = {};
const shown = { place: null, view: null, whatIf: null, beside: null };
