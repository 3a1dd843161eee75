// The instruction and its choices, for any job.
import { $, button, fill, make } from "./dom.js";
import { standardDrawing } from "./drawing.js";
import { send } from "./server.js";

// A foot switch bounces. A second press must not answer a question that nobody has read.
const SETTLE_MS = 500;
const BUSY = { land: "Sweeping…", solve: "Solving…" };

let asked = null;
let askedAt = 0;
let lastTopic = "";

function answer(choice) {
  if (!asked || performance.now() - askedAt < SETTLE_MS) return;
  const typed = choice === "go" && $("value")?.value.trim();
  // It is refused only if another press or another tab has answered, which the page then shows.
  send("answer", { number: asked.number, answer: typed || choice }).catch(() => {});
}

function choiceButton([choice, label]) {
  const words = label[0].toUpperCase() + label.slice(1);
  const element = button(words, () => (element.blur(), answer(choice)), choice === "go" ? "main" : "");
  element.dataset.choice = choice;
  if (choice === "go") element.append(make("kbd", {}, "Enter"));
  if (choice === "contact") element.setAttribute("aria-pressed", asked.aid);
  return element;
}

function valueField() {
  const field = make("input", { id: "value", placeholder: "ohms", ariaLabel: "Resistance", autocomplete: "off" });
  field.oninput = () => {
    const go = $("choices").querySelector(".main");
    go.firstChild.replaceWith(field.value.trim() ? "Use this value" : choiceButton(asked.choices[0]).firstChild);
  };
  return field;
}

export function showPrompt({ job, question, plan, contact }, changed) {
  $("prompt").hidden = !job?.running;
  const subject = question ? question.subject : plan?.next;
  const step = plan?.steps.find((each) => each.name === subject);
  const drawn = subject && !question?.takes_value && (step ?? question);
  fill("drawing", drawn && standardDrawing(drawn, contact));
  if (!("question" in changed || "job" in changed || ("plan" in changed && !question))) return;

  const isNew = question?.number !== asked?.number;
  if (isNew) askedAt = performance.now();
  lastTopic = question?.topic ?? ("job" in changed ? "" : lastTopic);
  asked = job?.running && !job.stopping ? question : null;
  const busy = subject ? `Measuring '${subject}'…` : BUSY[lastTopic] ?? `${job?.title}…`;
  const text = asked?.text.replace(/^\[\d+ of \d+\] /, "")
    ?? (job?.stopping ? "Stopping, and leaving the bench safe…" : busy);
  $("instruction").textContent = text.replace(/(?<=\d) (?=[µm]?m\b)/g, "\u00a0");
  $("instruction").className = !asked ? "busy" : text.length > 170 ? "longer" : text.length > 90 ? "long" : "";
  fill("choices", asked?.takes_value && valueField(), ...(asked?.choices.map(choiceButton) ?? []));
  if (asked && isNew) {
    document.activeElement?.blur();
    scrollTo(0, 0);
  }
  $("value")?.focus();
}

// A control that was reached with Tab keeps its keys. One that was clicked does not.
addEventListener("keydown", (event) => {
  const isSpace = event.key === " " && event.target.id !== "value";
  if (!asked || !(event.key === "Enter" || isSpace) || event.target.dataset?.tabbed) return;
  event.preventDefault();
  if (!event.repeat) answer("go");
});
addEventListener("keyup", ({ key, target }) => {
  if (key === "Tab" && target.matches("button, summary, a")) target.dataset.tabbed = "yes";
});
addEventListener("focusout", ({ target }) => delete target.dataset?.tabbed);
