// A calibration: its verdict and its push, and the devices that are measured with it.
import { $, button, configLabel, factTable, fill, make, notice, offer, reportLink, table } from "./dom.js";
import { showPlots } from "./figures.js";
import { read } from "./server.js";

const device = $("new-device").elements;
const verification = $("new-verification").elements;
let shown = null;
let slot = "S21";

const order = (job) => ({ job, path: shown.path, bench: $("result-bench").value });

async function load(path) {
  const found = await read("calibration", { path });
  if (path !== shown?.path) [$("result-bench"), verification.standard].forEach((each) => each.replaceChildren());
  shown = found;
  const label = (name) => (name === `${path}/bench.yaml` ? "the one that made this run" : configLabel(name));
  offer($("result-bench"), shown.benches, label);
  return shown;
}

export async function showResult(path, { start, go }) {
  const { verdict, notices, facts, push, passed, kit, age } = await load(path);
  fill("verdict", notice(verdict), ...notices.map(notice));
  $("age").textContent = `of the kit '${kit}', made ${age}`;
  fill("facts", factTable(facts));
  fill("pushed", notice(push));
  fill("on-analyzer",
    button(passed ? "Push" : "Push anyway", () => start({ ...order("push"), push_failed: !passed })),
    shown.can_undo && button("Undo the push", () => start(order("undo"))));
  fill("next",
    shown.can_resume && button("Resume", () => start({ job: "run", path }), "main"),
    button("Measure devices", () => go("measure", path), passed ? "main" : ""),
    passed && button("Verify the calibration", () => start(order("verify"))),
    reportLink(shown.report));
  return shown;
}

function nextName(names) {
  const [, stem, digits] = (names.at(-1) ?? "device0").match(/^(.*?)(\d*)$/s);
  for (let number = Number(digits || 1) + 1; ; number++) {
    const name = stem + String(number).padStart(digits.length, "0");
    if (!names.includes(name)) return name;
  }
}

// The file's name holds the device's, with what a file name cannot hold escaped.
function typedName(stem) {
  try {
    return decodeURIComponent(stem);
  } catch {
    return stem;
  }
}

async function showDevices(chosen = "") {
  const found = await read("devices", { path: shown.path, chosen });
  $("device").hidden = !found.names.length;
  if (!chosen) device.name.value = nextName(found.names.map(typedName));
  if (!found.names.length) return;
  offer($("chosen"), found.names, typedName);
  $("chosen").value = found.chosen;
  fill("device-notices", ...found.notices.map(notice));
  const choose = (name) => {
    slot = name;
    for (const each of $("slots").children) each.setAttribute("aria-pressed", each.textContent === slot);
    showPlots("device-plots", found.plots[slot], slot + found.chosen);
  };
  fill("slots", ...Object.keys(found.plots).map((name) => button(name, () => choose(name))));
  choose(slot);
}

function verificationRow({ time, standard, passed, largest }) {
  const verdict = make("span", { className: `state ${passed ? "good" : "problem"}` }, passed ? "Still good" : "Not verified");
  return [new Date(time).toLocaleString(), standard, verdict, largest.toPrecision(2)];
}

export async function showMeasure(path, _, isBusy) {
  const { passed, verdict, verifications, drift, standards, thru } = await load(path);
  fill("measure-verdict", !passed && notice(verdict));
  offer(verification.standard, standards, undefined, thru);
  $("drift").hidden = !drift;
  showPlots("drift-plot", drift, verifications.length);
  const rows = verifications.toReversed().map(verificationRow);
  fill("verifications", table(["Time", "Standard", "Verdict", "Largest |ΔS|"], rows));
  await showDevices();
  if (!isBusy()) device.name.select();
  return shown;
}

export function wireResult({ start, complain }) {
  $("chosen").onchange = () => showDevices($("chosen").value).catch(complain);
  $("new-device").onsubmit = (event) => {
    event.preventDefault();
    start({ ...order("measure"), name: device.name.value, x: device.x.value, y: device.y.value });
  };
  $("new-verification").onsubmit = (event) => {
    event.preventDefault();
    start({ ...order("verify"), standard: verification.standard.value });
  };
}
