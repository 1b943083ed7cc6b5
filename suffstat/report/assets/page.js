"use strict";

const DASHES = { solid: "solid", dashed: "7px,4px", dotted: "2px,3px", dashdot: "8px,3px,2px,3px" };
const FONT = { family: 'system-ui, "Segoe UI", "Liberation Sans", sans-serif', size: 12, color: "#1c2430" };

// Plotly reads some tags in its labels, and a user's names must stay text.
const plain = (text) => text.replace(/&/g, "&amp;").replace(/</g, "&lt;").replace(/>/g, "&gt;");
const shown = (x) => (x === null ? "none" : x === 0 || Math.abs(x) >= 0.005 ? x.toFixed(2) : x.toPrecision(1));
const faded = (color, opacity) => `rgba(${[1, 3, 5].map((i) => parseInt(color.slice(i, i + 2), 16))},${opacity})`;

function lineTrace(panel, line) {
  const axis = line.x ? line : panel;
  return {
    x: axis.x,
    y: line.values,
    mode: line.markers ? "lines+markers" : "lines",
    line: { color: line.color, dash: DASHES[line.dash], width: line.width * 1.3 },
    text: line.values.map((value) => (line.label ? `${plain(line.label)}: ` : "") + shown(value)),
    hovertemplate: "%{text}<extra></extra>",
  };
}

// One closed shape for each unbroken stretch, and an unseen line that carries the numbers.
function bandTraces(panel, band) {
  const outline = { x: [], y: [] };
  let stretch = [];
  for (let i = 0; i <= panel.x.length; i++) {
    if (i < panel.x.length && band.lower[i] !== null && band.upper[i] !== null) {
      stretch.push(i);
    } else if (stretch.length) {
      const back = [...stretch].reverse();
      outline.x.push(...[...stretch, ...back].map((j) => panel.x[j]), null);
      outline.y.push(...stretch.map((j) => band.upper[j]), ...back.map((j) => band.lower[j]), null);
      stretch = [];
    }
  }
  const fillcolor = faded(band.color, band.opacity);
  const text = band.lower.map((low, i) => `${plain(band.label)}: ${shown(low)} to ${shown(band.upper[i])}`);
  return [
    { ...outline, mode: "none", fill: "toself", fillcolor, hoverinfo: "skip" },
    { x: panel.x, y: band.upper, mode: "lines", line: { width: 0 }, text, hovertemplate: "%{text}<extra></extra>" },
  ];
}

function layout(panel) {
  const dated = typeof panel.x[0] === "string";
  const lines = panel.layers.filter((layer) => layer.values);
  const places = [panel, ...lines].flatMap((axis) => axis.x || []).sort((a, b) => (a < b ? -1 : 1));
  const axis = { fixedrange: true, automargin: true };
  return {
    font: FONT,
    showlegend: false,
    hovermode: lines.some((line) => line.x && line.markers) ? "closest" : "x unified",
    margin: { l: 44, r: 12, t: 6, b: 26 },
    xaxis: {
      ...axis,
      title: { text: plain(panel.xLabel), standoff: 4, font: { size: 11 } },
      range: lines.some((line) => line.markers) ? undefined : [places[0], places.at(-1)],
      hoverformat: !dated ? "" : /Q\d$/.test(panel.periods?.[0]) ? "%YQ%q" : panel.periods ? "%Y-%m" : "%Y-%m-%d",
      showgrid: false,
      zeroline: false,
      ticks: "outside",
      linecolor: "#7a828c",
      tickcolor: "#7a828c",
    },
    yaxis: {
      ...axis,
      title: { text: plain(panel.unit), standoff: 6, font: { size: 11 } },
      range: panel.range || undefined,
      rangemode: panel.zero ? "tozero" : "normal",
      zeroline: panel.zero,
      zerolinecolor: "#1c2430",
      gridcolor: "#e4e7eb",
      exponentformat: "e",
    },
    shapes: panel.spans.flatMap((spans) =>
      spans.ranges.map(([x0, x1]) => ({
        type: "rect", layer: "below", yref: "paper", x0, x1, y0: 0, y1: 1,
        fillcolor: faded(spans.color, spans.opacity), line: { width: 0 },
      }))
    ),
  };
}

function csv(chart) {
  // A leading apostrophe keeps a spreadsheet from reading a name as a formula.
  const quoted = (text) => `"${text.replace(/^[=+\-@]/, "'$&").replace(/"/g, '""')}"`;
  const rows = ["panel,series,x,value"];
  for (const panel of chart.panels) {
    for (const layer of panel.layers) {
      const axis = layer.x ? layer : panel;
      const series = layer.values
        ? [[layer.label, layer.values]]
        : [[`${layer.label}, lower`, layer.lower], [`${layer.label}, upper`, layer.upper]];
      for (const [label, values] of series) {
        values.forEach((value, i) => rows.push([quoted(panel.title), quoted(label), (axis.periods || axis.x)[i], value].join()));
      }
    }
  }
  return rows.join("\n") + "\n";
}

function drawCharts(root) {
  for (const figure of root.querySelectorAll("figure.chart")) {
    const chart = JSON.parse(figure.querySelector("script").textContent);
    figure.querySelectorAll(".plot").forEach((plot, i) => {
      const panel = chart.panels[i];
      const traces = panel.layers.flatMap((x) => (x.values ? [lineTrace(panel, x)] : bandTraces(panel, x)));
      Plotly.newPlot(plot, traces, layout(panel), { displayModeBar: false, responsive: true });
    });
    figure.querySelector(".download").addEventListener("click", () => {
      const href = URL.createObjectURL(new Blob([csv(chart)], { type: "text/csv" }));
      Object.assign(document.createElement("a"), { href, download: `${chart.name}.csv` }).click();
    });
  }
}

function connect(choice) {
  const control = choice.querySelector("select, input");
  const chosen = choice.querySelector(".chosen");
  const options = choice.querySelectorAll(":scope > template");
  const update = () => {
    const option = options[Number(control.value)];
    chosen.querySelectorAll(".plot").forEach((plot) => Plotly.purge(plot));
    chosen.replaceChildren(option.content.cloneNode(true));
    choice.querySelector("output")?.replaceChildren(option.dataset.label);
    control.setAttribute("aria-valuetext", option.dataset.label);
    drawCharts(chosen);
  };
  control.addEventListener("input", update);
  update();
}

// Charts have a width in pixels, so they are laid out again for paper.
function setPrinting(printing) {
  document.querySelector("main").classList.toggle("printing", printing);
  document.querySelectorAll(".plot").forEach((plot) => Plotly.relayout(plot, { width: printing ? plot.clientWidth : null }));
}

drawCharts(document);
document.querySelectorAll(".choice").forEach(connect);
window.addEventListener("beforeprint", () => setPrinting(true));
window.addEventListener("afterprint", () => setPrinting(false));
document.body.dataset.ready = "true";
