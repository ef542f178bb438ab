// The report. Each place's figures are packed in an element of the page.

const PACKED = new Map([...document.querySelectorAll("script[data-place]")].map((node) => [node.dataset.place, node]));

function unpack(code) {
  const bytes = Uint8Array.from(atob(PACKED.get(code).textContent), (letter) => letter.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

start({ load: unpack });
