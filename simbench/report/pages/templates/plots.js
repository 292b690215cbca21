// Turns a panel, as charts/chart.py describes it, into plotly's traces and layout.
"use strict";

const data = JSON.parse(document.getElementById("data").textContent);
const decoded = new Map();

function numbers(index) {
  if (!decoded.has(index)) {
    const bytes = Uint8Array.from(atob(data.arrays[index]), (c) => c.charCodeAt(0));
    decoded.set(index, Array.from(new Float32Array(bytes.buffer)));
  }
  return decoded.get(index);
}

// Escapes a user's text, in which Plotly would read tags and mathematics.
const plain = (text) => text.replace(/[&<>$%]/g, (character) => `&#${character.charCodeAt(0)};`);

const STYLES = {
  line: (color) => ({ mode: "lines", line: { color, width: 1.5 } }),
  thin: (color) => ({ mode: "lines", line: { color, width: 1 } }),
  dashed: (color) => ({ mode: "lines", line: { color, width: 1.2, dash: "5px,3px" } }),
  dots: (color) => ({ mode: "markers", marker: { color, size: 6, opacity: 0.8 } }),
  rings: (color) => ({ mode: "markers+text", marker: { color, size: 20, symbol: "circle-open" } }),
  linked: (color) => ({ mode: "lines+markers", line: { color, width: 2 }, marker: { size: 5 } }),
  star: (color) => ({ mode: "markers", marker: { color, size: 13, symbol: "star" } }),
  whiskers: (color) => ({ mode: "markers", marker: { color, opacity: 0 }, hoverinfo: "skip" }),
  bars: (color) => ({ type: "bar", marker: { color } }),
  band: (color) => ({ mode: "none", fill: "toself", fillcolor: color + "48", hoverinfo: "skip" }),
  shapes: (color) => ({ ...STYLES.band(color), mode: "lines", line: { color, width: 0.7 } }),
};

// The outline of y ± spread, in one closed piece for each stretch that has no gap.
function outline(x, y, spread) {
  const shape = { x: [], y: [] };
  for (let start = 0, n = 0; n <= x.length; n++) {
    if (Number.isFinite(y[n] + spread[n])) continue;
    for (let k = start; k < n; k++) shape.x.push(x[k]), shape.y.push(y[k] + spread[k]);
    for (let k = n - 1; k >= start; k--) shape.x.push(x[k]), shape.y.push(y[k] - spread[k]);
    shape.x.push(null), shape.y.push(null);
    start = n + 1;
  }
  return shape;
}

function traces(panel, hidden) {
  return panel.series.map((series) => {
    const x = numbers(series.x), y = numbers(series.y), { color, label, style } = series;
    const trace = { x, y, name: plain(label), visible: !hidden.has(label), ...STYLES[style](color) };
    trace.showlegend = Boolean(label) && panel.series.findLast((s) => s.label === label) === series;
    trace.hoverinfo ??= label ? "x+y+name" : "x+y";
    if (series.texts.length) Object.assign(trace, { text: series.texts.map(plain), textposition: "top center" });
    if (style === "band") return { ...trace, ...outline(x, y, numbers(series.spread)) };
    if (series.spread !== null) trace.error_y = { array: numbers(series.spread), color, thickness: 1.2, width: 3 };
    return trace;
  });
}

function axis(label, range, isLog) {
  return {
    title: { text: plain(label), standoff: 4 },
    type: isLog ? "log" : "linear",
    ...(range ? { range: range.map((limit) => (isLog ? Math.log10(limit) : limit)) } : { autorange: true }),
    ...(isLog && { tickformat: "~g", nticks: 5 }),
    exponentformat: "e", hoverformat: ".4~g", gridcolor: "#e6e8ec", linecolor: "#8a93a3",
    zeroline: false, showline: true, automargin: true,
  };
}

function layout(panel, times) {
  const isTimed = !panel.x_label;
  const xaxis = axis(panel.x_label, isTimed ? times : panel.x_range, panel.log_x);
  const yaxis = axis(panel.y_label, panel.y_range, panel.log_y);
  if (isTimed) Object.assign(xaxis, { ticksuffix: " s", hoverformat: ".3~f" });
  if (panel.equal) yaxis.scaleanchor = "x";
  if (panel.ticks.length) {
    const range = [-0.5, panel.ticks.length - 0.5];
    Object.assign(xaxis, { tickvals: [...panel.ticks.keys()], ticktext: panel.ticks.map(plain), range, autorange: false });
  }
  const [sizex, sizey] = panel.image_size;
  const picture = { source: panel.image, xref: "x", yref: "y", x: -0.5, y: -0.5, sizex, sizey, layer: "below" };
  if (panel.image) xaxis.showgrid = yaxis.showgrid = false;
  return {
    xaxis, yaxis,
    margin: { l: isTimed ? 62 : 52, r: 12, t: 6, b: isTimed ? 22 : 38 },
    font: { family: "system-ui, sans-serif", size: 11, color: "#1d2430" },
    showlegend: false,
    hoverlabel: { namelength: -1 },
    // On a touch screen a drag scrolls the page, until the toolbar's zoom is chosen.
    dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom",
    images: panel.image ? [picture] : [],
    shapes: panel.spans.map(([x0, x1, text], n) => ({
      type: "rect", x0, x1, y0: 0, y1: 1, yref: "paper", layer: "below", line: { width: 0 },
      fillcolor: "#f6dfae80",
      label: { text: n ? "" : plain(text), textposition: "top left", font: { size: 10, color: "#7a6330" } },
    })),
  };
}
