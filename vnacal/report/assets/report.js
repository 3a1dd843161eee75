"use strict";
(() => {
  const { sweeps, panels } = JSON.parse(document.getElementById("plots").textContent);
  const figures = [...document.querySelectorAll("figure[data-panel]")];
  const drawn = new Set();
  const WIDTHS = { line: 1.3, bold: 1.9, faint: 1, dashed: 1.4, points: 1 };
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
      const edge = { mode: "lines", line: { width: 0 }, hoverinfo: "skip", showlegend: false };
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
        opacity: curve.style === "faint" ? 0.85 : 1,
      });
    });
    lines.sort((one, other) => one.line.width - other.line.width); // the prominent one on top
    return [...bands, ...lines];
  }

  function axis(title, log, powers) {
    return {
      title: { text: literal(title).replace(/_\{(.*?)\}/g, "<sub>$1</sub>"), standoff: 6 },
      type: log ? "log" : "linear",
      showline: true,
      mirror: true,
      linecolor: "#8791a0",
      ticks: "outside",
      ticklen: 3,
      gridcolor: "#1c233018",
      zerolinecolor: "#b9c0cb",
      exponentformat: "power",
      hoverformat: ".6~g",
      automargin: true,
      nticks: 8,
      ...(log && { minor: { ticks: "outside", ticklen: 2, showgrid: false } }),
      ...(log && powers && { nticks: 7, minorloglabels: "none" }),
      ...(log && !powers && { nticks: 4, minorloglabels: "complete", tickformat: "~g" }),
    };
  }

  // One path for all the spans, as thousands of rectangles would be slow.
  function stripes(spans, colour) {
    const path = spans
      .map((span) => span.map((edge) => edge.toFixed(12)))
      .map(([from, to]) => `M${from},0H${to}V1H${from}Z`)
      .join("");
    const line = { width: 0.5, color: colour };
    return path ? [{ type: "path", path, yref: "paper", fillcolor: colour, line }] : [];
  }

  function shapesOf(panel) {
    const shapes = stripes(panel.faded, "#ffffffa6");
    for (const [kind, spans] of Object.entries(sweeps[panel.sweep].shades)) {
      shapes.push(...stripes(spans, kind === "inconsistent" ? "#dc262629" : "#6b728029"));
    }
    for (const [name, level] of Object.entries(panel.limits)) {
      shapes.push({
        type: "line", xref: "paper", x0: 0, x1: 1, y0: level, y1: level,
        line: { color: "#535d6c", width: 1, dash: "dot" },
        label: { text: literal(name), textposition: "middle", yanchor: "bottom", font: { size: 10 } },
      });
    }
    return shapes;
  }

  function layoutOf(panel, plot) {
    const sweep = sweeps[panel.sweep];
    const scale = sweep.log ? "log" : "linear";
    const [bottom, top] = panel.ranges[scale];
    const ends = [sweep.x[0], sweep.x.at(-1)];
    const xaxis = axis(sweep.title, sweep.log, false);
    if (sweep.frequency && sweep.x.length > FEW_POINTS) {
      xaxis.range = sweep.log ? ends.map(Math.log10) : [ends[0] < ends[1] / 20 ? 0 : ends[0], ends[1]];
    }
    return {
      width: plot.clientWidth,
      height: plot.clientHeight,
      margin: { l: 58, r: 10, t: 6, b: 38 },
      font: { family: getComputedStyle(document.body).fontFamily, size: 11, color: "#1c2330" },
      showlegend: false,
      hovermode: panel.curves.length > FEW_CURVES ? "closest" : "x unified",
      hoverlabel: { namelength: -1 },
      xaxis,
      yaxis: { ...axis(panel.title, panel.log, top - bottom > 2.7 || bottom < -4), range: [bottom, top] },
      shapes: shapesOf(panel),
      uirevision: scale, // keeps the zoom when a curve is hidden
    };
  }

  // The page's own title, legend and label lie outside the plot, so a picture needs them added.
  function savePicture(plot) {
    const { data, layout } = plot;
    const figure = plot.closest("figure");
    const label = document.body.classList.contains("simulated") ? " (simulated)" : "";
    const title = { text: literal(figure.querySelector("h3 span").textContent + label) };
    const margin = { ...layout.margin, t: 44 };
    Plotly.downloadImage(
      { data, layout: { ...layout, title, margin, showlegend: true } },
      { filename: panels[figure.dataset.panel].name, width: 720, height: 400, scale: 2.5 },
    );
  }

  // One object for good, as Plotly forgets the zoom when it is given another.
  const save = { name: "Save as PNG", icon: Plotly.Icons.camera, click: savePicture };
  const config = {
    displaylogo: false,
    showTips: false,
    doubleClick: "reset",
    modeBarButtons: [["zoom2d", "pan2d", "autoScale2d", "resetScale2d", save]],
  };

  function draw(figure) {
    const panel = panels[figure.dataset.panel];
    const plot = figure.querySelector(".plot");
    const off = figure.querySelectorAll('.legend [aria-pressed="false"]');
    const hidden = new Set([...off].map((button) => Number(button.value)));
    drawn.add(figure);
    Plotly.react(plot, tracesOf(panel, hidden), layoutOf(panel, plot), config);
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
