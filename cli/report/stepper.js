"use strict";
// Each step lists the tokens that it leaves on the places it changed. A marking is the last such entry of each place.
for (const trace of document.querySelectorAll(".trace")) {
  const find = (selector) => trace.querySelector(selector);
  const steps = [...trace.querySelectorAll(".steps li")];
  const rows = new Map([...trace.querySelectorAll(".marking tr")].map((row) => [row.dataset.place, row]));
  const [slider, scene] = [find("input"), find(".scene")];

  const centre = (pane, element) => {
    const [outer, inner] = [pane.getBoundingClientRect(), element.getBoundingClientRect()];
    pane.scrollTop += inner.top - outer.top - (outer.height - inner.height) / 2;
    pane.scrollLeft += inner.left - outer.left - (outer.width - inner.width) / 2;
  };

  const showMarking = (at) => {
    const entries = new Map();
    for (const step of steps.slice(0, at + 1)) {
      step.querySelectorAll("[data-place]").forEach((entry) => entries.set(entry.dataset.place, entry));
    }
    for (const [place, row] of rows) {
      const entry = entries.get(place);
      row.lastElementChild.textContent = entry.dataset.tokens;
      row.classList.toggle("empty", entry.dataset.tokens === "empty");
      row.classList.toggle("changed", at > 0 && entry.parentElement === steps[at]);
    }
  };

  const showTransition = (name) => {
    const node = name && document.querySelector(`.module .${name}`);
    const module = node ? node.ownerSVGElement : document.querySelector(".module svg");
    scene.replaceChildren(...(module ? [module.cloneNode(true)] : []));
    if (node) {
      scene.querySelector(`.${name}`).classList.add("fired");
      centre(scene, scene.querySelector(".fired"));
    }
  };

  const show = (wanted) => {
    const at = Math.max(0, Math.min(steps.length - 1, wanted));
    slider.value = at;
    find("output").textContent = `step ${at} of ${steps.length - 1}`;
    steps.forEach((step, index) => step.classList.toggle("current", index === at));
    centre(find(".steps"), steps[at]);
    showMarking(at);
    showTransition(steps[at].dataset.transition);
  };

  find(".back").onclick = () => show(slider.valueAsNumber - 1);
  find(".next").onclick = () => show(slider.valueAsNumber + 1);
  find(".end").onclick = () => show(Infinity);
  slider.oninput = () => show(slider.valueAsNumber);
  steps.forEach((step, index) => (step.onclick = () => show(index)));
  find(".controls").hidden = false;
  show(0);
}
