// Swaps in the frames that creditlab.sliders drew while the site was built.
"use strict";

function connectSliders(box) {
  const frames = JSON.parse(box.querySelector("script").textContent);
  const inputs = [...box.querySelectorAll("input")];
  const picture = box.querySelector("img");
  const caption = box.querySelector("figcaption");

  function update() {
    let index = 0;
    for (const input of inputs) {
      const readouts = JSON.parse(input.dataset.readouts);
      const readout = readouts[input.valueAsNumber];
      input.nextElementSibling.textContent = readout;
      // A fixed width keeps the track from shifting under the reader's finger.
      input.nextElementSibling.style.minWidth = `${Math.max(...readouts.map((r) => r.length))}ch`;
      input.setAttribute("aria-valuetext", readout);
      index = index * readouts.length + input.valueAsNumber;
    }
    picture.src = frames[index].src;
    caption.textContent = frames[index].caption;
  }

  update(); // after a reload, a browser may have put the sliders back where they were left
  caption.setAttribute("aria-live", "polite");
  box.addEventListener("input", update);

  // Fetched once the text is up, and held, so that dragging never waits for the network.
  window.addEventListener("load", () => {
    for (const frame of frames) frame.image = Object.assign(new Image(), { src: frame.src });
  });
}

document.addEventListener("DOMContentLoaded", () => {
  document.querySelectorAll(".creditlab-sliders").forEach(connectSliders);
});
