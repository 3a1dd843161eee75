// Choose a kit and a bench, or take up an earlier run.
import { $, button, configLabel, factTable, fill, make, notice, offer, reportLink, table } from "./dom.js";
import { read } from "./server.js";

const form = $("new-run").elements;
const campaign = $("new-campaign").elements;
let earlier = [];
let checks = 0;

const remembered = (name, values, usual) =>
  [localStorage.getItem(name), values.find((each) => !each.startsWith("shipped:")), usual]
    .find((each) => values.includes(each));

function offerModels(kit, takesModel) {
  const models = takesModel ? earlier.filter((row) => row.is_model && row.kit === kit) : [];
  const labels = new Map(models.map((row) => [row.path, `${row.name} (${row.age})`]));
  const none = takesModel ? "Run all of this kit once first" : "This kit has no such calibration";
  offer(form.model, models.length ? [...labels.keys()] : [""], (path) => labels.get(path) ?? none);
  form.model.disabled = form.extent[1].disabled = !models.length;
  if (!models.length) form.extent.value = "full";
}

async function check() {
  const number = ++checks;
  const found = await read("choice", { kit: form.kit.value, bench: form.bench.value }).catch((error) => error);
  if (number !== checks) return;
  $("begin").disabled = $("check").disabled = found instanceof Error;
  if (found instanceof Error) return fill("checkup", notice({ tone: "problem", text: found.message }));
  const text = `The kit and the bench can be used.${found.simulated ? " This bench is simulated." : ""}`;
  fill("checkup", factTable(found.facts), notice({ tone: "good", text }),
    ...found.warnings.map((warning) => notice({ tone: "warning", text: warning })));
  for (const [select, names] of [[form.calibration, found.calibrations], [form.method, found.methods]]) {
    offer(select, ["", ...names], (name) => name || "as the kit says");
  }
  offerModels(found.kit, found.takes_model);
}

function earlierRow(row, { start, go }) {
  const path = row.path;
  const unattended = () => row.what === "campaign" && campaign.unattended.checked;
  const resume = () => start({ job: row.what, path, plan: campaign.plan.value, unattended: unattended() });
  const isRun = row.what === "run" && row.has_result;
  const passed = isRun && row.tone !== "problem";
  const actions = [
    row.can_resume && button("Resume", resume, "main"),
    row.has_result && button("Open", () => go("result", path)),
    passed && button("Measure", () => go("measure", path)),
    passed && button("Verify", () => start({ job: "verify", path })),
    passed && button("Push", () => start({ job: "push", path })),
    isRun && row.can_undo && button("Undo the push", () => start({ job: "undo", path })),
    row.report && reportLink(row.report),
  ];
  return [
    row.name + (row.simulated ? " (simulated)" : ""),
    row.kit,
    make("span", { className: `state ${row.tone}` }, row.state),
    row.age,
    make("div", { className: "buttons" }, ...actions),
  ];
}

export async function showStart(actions) {
  const found = await read("start");
  earlier = found.earlier;
  offer(form.kit, found.kits, configLabel, remembered("kit", found.kits, "shipped:silicon"));
  offer(form.bench, found.benches, configLabel, remembered("bench", found.benches, "shipped:simulated"));
  offer(campaign.plan, found.campaigns, configLabel);
  $("folder").textContent = `in ${found.folder}`;
  const rows = earlier.map((row) => earlierRow(row, actions));
  fill("earlier", rows.length ? table(["Run", "Kit", "Verdict", "Age", ""], rows) : "There are none yet.");
  await check();
}

export function wireStart({ start }) {
  const chosen = () => ({ kit: form.kit.value, bench: form.bench.value });
  for (const select of [form.kit, form.bench]) {
    select.onchange = () => (localStorage.setItem(select.name, select.value), check());
  }
  form.model.onchange = () => (form.extent.value = "three");
  $("check").onclick = () => start({ job: "check", ...chosen() });
  $("new-run").onsubmit = (event) => {
    event.preventDefault();
    const [name, calibration, method, plane] =
      ["name", "calibration", "method", "plane"].map((key) => form[key].value);
    const model = form.extent.value === "three" ? form.model.value : "";
    start({ job: "run", ...chosen(), name, model, calibration, method, plane, push: form.push.checked });
  };
  $("new-campaign").onsubmit = (event) => {
    event.preventDefault();
    start({ job: "campaign", plan: campaign.plan.value, unattended: campaign.unattended.checked });
  };
}
