"use strict";
// drawPanel(figure, panel, sweep) draws one panel of report/plots.py in the figure's .plot.
const drawPanel = (() => {
  const WIDTHS = { line: 1.3, bold: 1.9, faint: 1, dashed: 1.4, points: 1 };
  const SMITH_STEPS = [0.2, 0.5, 1, 2, 5];
  const FEW_POINTS = 25;
  const FEW_CURVES = 10;

  // Plotly reads tags, entities and %{templates} in any text that it is given.
  const literal = (text) => text.replace(/[&<>%$]/g, (each) => `&#${each.charCodeAt(0)};`);

  const picked = (values, at) => (at ? at.map((index) => values[index]) : values);

  // Lines of constant resistance and reactance, as one trace with gaps.
  function smithGrid() {
    const steps = Array.from({ length: 61 }, (_, step) => Math.tan((step / 60) * 1.5707));
    const both = [...steps.map((each) => -each).reverse(), ...steps];
    const arcs = [
      ...[0, ...SMITH_STEPS].map((r) => both.map((x) => [r, x * (1 + r)])),
      ...[0, ...SMITH_STEPS, ...SMITH_STEPS.map((x) => -x)].map((x) => steps.map((r) => [r, x])),
    ];
    const reflection = ([r, x]) =>
      [r * r + x * x - 1, 2 * x].map((part) => part / ((r + 1) ** 2 + x * x));
    const points = arcs.flatMap((arc) => [...arc.map(reflection), [null, null]]);
    return {
      x: points.map(([real]) => real),
      y: points.map(([, imaginary]) => imaginary),
      mode: "lines",
      line: { color: "#c5cbd4", width: 1 },
      hoverinfo: "skip",
      showlegend: false,
    };
  }

  function smithHover(curve, frequencies) {
    return {
      customdata: picked(frequencies, curve.lines[0].at),
      hovertemplate: "%{customdata:.4~g} GHz: %{x:.4f} %{y:+.4f}j",
    };
  }

  function smithLayout() {
    const range = [-1.06, 1.06];
    const bare = { range, showgrid: false, zeroline: false, showticklabels: false };
    return {
      margin: { l: 4, r: 4, t: 4, b: 4 },
      hovermode: "closest",
      xaxis: bare,
      yaxis: { ...bare, range: [...range], scaleanchor: "x" },
    };
  }

  function tracesOf(panel, { x }, hidden) {
    const points = (line) => ({ x: line.x ?? picked(x, line.at), y: line.y });
    const bands = panel.smith ? [smithGrid()] : [];
    const lines = [];
    panel.curves.forEach((curve, place) => {
      if (hidden.has(place)) return;
      const edge = { mode: "lines", line: { width: 0 }, hoverinfo: "skip", showlegend: false };
      const [middle, low, high] = curve.lines.map(points);
      if (low && panel.smith) {
        bands.push({ ...edge, ...low, fill: "toself", fillcolor: `${curve.colour}55` });
      } else if (low) {
        bands.push({ ...edge, ...low });
        bands.push({ ...edge, ...high, fill: "tonexty", fillcolor: `${curve.colour}33` });
      }
      const marked = x.length <= FEW_POINTS && curve.style !== "dashed";
      lines.push({
        ...middle,
        name: literal(curve.name),
        ...(panel.smith && smithHover(curve, x)),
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

  function shapesOf(panel, sweep) {
    const shapes = stripes(panel.faded, "#ffffffa6");
    for (const [kind, spans] of Object.entries(sweep.shades)) {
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

  function curveLayout(panel, sweep) {
    const scale = sweep.log ? "log" : "linear";
    const [bottom, top] = panel.ranges[scale];
    const ends = [sweep.x[0], sweep.x.at(-1)];
    const xaxis = axis(sweep.title, sweep.log, false);
    if (sweep.frequency && sweep.x.length > FEW_POINTS) {
      xaxis.range = sweep.log ? ends.map(Math.log10) : [ends[0] < ends[1] / 20 ? 0 : ends[0], ends[1]];
    }
    return {
      margin: { l: 58, r: 10, t: 6, b: 38 },
      hovermode: panel.curves.length > FEW_CURVES ? "closest" : "x unified",
      xaxis,
      yaxis: { ...axis(panel.title, panel.log, top - bottom > 2.7 || bottom < -4), range: [bottom, top] },
      shapes: shapesOf(panel, sweep),
    };
  }

  // The page's own title, legend and label lie outside the plot, so a picture needs them added.
  function savePicture(plot) {
    const { data, layout } = plot;
    const label = document.body.classList.contains("simulated") ? " (simulated)" : "";
    const title = { text: literal(plot.closest("figure").querySelector("h3 span").textContent + label) };
    const margin = { ...layout.margin, t: 44 };
    Plotly.downloadImage(
      { data, layout: { ...layout, title, margin, showlegend: true } },
      { filename: layout.meta, width: 720, height: 400, scale: 2.5 },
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

  return (figure, panel, sweep, revision = "") => {
    const plot = figure.querySelector(".plot");
    const off = figure.querySelectorAll('.legend [aria-pressed="false"]');
    const hidden = new Set([...off].map((button) => Number(button.value)));
    const layout = {
      width: plot.clientWidth,
      height: plot.clientHeight,
      font: { family: getComputedStyle(document.body).fontFamily, size: 11, color: "#1c2330" },
      showlegend: false,
      hoverlabel: { namelength: -1 },
      meta: panel.name,
      uirevision: `${revision} ${sweep.log}`, // keeps the zoom when a curve is hidden
      ...(panel.smith ? smithLayout() : curveLayout(panel, sweep)),
    };
    return Plotly.react(plot, tracesOf(panel, sweep, hidden), layout, config);
  };
})();
