// Chooses the screen. A running job decides it for every tab, and otherwise the address does.
import { $, button, factTable, fill, make, notice, reportLink } from "./dom.js";
import { redrawPlots, warmUpPlots } from "./figures.js";
import { showPrompt } from "./prompt.js";
import { showMeasure, showResult, wireResult } from "./result.js";
import { showRun } from "./run.js";
import { listen, send } from "./server.js";
import { showStart, wireStart } from "./start.js";

const SCREENS = {
  start: (_, actions) => showStart(actions),
  run: async () => redrawPlots(),
  result: showResult,
  measure: showMeasure,
};
const board = {};
let view = null;
let resultPath = "";
let refusal = null;

const actions = {
  go(screen, path = "") {
    refusal = null;
    history.pushState(null, "", `#${new URLSearchParams({ screen, path })}`);
    open({ screen, path });
  },
  start(order) {
    refusal = null;
    send("job", order).catch(actions.complain);
  },
  complain(error) {
    refusal = { tone: "problem", text: error.message };
    showOutcome();
    scrollTo(0, 0);
  },
};

function addressed() {
  const { screen, path = "" } = Object.fromEntries(new URLSearchParams(location.hash.slice(1)));
  const exists = Object.hasOwn(SCREENS, screen) && (screen !== "run" || board.job?.screen === "run");
  return exists ? { screen, path } : { screen: "start", path: "" };
}

const screenOf = (job) => ({ screen: job.outcome?.then ?? job.screen, path: job.path ?? "" });

function isJobInView() {
  const { job } = board;
  const screens = job ? [job.screen, screenOf(job).screen] : [];
  return screens.includes(view.screen) && (view.screen === "run" || (job.path ?? "") === view.path);
}

function showOutcome() {
  const { job, notices, progress } = board;
  const inView = isJobInView();
  const outcome = (inView && job.outcome) || {};
  const resume = () => actions.start({ job: job.kind, path: job.path });
  const buttons = [outcome.can_resume && button("Resume", resume, "main"), outcome.report && reportLink(outcome.report)];
  // The result's screen says all that a finished run has said, and an outcome outranks small talk.
  const said = inView && !outcome.then ? (notices ?? []) : [];
  fill("notices", ...said.filter((each) => !outcome.text || each.lasts).map(notice));
  fill("outcome", refusal && notice(refusal), outcome.text && notice(outcome),
    buttons.some(Boolean) && make("div", { className: "buttons" }, ...buttons),
    outcome.facts && factTable(outcome.facts));
  $("progress").hidden = !(progress && job.running);
  if (progress) {
    $("progress").firstChild.textContent = `${progress.task}: ${progress.done} of ${progress.total}`;
    Object.assign($("bar"), { max: progress.total, value: progress.done });
  }
  $("kit").hidden = view.screen !== "run" || !board.plan;
}

function showHeader(isSimulated = false) {
  const { job } = board;
  const reachable = { start: true, run: job?.screen === "run", result: resultPath, measure: resultPath };
  for (const screen of Object.keys(SCREENS)) {
    $(`to-${screen}`).disabled = job?.running || !reachable[screen];
    $(`to-${screen}`).setAttribute("aria-current", screen === view.screen);
  }
  $("title").textContent = view.path;
  $("stop").disabled = !job?.running;
  $("simulated").hidden = !(isSimulated || (isJobInView() && job.simulated));
  document.body.classList.toggle("simulated", !$("simulated").hidden);
  for (const id of ["start", "result"]) $(id).inert = Boolean(job?.running);
  $("measure-forms").hidden = Boolean(job?.running);
}

async function open(wanted) {
  const opened = (view = board.job?.running ? screenOf(board.job) : wanted);
  if (["result", "measure"].includes(view.screen)) resultPath = view.path;
  for (const screen of Object.keys(SCREENS)) $(screen).hidden = screen !== view.screen;
  showHeader();
  showOutcome();
  try {
    const shown = await SCREENS[view.screen](view.path, actions, () => board.job?.running);
    if (view === opened) showHeader(shown?.simulated);
  } catch (error) {
    $(opened.screen).hidden = true;
    actions.complain(error);
  }
}

function onParts(changed) {
  const before = board.job;
  Object.assign(board, changed);
  const { job } = board;
  const hasMoved = job?.number !== before?.number || job?.running !== before?.running;
  if (view ? hasMoved : job?.running) actions.go(screenOf(job).screen, screenOf(job).path);
  else if (!view) open(addressed());
  if (!Object.keys(changed).length) return;
  showPrompt(board, changed);
  showOutcome();
  showRun(board, changed);
}

wireStart(actions);
wireResult(actions);
$("to-start").onclick = () => actions.go("start");
$("to-run").onclick = () => actions.go("run", board.job.path);
$("to-result").onclick = () => actions.go("result", resultPath);
$("to-measure").onclick = () => actions.go("measure", resultPath);
$("stop").onclick = () => send("stop").catch(actions.complain);
addEventListener("popstate", () => open(addressed()));
addEventListener("resize", redrawPlots);
// A foot switch that is held down must not start one job after another.
addEventListener("keydown", (event) => event.repeat && event.key === "Enter" && event.preventDefault());
listen(onParts, (isLinked) => ($("offline").hidden = isLinked));
setTimeout(warmUpPlots, 500);
