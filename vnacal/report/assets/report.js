"use strict";
(() => {
  const { sweeps, panels } = JSON.parse(document.getElementById("plots").textContent);
  const figures = [...document.querySelectorAll("figure[data-panel]")];
  const drawn = new Set();

  function draw(figure) {
    const panel = panels[figure.dataset.panel];
    drawn.add(figure);
    drawPanel(figure, panel, sweeps[panel.sweep]);
  }

  const watcher = new IntersectionObserver(
    (entries) => {
      for (const { target, isIntersecting } of entries) {
        if (isIntersecting && !drawn.has(target)) draw(target);
      }
    },
    { rootMargin: "300px" },
  );

  // A plot that is out of sight waits until it is next seen.
  function refresh() {
    drawn.clear();
    watcher.disconnect();
    figures.forEach((figure) => watcher.observe(figure));
  }

  function offerFrequencyAxis() {
    const frequencies = sweeps.filter((sweep) => sweep.frequency);
    const buttons = [...document.querySelectorAll("#frequency-axis button")];
    const choose = (log) => {
      frequencies.forEach((sweep) => (sweep.log = log));
      buttons.forEach((each) => each.setAttribute("aria-pressed", (each.value === "log") === log));
      refresh();
    };
    buttons.forEach((each) => (each.onclick = () => choose(each.value === "log")));
    document.getElementById("frequency-axis").hidden = !frequencies.length;
    choose(false);
  }

  for (const button of document.querySelectorAll(".legend button")) {
    button.onclick = () => {
      button.setAttribute("aria-pressed", button.getAttribute("aria-pressed") === "false");
      draw(button.closest("figure"));
    };
  }
  addEventListener("resize", refresh);
  addEventListener("beforeprint", () => {
    document.body.classList.add("printing");
    figures.forEach(draw);
  });
  addEventListener("afterprint", () => {
    document.body.classList.remove("printing");
    refresh();
  });
  offerFrequencyAxis();
})();
