// The kit as a map, and the trace of each standard.
import { $, button, fill, make, notice } from "./dom.js";
import { showPlots } from "./figures.js";
import { read } from "./server.js";

const STATES = { waiting: "not measured", done: "done", doubted: "failed", skipped: "skipped" };
const MOST_COLUMNS = 4;

// Rows and columns are in the order of the chuck's coordinates, where the kit gives them all.
function places(steps) {
  const placed = steps.filter((step) => step.position_m);
  const [xs, ys] = [0, 1].map((axis) =>
    [...new Set(placed.map((step) => step.position_m[axis]))].sort((a, b) => a - b));
  const cells = placed.map(({ position_m: [x, y] }) => `${ys.indexOf(y) + 1} / ${xs.indexOf(x) + 1}`);
  const fits = xs.length <= MOST_COLUMNS && new Set(cells).size === cells.length;
  if (fits && steps.every((step) => step.position_m || step.in_air)) {
    return steps.map((step) => cells[placed.indexOf(step)] ?? "auto");
  }
  return steps.map((_, index) => `${Math.floor(index / 3) + 1} / ${(index % 3) + 1}`);
}

function showSweep(sweep) {
  fill("traced", sweep ? `The sweep of '${sweep.name}'` : "Each sweep will appear here.",
    sweep && make("span", {}, sweep.basis));
  showPlots("traces", sweep, performance.now());
}

function showMap({ steps, next }) {
  const cells = places(steps);
  const tiles = steps.map((step, index) => {
    const look = () => read("sweep", { name: step.name }).then(showSweep, () => {});
    const tile = button(step.name, look, `${step.state} ${step.name === next ? "next" : ""}`);
    tile.title = `${step.name}: ${step.kind}, ${step.spacing}, ${STATES[step.state]}`;
    tile.disabled = step.state === "waiting";
    tile.style.gridArea = cells[index];
    return tile;
  });
  const count = (state) => steps.filter((step) => step.state === state).length;
  $("count").textContent = `${count("done")} of ${steps.length - count("skipped")} done`;
  fill("map", ...tiles);
}

export function showRun(board, changed) {
  if ("plan" in changed && board.plan) showMap(board.plan);
  if ("sweep" in changed) showSweep(board.sweep);
  if ("lines" in changed) setTimeout(() => showPlots("lines", board.lines), 100); // after the verdict
  if ("log" in changed) fill("log", ...(board.log ?? []).toReversed().map(notice));
}
