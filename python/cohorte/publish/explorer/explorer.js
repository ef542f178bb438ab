// The explorer. Every figure comes from the server.

async function ask(path, question) {
  const response = await fetch(path, { method: "POST", body: JSON.stringify(question) }).catch(() => null);
  const reply = await response?.json().catch(() => null);
  if (!reply || !response.ok) throw new Error(reply?.error ?? text("live.stopped"));
  return reply;
}

function say(message) {
  const status = document.getElementById("status");
  if (status) status.textContent = message.replace(/^change \d+: (.)/, (_, letter) => letter.toUpperCase());
  if (message) document.getElementById("sheet")?.setAttribute("aria-expanded", "true");
}

let asking = Promise.resolve();
let asked = 0;

// One question at a time, so that a slider's values do not queue up: only the last is asked.
function inTurn(work) {
  const number = ++asked;
  setReady(false);
  const { place } = shown;
  const isWanted = () => number === asked && place === shown.place;
  return (asking = asking.then(async () => {
    if (!isWanted()) return;
    try {
      await work(isWanted, () => place === shown.place);
      if (isWanted()) say("");
    } catch (error) {
      if (!isWanted()) return;
      shown.whatIf = null; // No figure stays that the controls do not give.
      say(error.message);
    }
    if (!isWanted()) return;
    await refresh();
    if (isWanted() && !isSolving) setReady(true);
  }));
}

// The people come first. The rest is asked for while they are drawn, unless a control has moved again.
async function project(isWanted, isHere) {
  const [moves, area] = [state.moves, shown.place.area];
  const key = JSON.stringify(moves);
  if (!moves.length) shown.whatIf = null;
  else if (shown.whatIf?.wholeFor !== key) {
    const counted = await ask("what_if", { moves, area, part: "people" });
    if (!isHere()) return;
    const rest = isWanted() && ask("what_if", { moves, area, part: "rest" });
    shown.whatIf = {
      ...shown.whatIf,
      ...counted,
      series: { ...shown.whatIf?.series, ...counted.series },
      wholeFor: null,
    };
    const [found] = await Promise.all([rest, refresh(isInView).then(() => document.dispatchEvent(new Event("drawn")))]);
    if (!found || !isHere()) return;
    shown.whatIf = { ...found, ages: counted.ages, series: { ...counted.series, ...found.series }, wholeFor: key };
  }
  const name = shown.whatIf && shown.mappedLevel?.();
  if (name && isWanted() && !own(shown.whatIf, "ends", name)) {
    await refresh();
    const ends = await ask("ends", { moves, level: name });
    if (isHere()) shown.whatIf.ends = { [name]: ends };
  }
}

const update = () => inTurn(project);

start({
  load: (area) => ask("place", { area }),
  controls: controlsPanel,
  question: questionSection,
  describe: describeMoves,
  update,
});
