// The page holds one build's areas and levels, so it loads again when there is another. Its address keeps the state.
const MILLISECONDS_BETWEEN_LOOKS = 2000;

async function reloadIfRebuilt() {
  try {
    const reply = await (await fetch("build")).json();
    if (reply.build && reply.build !== DATA.build) return location.reload();
  } catch {} // The explorer was stopped, and may be started again.
  setTimeout(reloadIfRebuilt, MILLISECONDS_BETWEEN_LOOKS);
}

setTimeout(reloadIfRebuilt, MILLISECONDS_BETWEEN_LOOKS);
