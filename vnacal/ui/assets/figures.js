import { $, make } from "./dom.js";

const shown = new Map();

function legend(panel, redraw) {
  const entries = panel.curves.map((curve, place) => {
    const band = curve.lines.length > 1 ? [make("i", { className: "band" }), "95 %"] : [];
    const entry = make("button", { className: curve.style, value: place }, make("i"), curve.name, ...band);
    entry.style.setProperty("--colour", curve.colour);
    entry.onclick = () => {
      entry.setAttribute("aria-pressed", entry.getAttribute("aria-pressed") === "false");
      redraw();
    };
    return entry;
  });
  return panel.curves.length > 1 || panel.curves[0]?.lines.length > 1 ? entries : [];
}

// A plot is used again, since Plotly redraws one much faster than it makes one.
export function showPlots(id, figures, revision = "") {
  const holder = $(id);
  const panels = figures?.panels ?? [];
  shown.set(id, [figures, revision]);
  [...holder.children].forEach((figure, place) => (figure.hidden = place >= panels.length));
  while (holder.children.length < panels.length) {
    const parts = [make("h3", {}, make("span")), make("div", { className: "plot" })];
    holder.append(make("figure", {}, ...parts, make("div", { className: "legend" })));
  }
  const redraws = panels.map((panel, place) => {
    const figure = holder.children[place];
    const redraw = () => drawPanel(figure, panel, figures.sweeps[panel.sweep], revision);
    figure.classList.toggle("smith", Boolean(panel.smith));
    figure.querySelector("h3 span").textContent = panel.heading;
    figure.querySelector(":scope > .legend").replaceChildren(...legend(panel, redraw));
    return redraw;
  });
  if (holder.clientWidth) redraws.forEach((redraw) => redraw());
}

export function redrawPlots() {
  for (const [id, given] of shown) showPlots(id, ...given);
}

// Plotly's first plot takes several times as long as any later one.
export function warmUpPlots() {
  const plot = make("div");
  Plotly.newPlot(plot, [{ x: [0, 1], y: [0, 1] }], { xaxis: { automargin: true } });
}
