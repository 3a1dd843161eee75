// A coplanar standard from above, with a GSG probe at each end. It is not to scale.
const GOLD = "#d9a521";
const FILM = "#5b3f99";
const SIGNAL = {
  whole: [[70, 78, 180, 14]],
  halves: [[70, 78, 72, 14], [178, 78, 72, 14]],
};
const STRUCTURES = {
  thru: { metal: SIGNAL.whole },
  line: { metal: SIGNAL.whole },
  open: { metal: [[70, 78, 45, 14], [205, 78, 45, 14]] },
  short: { metal: [...SIGNAL.whole, [148, 60, 24, 50]] },
  load: { metal: SIGNAL.halves, film: [[128, 66, 14, 38], [178, 66, 14, 38]] },
  "series resistor": { metal: SIGNAL.halves, film: [[142, 78, 36, 14]] },
  "series capacitor": { metal: SIGNAL.halves },
  device: { metal: SIGNAL.halves },
};
const CONTACT = new Map([
  [true, ["✓ down", "#14622f"]],
  [false, ["✕ in the air", "#a31515"]],
  [null, ["? cannot tell", "#535d6c"]],
]);

function shape(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

const boxes = (list, fill) =>
  (list ?? []).map(([x, y, width, height]) => shape("rect", { x, y, width, height, fill }));

const words = (x, y, size, text, more = {}) =>
  shape("text", { x, y, "font-size": size, "font-weight": 600, "text-anchor": "middle", ...more }, text);

function probe(mirrored) {
  const fingers = [54, 85, 116].map((y) => `M40,${y - 8 - (y - 85) / 4}L84,${y}L40,${y + 8 - (y - 85) / 4}Z`);
  const d = `M0,62L42,52V118L0,108Z${fingers.join("")}`;
  return shape("path", { d, fill: "#39455a", transform: mirrored ? "matrix(-1 0 0 1 320 0)" : "" });
}

// `contact` is a reading of the contact aid, if there is one.
export function standardDrawing({ kind, spacing, in_air: inAir }, contact) {
  const { metal, film } = STRUCTURES[kind] ?? STRUCTURES.device;
  const wafer = inAir ? [words(160, 91, 18, "in the air")] : [
    ...boxes([[58, 32, 204, 106]], "#dfe4ec"),
    ...boxes([[70, 42, 180, 24], [70, 104, 180, 24], ...metal], GOLD),
    ...boxes(film, FILM),
    ...(kind in STRUCTURES && kind !== "device" ? [] : [
      ...boxes([[138, 72, 44, 26]], "#fff"), words(160, 91, 16, "DUT"),
    ]),
  ];
  const labels = [0, 1].map((port) => {
    const [text, fill] = contact ? CONTACT.get(contact.down[port]) : [`probe ${port + 1}`, "#535d6c"];
    const anchor = { fill, "text-anchor": port ? "end" : "start" };
    return words(port ? 320 : 0, 22, contact ? 22 : 14, text, anchor);
  });
  const dimension = spacing ? [
    shape("path", { d: "M84,132v26M236,132v26M84,150H236", stroke: "#1c2330", "stroke-width": 2 }),
    words(160, 186, 32, spacing),
  ] : [];
  const label = `The ${kind}${spacing ? `, with the probes ${spacing} apart` : ""}`;
  const frame = { viewBox: "0 0 320 196", role: "img", "aria-label": label };
  return shape("svg", frame, ...wafer, probe(false), probe(true), ...labels, ...dimension);
}
