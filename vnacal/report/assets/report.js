"use strict";
(() => {
  const { sweeps, panels } = JSON.parse(document.getElementById("plots").textContent);
  const figures = [...document.querySelectorAll("figure[data-panel]")];
  const drawn = new Set();
  const WIDTHS = { line: 1.4, bold: 2.2, faint: 1, dashed: 1.4, points: 1 };
  const FEW_POINTS = 25;
  const FEW_CURVES = 10;

  // Plotly reads tags, entities and %{templates} in any text that it is given.
  const literal = (text) => text.replace(/[&<>%$]/g, (each) => `&#${each.charCodeAt(0)};`);

  function tracesOf(panel, hidden) {
    const x = sweeps[panel.sweep].x;
    const points = ({ at, y }) => ({ x: at ? at.map((index) => x[index]) : x, y });
    const bands = [];
    const lines = [];
    panel.curves.forEach((curve, place) => {
      if (hidden.has(place)) return;
      const edge = { mode: "lines", line: { width: 0 }, hoverinfo: "skip" };
      const [middle, low, high] = curve.lines.map(points);
      if (low) {
        bands.push({ ...edge, ...low });
        bands.push({ ...edge, ...high, fill: "tonexty", fillcolor: `${curve.colour}33` });
      }
      const marked = x.length <= FEW_POINTS && curve.style !== "dashed";
      lines.push({
        ...middle,
        name: literal(curve.name),
        mode: curve.style === "points" ? "markers" : marked ? "lines+markers" : "lines",
        marker: { color: curve.colour, size: curve.style === "points" ? 7 : 5 },
        line: {
          color: curve.colour,
          width: WIDTHS[curve.style],
          dash: curve.style === "dashed" ? "5px,3px" : "solid",
        },
        opacity: curve.style === "faint" ? 0.75 : 1,
      });
    });
    lines.sort((one, other) => one.line.width - other.line.width); // the prominent one on top
    return [...bands, ...lines];
  }

  function axis(title, log, decades) {
    return {
      title: { text: literal(title).replace(/_\{(.*?)\}/g, "<sub>$1</sub>"), standoff: 6 },
      type: log ? "log" : "linear",
      showline: true,
      mirror: true,
      linecolor: "#8791a0",
      ticks: "outside",
      ticklen: 3,
      gridcolor: "#e6e9ee",
      zerolinecolor: "#b9c0cb",
      exponentformat: "power",
      minorloglabels: "complete",
      hoverformat: ".6~g",
      automargin: true,
      ...(log && decades > 2 && { minor: { ticks: "outside", ticklen: 2 }, minorloglabels: "none" }),
    };
  }

  function shapesOf(panel) {
    const shapes = [];
    // One path for each kind of flag, as thousands of rectangles would be slow.
    for (const [kind, spans] of Object.entries(sweeps[panel.sweep].shades)) {
      if (!spans.length) continue;
      const fixed = (value) => value.toFixed(12);
      const colour = kind === "inconsistent" ? "#dc262629" : "#6b728029";
      shapes.push({
        type: "path",
        path: spans.map(([from, to]) => `M${fixed(from)},0H${fixed(to)}V1H${fixed(from)}Z`).join(""),
        yref: "paper",
        layer: "below",
        fillcolor: colour,
        line: { width: 0.5, color: colour },
      });
    }
    for (const [name, level] of Object.entries(panel.limits)) {
      shapes.push({
        type: "line", xref: "paper", x0: 0, x1: 1, y0: level, y1: level,
        line: { color: "#535d6c", width: 1, dash: "dot" },
        label: { text: literal(name), textposition: "end", yanchor: "top", xanchor: "right", font: { size: 10 } },
      });
    }
    return shapes;
  }

  function layoutOf(panel, plot) {
    const sweep = sweeps[panel.sweep];
    const scale = sweep.log ? "log" : "linear";
    const [bottom, top] = panel.ranges[scale];
    const ends = [sweep.x[0], sweep.x.at(-1)];
    const xaxis = axis(sweep.title, sweep.log, Math.log10(ends[1] / ends[0]));
    if (sweep.frequency && sweep.x.length > FEW_POINTS) {
      xaxis.range = sweep.log ? ends.map(Math.log10) : ends;
    }
    return {
      width: plot.clientWidth,
      height: plot.clientHeight,
      margin: { l: 58, r: 10, t: 6, b: 38 },
      font: { family: getComputedStyle(document.body).fontFamily, size: 11, color: "#1c2330" },
      showlegend: false,
      hovermode: panel.curves.length > FEW_CURVES ? "closest" : "x unified",
      hoverlabel: { namelength: 40 },
      xaxis,
      yaxis: { ...axis(panel.title, panel.log, top - bottom), range: [bottom, top] },
      shapes: shapesOf(panel),
      uirevision: scale, // keeps the zoom when a curve is hidden
    };
  }

  function draw(figure) {
    const panel = panels[figure.dataset.panel];
    const plot = figure.querySelector(".plot");
    const off = figure.querySelectorAll('.legend [aria-pressed="false"]');
    const hidden = new Set([...off].map((button) => Number(button.value)));
    drawn.add(figure);
    Plotly.react(plot, tracesOf(panel, hidden), layoutOf(panel, plot), {
      displaylogo: false,
      showTips: false,
      doubleClick: "reset",
      modeBarButtons: [["zoom2d", "pan2d", "autoScale2d", "resetScale2d", "toImage"]],
      toImageButtonOptions: { filename: panel.name, scale: 3 },
    });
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
    choose(frequencies.some((sweep) => sweep.log));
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
