// Elements are built here and never from markup, so that users' text stays text.
export const $ = (id) => document.getElementById(id);

export function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children.filter((child) => child || child === 0));
  return element;
}

export const fill = (id, ...children) => $(id).replaceChildren(...children.filter(Boolean));

export const notice = ({ tone, text }) => make("p", { className: `notice ${tone}` }, text);

export const button = (text, onclick, className = "") =>
  make("button", { type: "button", onclick, className }, text);

export function reportLink(path) {
  const href = `files/${path.split("/").map(encodeURIComponent).join("/")}`;
  return make("a", { className: "button", href, target: "_blank" }, "Open the report");
}

export const factTable = (facts) =>
  make("table", {}, ...facts.map(([name, text]) =>
    make("tr", {}, make("th", {}, name), make("td", {}, text))));

export function table(heads, rows) {
  const row = (tag, cells) => make("tr", {}, ...cells.map((cell) => make(tag, {}, cell)));
  return make("table", {}, row("th", heads), ...rows.map((cells) => row("td", cells)));
}

export const configLabel = (name) => name.replace(/^shipped:(.*)/, "$1 (comes with vnacal)");

// Keeps the choice if it is still offered, and else takes `preferred` or the first.
export function offer(select, values, label = (value) => value, preferred = undefined) {
  const chosen = [select.value, preferred].find((value) => value && values.includes(value));
  select.replaceChildren(...values.map((value) => make("option", { value }, label(value))));
  if (chosen) select.value = chosen;
}
