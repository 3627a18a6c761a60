// The look that all charts share, and the pieces they are made of. No name that a user chose ever reaches Plotly,
// which would read it as markup.
"use strict";

// Okabe and Ito's palette, which colour-blind readers can tell apart. Lines also differ in weight and dash.
const COLOURS = {
  blue: "#0072b2", sky: "#56b4e9", vermilion: "#d55e00", orange: "#e69f00", green: "#009e73",
  ink: "#17212b", grey: "#7d8996", rule: "#e9edf1",
};
const MINUTES_PER_DAY = 1440;
const isNarrow = () => matchMedia("(max-width: 760px)").matches;
const isTouch = () => matchMedia("(pointer: coarse)").matches;

// Plotly shows a time without a zone unchanged.
const stamp = (minutes) => new Date(minutes * 60000).toISOString().slice(0, 16).replace("T", " ");

function minutesOf(curve) {
  let minutes = 0;
  return curve.steps.map((step) => (minutes += step));
}

// The part of a curve from one clock minute up to another, moved by `shift` minutes.
function slice(curve, first, end, shift = 0) {
  if (!curve) return null;
  const minutes = minutesOf(curve).map((minute) => minute + shift);
  const kept = (_, index) => minutes[index] >= first && minutes[index] < end;
  const part = Object.fromEntries(Object.entries(curve).map(([name, values]) => [name, values.filter(kept)]));
  part.steps = minutes.filter(kept).map((minute, index, all) => minute - (all[index - 1] ?? 0));
  return part;
}

const holds = (curve, column) => Boolean(curve?.[column]?.some((value) => value !== null));

function line(curve, column, name, style, more = {}) {
  if (!holds(curve, column)) return [];
  const mode = curve.steps.length > 1 ? "lines" : "markers";
  const x = minutesOf(curve).map(stamp);
  return [{ x, y: curve[column], name, mode, line: style, marker: { color: style.color }, ...more }];
}

// A shaded range. Its outline is one polygon, so that a break in the curve cannot fold it.
function band(curve, low, high, name, colour, decimals) {
  if (!holds(curve, low)) return [];
  const kept = (_, index) => curve[low][index] !== null;
  const [x, lows, highs] = [minutesOf(curve).map(stamp), curve[low], curve[high]].map((values) => values.filter(kept));
  const shared = { name, legendgroup: name, mode: "lines", line: { width: 0, color: colour } };
  return [
    { ...shared, x: [...x, ...[...x].reverse()], y: [...highs, ...[...lows].reverse()], fill: "toself", fillcolor: colour,
      hoverinfo: "skip", legendrank: 2000 },
    { ...shared, x, y: highs, customdata: lows, showlegend: false,
      hovertemplate: `%{customdata:,.${decimals}f} to %{y:,.${decimals}f}` },
  ];
}

// A labelled line across the chart: horizontal at a value of y, or vertical at a value of x.
function rule(axis, value, text, colour = COLOURS.grey, yanchor = "top") {
  const place = axis === "y"
    ? { xref: "paper", x0: 0, x1: 1, y0: value, y1: value }
    : { yref: "paper", y0: 0, y1: 1, x0: value, x1: value };
  const label = axis === "y" ? { textposition: "start", xanchor: "left", yanchor }
    : { textposition: "end", textangle: 0, xanchor: "right", yanchor: "top" };
  return { type: "line", ...place, line: { color: colour, width: 1.2, dash: "dash" },
    label: { text, font: { size: 12, color: colour }, ...label } };
}

function timeAxis(more = {}) {
  return {
    type: "date", hoverformat: "%a %-d %b, %H:%M", showgrid: true, tickangle: 0,
    tickformatstops: [{ dtickrange: [null, 86399999], value: "%H:%M<br>%a %-d" }, { dtickrange: [86400000, null], value: "%a<br>%-d %b" }],
    ...more,
  };
}

// Charts are described in MW, and `factor` turns that into the unit shown.
function inUnit(traces, shapes, factor) {
  const times = (values) => values?.map((value) => (value === null ? null : value * factor));
  return [
    traces.map((trace) => ({ ...trace, y: times(trace.y), customdata: times(trace.customdata) })),
    shapes.map((shape) => (shape.yref === "paper" ? shape : { ...shape, y0: shape.y0 * factor, y1: shape.y1 * factor })),
  ];
}

// Drawn again with newer data, a chart keeps the reader's zoom.
function draw(element, { traces, shapes = [], x = {}, y = {}, unit, factor = 1, decimals = 1, legend = true, ...more }) {
  if (factor !== 1) [traces, shapes] = inUnit(traces, shapes, factor);
  if (y.range) y = { ...y, range: y.range.map((value) => value * factor) };
  // Plotly follows the window's width, but not a change of the page's layout.
  if (element.drawnWidth && element.drawnWidth !== element.clientWidth) Plotly.purge(element);
  element.drawnWidth = element.clientWidth;
  const axis = { gridcolor: COLOURS.rule, zerolinecolor: "#c4ccd5", automargin: true, fixedrange: isTouch() };
  const title = unit && !isNarrow() ? { text: unit, standoff: 8 } : undefined;
  const unitAbove = { text: unit, xref: "paper", yref: "paper", x: 0, y: 1, xanchor: "right", yanchor: "bottom", showarrow: false };
  const layout = {
    font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: "#566270" },
    margin: { l: 36, r: 12, t: legend ? 34 : 16, b: 28 },
    showlegend: legend,
    legend: { orientation: "h", x: 0, y: 1.02, yanchor: "bottom", traceorder: "normal" },
    hovermode: "x unified",
    hoverlabel: { bgcolor: "#fff", bordercolor: COLOURS.rule, namelength: -1 },
    // On a touch screen a drag must scroll the page.
    dragmode: isTouch() ? false : "zoom",
    xaxis: { ...axis, showgrid: false, zeroline: false, showline: true, linecolor: "#c4ccd5",
      nticks: x.tickformatstops && Math.min(18, Math.floor(element.clientWidth / 60)), ...x },
    yaxis: { ...axis, title, hoverformat: `,.${decimals}f`, ticklabelstandoff: 4, separatethousands: true, exponentformat: "none", ...y },
    shapes,
    uirevision: location.search || "kept",
    ...more,
    annotations: [...(more.annotations ?? []), ...(unit && isNarrow() ? [unitAbove] : [])],
  };
  const modeBarButtons = [["zoom2d", "pan2d", "resetScale2d", "toImage"]];
  const displayModeBar = legend && !isTouch() && "hover";
  return Plotly.react(element, traces, layout, { responsive: true, displaylogo: false, modeBarButtons, displayModeBar });
}
