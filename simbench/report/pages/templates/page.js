// Draws each plot when it comes into view, and keeps their zoom and hidden series in step.

const hidden = new Set();
let times = null; // the stretch of time that every plot over time shows; null for all of it
const panels = new Map(), inView = new Set(), stale = new Set();
const all = (selector, root = document) => [...root.querySelectorAll(selector)];

function save(name, text) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
  link.download = name;
  link.click();
}

// On the page a panel's title and legend stand outside it, so the saved copy is given its own.
function saveSvg(plot) {
  const { title, x_label } = panels.get(plot), shown = structuredClone(plot.layout);
  Object.assign(shown, { title: { text: plain(title) }, showlegend: true, margin: { t: 40, b: 50 } });
  if (!x_label) Object.assign(shown.xaxis, { title: { text: "time (s)" }, ticksuffix: "" });
  const filename = title.replace(/[^\p{L}\p{N}]+/gu, "-").replace(/-$/, "");
  Plotly.downloadImage({ data: plot.data, layout: shown }, { format: "svg", width: 800, height: 400, filename });
}

function reset(plot) {
  if (panels.get(plot).x_label) return draw(plot);
  showTimes(null);
}

function draw(plot) {
  const panel = panels.get(plot), isNew = !plot.data, fresh = layout(panel, times);
  if (!isNew) fresh.dragmode = plot.layout.dragmode;
  const buttons = [
    "zoom2d", "pan2d",
    { name: "Reset", icon: Plotly.Icons.home, click: reset },
    { name: "Save as SVG", icon: Plotly.Icons.disk, click: saveSvg },
  ];
  const config = { responsive: true, displaylogo: false, showTips: false, doubleClick: false, modeBarButtons: [buttons] };
  stale.delete(plot);
  Plotly.react(plot, traces(panel, hidden), fresh, config);
  if (!isNew) return;
  plot.on("plotly_doubleclick", () => reset(plot));
  plot.on("plotly_relayout", (change) => {
    const movedInTime = Object.keys(change).some((key) => key.startsWith("xaxis.range"));
    if (movedInTime && !panel.x_label) showTimes([...plot.layout.xaxis.range], plot);
  });
}

function refresh(plot) {
  inView.has(plot) ? draw(plot) : stale.add(plot);
}

function showTimes(range, source) {
  times = range;
  for (const [plot, panel] of panels) if (!panel.x_label && plot !== source) refresh(plot);
}

function toggle(label) {
  hidden.delete(label) || hidden.add(label);
  for (const button of all("[data-label]")) button.ariaPressed = !hidden.has(button.dataset.label);
  for (const [plot, panel] of panels) {
    if (!panel.series.some((series) => series.label === label)) continue;
    if (!plot.data || stale.has(plot)) refresh(plot);
    else Plotly.restyle(plot, { visible: panel.series.map((series) => !hidden.has(series.label)) });
  }
}

const watcher = new IntersectionObserver((entries) => {
  for (const { target, isIntersecting } of entries) {
    isIntersecting ? inView.add(target) : inView.delete(target);
    if (isIntersecting && stale.has(target)) draw(target);
    else if (isIntersecting) Plotly.Plots.resize(target);
  }
}, { rootMargin: "200px" });

all(".chart").forEach((chart, n) => {
  all(".plot", chart).forEach((plot, k) => {
    panels.set(plot, data.charts[n].panels[k]);
    stale.add(plot);
    watcher.observe(plot);
  });
});
addEventListener("beforeprint", () => [...stale].filter((p) => !p.closest("details:not([open])")).forEach(draw));

for (const button of all("[data-label]")) button.onclick = () => toggle(button.dataset.label);
for (const button of all("[data-file]")) button.onclick = () => save(button.dataset.file, button.dataset.text);
for (const link of all("nav a")) {
  link.onclick = () => {
    for (let part = document.querySelector(link.hash); part; part = part.parentElement) part.open = true;
  };
}
for (const section of all(".section")) {
  section.ontoggle = () => all(`[data-section="${section.id}"]`).forEach((link) => (link.hidden = !section.open));
  section.ontoggle();
}

const colors = new Map(data.colors);
for (const table of all(".table table")) {
  const column = all("thead th", table).findIndex((heading) => heading.textContent === "estimator");
  for (const cell of column < 0 ? [] : all(`tbody th:nth-child(${column + 1})`, table)) {
    const swatch = Object.assign(document.createElement("span"), { className: "swatch" });
    swatch.style.background = colors.get(cell.textContent) ?? "";
    cell.prepend(swatch);
  }
}
