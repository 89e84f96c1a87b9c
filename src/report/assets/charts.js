// Draws each <figure> from the data that page.cpp wrote. Names from the user's files reach the page
// only through textContent, and the CSV only through csvText.
"use strict";

const pageStyle = getComputedStyle(document.body);
const colourOf = (name) => pageStyle.getPropertyValue(`--${name}`).trim();
const scaleOf = (axis) => (axis.percent ? 100 : 1);

function numberText(value, axis, digits) {
  const shown = Number((value * scaleOf(axis)).toPrecision(digits));
  const size = Math.abs(shown);
  const text = size !== 0 && (size < 1e-4 || size >= 1e7) ? shown.toExponential() : String(shown);
  return axis.percent ? `${text}%` : text;
}

// A spreadsheet runs a cell that starts with = + - or @ as a formula; an apostrophe makes it text.
function csvText(text) {
  const inert = /^[\s]*[=+\-@＝＋－＠]|^[\t\r\n]/.test(text) ? `'${text}` : text;
  return `"${inert.replaceAll('"', '""')}"`;
}

// One row for each point of the view. Rates are shares of 1.
function csvOf(view) {
  const bars = view.series.some((series) => series.low.length > 0);
  const header = ["series", view.x.label, view.y.label, ...(bars ? ["low", "high"] : [])];
  const rows = view.series.flatMap((series) =>
    series.x.map((x, i) => {
      const numbers = [x, series.y[i], ...(bars ? [series.low[i], series.high[i]] : [])];
      return [csvText(series.label), ...numbers.map((value) => value ?? "")];
    }),
  );
  return [header.map(csvText), ...rows].map((row) => `${row.join(",")}\r\n`).join("");
}

function laneOptions({ lanes }) {
  return {
    min: -0.5,
    max: lanes.length - 0.5,
    grid: { color: colourOf("rule"), borderColor: colourOf("guide") },
    afterBuildTicks: (scale) => (scale.ticks = lanes.map((_, value) => ({ value }))),
    ticks: { callback: (value) => lanes[value] },
  };
}

function scaleOptions(axis) {
  if (axis.lanes.length > 0) return laneOptions(axis);
  // A logarithmic axis is labelled at 1, 2 and 5 times each power of ten.
  const labelled = (value) => !axis.logarithmic || /^[125]e/.test(Number(value.toPrecision(6)).toExponential());
  return {
    type: axis.logarithmic ? "logarithmic" : "linear",
    beginAtZero: axis.from_zero,
    title: { display: true, text: axis.label },
    grid: { color: colourOf("wash"), borderColor: colourOf("guide") },
    afterBuildTicks: (scale) => (scale.ticks = scale.ticks.filter((tick) => labelled(tick.value))),
    ticks: { maxRotation: 0, maxTicksLimit: 8, callback: (value) => numberText(value, axis, 8) },
  };
}

function datasetOf(series) {
  const lone = series.stroke === "points";
  return {
    label: series.label,
    data: series.x.map((x, i) => ({ x, y: series.y[i], low: series.low[i], high: series.high[i] })),
    borderColor: colourOf(series.colour),
    backgroundColor: colourOf(series.colour),
    borderWidth: series.colour === "guide" || series.x.length > 70 ? 1.5 : 2,
    borderDash: series.stroke === "dashed" ? [5, 4] : [],
    borderJoinStyle: "round",
    showLine: !lone && series.stroke !== "spans",
    spans: series.stroke === "spans",
    pointRadius: { points: series.low.length > 0 ? 3 : 5, line_and_points: 2.5 }[series.stroke] ?? 0,
    pointHoverRadius: 6,
    clip: 8,
    order: lone ? 0 : 1,
  };
}

const errorBars = {
  id: "errorBars",
  afterDatasetDraw({ ctx, data, scales }, { index }) {
    const dataset = data.datasets[index];
    ctx.save();
    ctx.strokeStyle = dataset.borderColor;
    ctx.lineWidth = 1.25;
    ctx.beginPath();
    for (const point of dataset.data.filter(({ low, high }) => low != null && high != null)) {
      const x = scales.x.getPixelForValue(point.x);
      const [low, high] = [point.low, point.high].map((end) => scales.y.getPixelForValue(end));
      for (const [x1, y1, x2, y2] of [[x, low, x, high], [x - 4, low, x + 4, low], [x - 4, high, x + 4, high]]) {
        ctx.moveTo(x1, y1);
        ctx.lineTo(x2, y2);
      }
    }
    ctx.stroke();
    ctx.restore();
  },
};

// A bar covers its rows, and is at least a pixel wide.
const spans = {
  id: "spans",
  afterDatasetDraw({ ctx, data, scales }, { index }) {
    const dataset = data.datasets[index];
    if (!dataset.spans) return;
    ctx.save();
    ctx.fillStyle = dataset.backgroundColor;
    for (let i = 0; i + 1 < dataset.data.length; i += 2) {
      const [first, last] = dataset.data.slice(i, i + 2);
      const [left, right] = [first.x - 0.5, last.x + 0.5].map((x) => scales.x.getPixelForValue(x));
      const [top, bottom] = [0.3, -0.3].map((dy) => scales.y.getPixelForValue(first.y + dy));
      ctx.fillRect(left, top, Math.max(1, right - left), bottom - top);
    }
    ctx.restore();
  },
};

// Hovering shows every series that has a point at the x of the nearest point.
Chart.Interaction.modes.sameX = (chart, event, options, useFinalPosition) => {
  const [nearest] = Chart.Interaction.modes.nearest(chart, event, { axis: "xy" }, useFinalPosition);
  if (!nearest) return [];
  const { x } = chart.data.datasets[nearest.datasetIndex].data[nearest.index];
  return chart.getSortedVisibleDatasetMetas().flatMap((meta) => {
    const index = chart.data.datasets[meta.index].data.findIndex((point) => point.x === x && point.y !== null);
    return index < 0 ? [] : [{ element: meta.data[index], datasetIndex: meta.index, index }];
  });
};

function chartOptions(view) {
  const yText = (value) => view.y.lanes[value] ?? numberText(value, view.y, 5);
  const label = ({ dataset, raw }) =>
    `${dataset.label}: ${yText(raw.y)}${raw.low == null ? "" : ` (${yText(raw.low)} to ${yText(raw.high)})`}`;
  const title = ([first]) => `${view.x.label}: ${numberText(first.raw.x, view.x, 4)}`;
  const x = scaleOptions(view.x);
  const y = scaleOptions(view.y);
  if (view.series.every((series) => series.x.every(Number.isInteger))) x.ticks.precision = 0;
  const barEnds = view.series.flatMap((series) => [...series.low, ...series.high]);
  if (barEnds.length > 0) Object.assign(y, { suggestedMin: Math.min(...barEnds), suggestedMax: Math.max(...barEnds) });
  if (view.y.lanes.length > 0 || view.series.some((series) => series.x.length > 12)) {
    // A long line fills the width. The ticks stay at round numbers.
    const xs = view.series.flatMap((series) => series.x);
    Object.assign(x, { min: xs.reduce((a, b) => Math.min(a, b)), max: xs.reduce((a, b) => Math.max(a, b)), bounds: "ticks" });
    x.ticks.includeBounds = false;
  }
  return {
    animation: false,
    maintainAspectRatio: false,
    devicePixelRatio: Math.max(2, window.devicePixelRatio), // Sharp on paper too.
    layout: { padding: { top: 6, right: 8 } },
    interaction: { mode: "sameX", intersect: false },
    scales: { x, y },
    plugins: { legend: { display: false }, tooltip: { callbacks: { title, label } } },
  };
}

function legendButton(chart, series, index) {
  const swatch = document.createElement("i");
  swatch.className = series.stroke;
  swatch.style.color = colourOf(series.colour);
  const button = document.createElement("button");
  button.append(swatch, series.label);
  button.title = "Show or hide";
  button.setAttribute("aria-pressed", "true");
  button.addEventListener("click", () => {
    const visible = !chart.isDatasetVisible(index);
    chart.setDatasetVisibility(index, visible);
    chart.update();
    button.setAttribute("aria-pressed", String(visible));
  });
  return button;
}

function show(figure, view) {
  const canvas = figure.querySelector("canvas");
  Chart.getChart(canvas)?.destroy();
  const chart = new Chart(canvas, {
    type: "scatter",
    data: { datasets: view.series.map(datasetOf) },
    options: chartOptions(view),
    plugins: [errorBars, spans],
  });
  const buttons = view.series.map((series, index) => legendButton(chart, series, index));
  figure.querySelector(".legend").replaceChildren(...buttons);
  // The byte-order mark tells spreadsheets that the file is UTF-8.
  figure.querySelector("a[download]").href = `data:text/csv;charset=utf-8,${encodeURIComponent(`\ufeff${csvOf(view)}`)}`;
}

Chart.defaults.font.family = pageStyle.fontFamily;
Chart.defaults.color = colourOf("soft");

const viewsById = JSON.parse(document.getElementById("chart-data").textContent);
const figures = [...document.querySelectorAll("figure")];

// A choice in one menu is followed by every menu of its section that offers the same.
function choose(section, name) {
  for (const figure of section.querySelectorAll("figure")) {
    const menu = figure.querySelector("select");
    const index = viewsById[figure.id].findIndex((view) => view.name === name);
    if (!menu || index < 0) continue;
    menu.selectedIndex = index;
    show(figure, viewsById[figure.id][index]);
  }
}

for (const figure of figures) {
  const views = viewsById[figure.id];
  show(figure, views[0]);
  figure.querySelector("select")?.addEventListener("change", ({ target }) => {
    choose(figure.closest("section"), views[target.selectedIndex].name);
  });
}

// On paper each chart is drawn at one size, whatever the window's, and scaled to its column.
window.addEventListener("beforeprint", () => {
  for (const figure of figures) {
    Chart.getChart(figure.querySelector("canvas")).resize(figure.classList.contains("wide") ? 860 : 410, 250);
  }
});
window.addEventListener("afterprint", () => Object.values(Chart.instances).forEach((chart) => chart.resize()));
