// Each chart, as a function from a series' data to what `draw` takes.
"use strict";

const FORECAST = { color: COLOURS.blue, width: 2.5 };
const ACTUAL = { color: COLOURS.ink, width: 1.5 };
const PAST = { color: COLOURS.grey, width: 1.5, dash: "dot" };
const UNADJUSTED = { color: COLOURS.green, width: 2, dash: "5px,3px" };
const NOWCAST = { color: COLOURS.vermilion, width: 2.5 };
const HOURS = { type: "date", tickformat: "%H:%M", hoverformat: "%a %-d %b, %H:%M", tickangle: 0 };
const shade = (opacity) => `rgba(0, 114, 178, ${opacity})`;

function dayAhead(data, curve, shift = 0) {
  const first = Date.parse(data.day) / 60000;
  return slice(curve, first, first + MINUTES_PER_DAY, shift);
}

// A column's values where they differ from the forecast, plus one step on each side so that the two lines meet.
function departure(curve, column, name, style) {
  if (!curve?.[column]) return [];
  const moved = (index) => curve[column][index] !== curve.load[index];
  const values = curve[column].map((value, index) => ([index - 1, index, index + 1].some(moved) ? value : null));
  return line({ ...curve, [column]: values }, column, name, style, { legendrank: 2 });
}

const modelsOwn = (curve) => departure(curve, "model_load", "Unadjusted", UNADJUSTED);

// Each limit is drawn over its own days, and only if it is near the load. A distant limit would flatten the curve.
function limitRules(data, curve) {
  const values = [...curve.load, ...(curve.p05 ?? []), ...(curve.p95 ?? [])].filter((value) => value !== null);
  const [low, high, minutes] = [Math.min(...values), Math.max(...values), minutesOf(curve)];
  const reach = (high - low) / 2;
  const rules = (spans, text, yanchor) => spans
    .filter(({ first, end }) => first <= minutes.at(-1) && end > minutes[0])
    .map(({ load, first, end }, index) => ({
      ...rule("y", load, index ? "" : text, COLOURS.vermilion, yanchor),
      xref: "x", x0: stamp(Math.max(first, minutes[0])), x1: stamp(Math.min(end, minutes.at(-1))),
    }));
  return [
    ...rules(data.limits.high.filter(({ load }) => load <= high + reach), "Limit", "top"),
    ...rules(data.limits.low.filter(({ load }) => load >= low - reach), "Low limit", "bottom"),
  ];
}

// A total that is summed from its parts has no readings, but its forecasts carry actuals.
function actuals(data) {
  if (data.readings) return line(data.readings, "load", "Actual", ACTUAL);
  const parts = [data.earlier, data.forecast].flatMap((curve) => line(curve, "actual", "Actual", ACTUAL));
  return parts.map((trace, index) => ({ ...trace, legendgroup: "actual", showlegend: index === 0 }));
}

// A spike would flatten the curve. So the axis follows the unflagged load, and the spike is marked at its edge.
function soundRange(readings, marked, forecasts) {
  const faulty = marked.filter(Boolean);
  if (!readings || !faulty.length) return undefined;
  const [minutes, doubted] = [minutesOf(readings), faulty.flatMap(minutesOf).sort((a, b) => a - b)];
  let next = 0;
  const isSound = (_, index) => {
    while (doubted[next] < minutes[index]) next += 1;
    return !(doubted[next] < (minutes[index + 1] ?? Infinity));
  };
  const known = (values) => values.filter((value) => value !== null);
  const extremes = (values) => values.reduce(([low, high], value) => [Math.min(low, value), Math.max(high, value)], [Infinity, -Infinity]);
  const bands = forecasts.flatMap((curve) => ["load", "p10", "p90"].flatMap((column) => curve?.[column] ?? []));
  const [[low, high], [lowest, highest]] = [[...readings.load.filter(isSound), ...bands], faulty.flatMap(({ load }) => load)].map(known).map(extremes);
  const room = (high - low) / 2;
  if (!(room > 0) || (lowest >= low - 2 * room && highest <= high + 2 * room)) return undefined;
  return [lowest < low ? low - room : low - room / 8, highest > high ? high + room : high + room / 8];
}

function marks(curve, name, symbol, color, { decimals }, [low, high] = [-Infinity, Infinity]) {
  const shown = curve && { ...curve, load: curve.load.map((load) => (load === null ? null : Math.min(Math.max(load, low), high))) };
  return line(shown, "load", name, {}, {
    mode: "markers", marker: { symbol, color, size: 8, line: { width: symbol.endsWith("open") ? 2 : 0 } }, cliponaxis: false,
    customdata: curve?.load, hovertemplate: `%{customdata:,.${decimals}f}`,
  });
}

// A bar based on few intervals, such as a month that has just begun, is paler.
function errorBars(data, table, x) {
  const { [table]: rows, measure } = data.accuracy;
  const most = Math.max(...rows.samples);
  const opacity = rows.samples.map((samples) => (samples < most / 3 ? 0.4 : 1));
  return {
    traces: [{ type: "bar", x: rows.x, y: rows.error, name: measure, marker: { color: COLOURS.blue, opacity },
      customdata: rows.samples, hovertemplate: "%{y} over %{customdata:,} intervals" }],
    x, y: { ticksuffix: "%", rangemode: "tozero" }, decimals: 2, legend: false,
    bargap: rows.x.length < 6 ? 0.6 : rows.x.length > 120 ? 0 : 0.25,
  };
}

// Ticks fall on whole days or months even when there are only one or two.
function periodAxis(periods, format, step) {
  return { type: "date", tickformat: format, hoverformat: format, tickangle: 0,
    ...(periods.length <= (isNarrow() ? 4 : 7) && { dtick: step, tick0: periods[0] }) };
}

function leadAxis({ leadUnit, lead }) {
  return { title: { text: `${leadUnit} ahead`, standoff: 4 }, ...(lead.x.length <= 15 && { tickvals: lead.x }) };
}

const hourAxis = () => ({ dtick: isNarrow() ? 6 : 3, ticksuffix: ":00", range: [-0.6, 23.6] });

function missedDay(day, { factor, decimals }) {
  return {
    traces: [
      ...band(day, "p10", "p90", "80% range", shade(0.16), decimals),
      ...modelsOwn(day),
      ...line(day, "load", "Forecast", { ...FORECAST, width: 2 }),
      ...line(day, "actual", "Actual", ACTUAL),
    ],
    x: { ...HOURS, dtick: 6 * 3600000 }, factor, decimals, legend: false,
  };
}

const CHARTS = {
  day(data) {
    const day = dayAhead(data, data.forecast);
    const peak = Math.max(...day.load.filter((value) => value !== null));
    return {
      ...data.scale,
      traces: [
        ...band(day, "p05", "p95", "90% range", shade(0.1), data.scale.decimals),
        ...band(day, "p10", "p90", "80% range", shade(0.15), data.scale.decimals),
        ...band(day, "p25", "p75", "50% range", shade(0.22), data.scale.decimals),
        ...line(dayAhead(data, data.readings, 7 * MINUTES_PER_DAY), "load", "A week before", PAST, { legendrank: 3 }),
        ...line(dayAhead(data, data.readings), "load", "Actual", ACTUAL, { legendrank: 2 }),
        ...(data.readings ? [] : line(day, "actual", "Actual", ACTUAL, { legendrank: 2 })),
        ...line(dayAhead(data, data.nowcast?.forecast), "load", "Nowcast", { ...NOWCAST, dash: "dashdot" }, { legendrank: 2 }),
        ...modelsOwn(day),
        ...line(day, "load", "Forecast", FORECAST, { legendrank: 1 }),
        { x: [stamp(minutesOf(day)[day.load.indexOf(peak)])], y: [peak], mode: "markers", showlegend: false,
          hoverinfo: "skip", cliponaxis: false, marker: { size: 10, color: COLOURS.blue, line: { color: "#fff", width: 2 } } },
      ],
      x: { ...HOURS, range: [Date.parse(data.day) / 60000, minutesOf(day).at(-1)].map(stamp) },
      shapes: limitRules(data, day),
    };
  },

  week(data) {
    const { forecast, earlier, flagged, issued } = data;
    const range = soundRange(data.readings, [flagged], [forecast, earlier]);
    return {
      ...data.scale,
      traces: [
        ...band(forecast, "p10", "p90", "80% range", shade(0.2), data.scale.decimals),
        ...line(earlier, "load", "Earlier day-ahead", { color: COLOURS.sky, width: 1.5 }, { legendrank: 1500 }),
        ...modelsOwn(forecast),
        ...line(forecast, "load", "Forecast", { ...FORECAST, width: 2 }),
        ...actuals(data),
        ...marks(flagged, "Flagged reading", "x", COLOURS.vermilion, data.scale, range),
      ],
      y: range && { range },
      // On a phone, two weeks would be too dense to read.
      x: timeAxis(forecast && isNarrow() && { range: [issued - 2 * MINUTES_PER_DAY, minutesOf(forecast).at(-1)].map(stamp) }),
      shapes: forecast ? [rule("x", stamp(issued), "Issued "), ...limitRules(data, forecast)] : [],
    };
  },

  similar(data) {
    const day = dayAhead(data, data.forecast);
    const styles = [[COLOURS.ink, "solid"], [COLOURS.green, "dash"], [COLOURS.vermilion, "dashdot"], [COLOURS.grey, "dot"]];
    const past = data.similar.flatMap(({ date, readings }, index) => {
      const [color, dash] = styles[index % styles.length];
      const name = new Date(date).toLocaleDateString("en-GB", { dateStyle: "medium", timeZone: "UTC" });
      const shift = (Date.parse(data.day) - Date.parse(date)) / 60000;
      return line(dayAhead(data, readings, shift), "load", name, { color, dash, width: 1.5 });
    });
    return {
      ...data.scale,
      traces: [...past, ...line(day, "load", "Forecast", FORECAST, { legendrank: 1 })],
      x: { ...HOURS, hoverformat: "%H:%M" },
    };
  },

  nowcast(data) {
    const { forecast, readings, issued } = data.nowcast;
    const [first, last] = [(readings ?? forecast).steps[0], minutesOf(forecast).at(-1)];
    return {
      ...data.scale,
      traces: [
        ...band(forecast, "p10", "p90", "80% range", "rgba(213, 94, 0, 0.16)", data.scale.decimals),
        ...line(forecast, "load", "Nowcast", NOWCAST),
        ...line(slice(data.forecast, first, last + 1), "load", "Daily forecast", { ...FORECAST, width: 1.5, dash: "dash" }),
        ...line(readings, "load", "Actual", ACTUAL),
      ],
      x: HOURS,
      shapes: [rule("x", stamp(issued), "Issued ")],
    };
  },

  temperature({ temperature, issued }) {
    return {
      unit: "°C",
      traces: [
        ...line(temperature, "raw", "Raw forecast", { color: COLOURS.orange, width: 1.5, dash: "dot" }),
        ...line(temperature, "calibrated", "Calibrated", { color: COLOURS.vermilion, width: 2 }),
        ...line(temperature, "observed", "Observed", ACTUAL),
      ],
      x: timeAxis(),
      shapes: [rule("x", stamp(issued), "Issued ")],
    };
  },

  baseline: (data) => ({
    ...data.scale,
    traces: [
      ...line(data.explanation, "load", data.forecast.model_load ? "Unadjusted" : "Forecast", FORECAST),
      ...line(data.explanation, "calendar", "In mild weather", PAST),
    ],
    x: HOURS,
  }),

  drivers(data) {
    const parts = [
      ["weather", "Weather", COLOURS.orange, ""], ["drivers", "Your drivers", COLOURS.green, "/"],
      ["recent_load", "Recent load", COLOURS.blue, ""], ["rest", "The rest", "#b8c1cb", "."],
    ].filter(([column]) => holds(data.explanation, column));
    const x = minutesOf(data.explanation).map(stamp);
    return {
      ...data.scale,
      unit: data.scale.unit + (isNarrow() ? "" : " added"),
      traces: [
        ...parts.map(([column, name, color, shape]) => (
          { type: "bar", x, y: data.explanation[column], name, marker: { color, pattern: { shape, size: 5, fillmode: "overlay" } } }
        )),
        // A line, since it is a share of the weather's bar and must not be stacked on it.
        ...line(data.explanation, "solar", "Sun, of weather", { color: COLOURS.vermilion, width: 1.5 }),
      ],
      x: HOURS, barmode: "relative", bargap: x.length > 48 ? 0 : 0.15,
    };
  },

  errorByDay: (data) => errorBars(data, "day", periodAxis(data.accuracy.day.x, "%-d %b<br>%Y", 86400000)),
  errorByMonth: (data) => errorBars(data, "month", periodAxis(data.accuracy.month.x, "%b<br>%Y", "M1")),
  errorByHour: (data) => errorBars(data, "hour", hourAxis()),
  errorByLead: (data) => errorBars(data, "lead", leadAxis(data.accuracy)),

  biasByHour({ accuracy: { hour }, scale }) {
    const traces = [{ type: "bar", x: hour.x, y: hour.bias, name: "Bias", marker: { color: COLOURS.sky } }];
    return { traces, x: hourAxis(), ...scale, decimals: scale.decimals + 1, legend: false };
  },

  coverage: ({ accuracy }) => ({
    traces: [{ x: accuracy.lead.x, y: accuracy.lead.coverage_80, name: "Inside", mode: "lines+markers", line: FORECAST }],
    x: leadAxis(accuracy),
    y: { ticksuffix: "%", range: [Math.min(60, ...accuracy.lead.coverage_80.map((share) => (share ?? 100) - 5)), 101] },
    legend: false,
    shapes: [rule("y", 80, "")],
  }),

  badDay: (data, index) => missedDay(data.accuracy.worst[index], data.scale),
  miss: (data) => missedDay(data.miss, data.scale),
  worstDay: ({ worst }, index) => ({ ...missedDay(worst[index].curve, worst[index].scale), unit: worst[index].scale.unit }),

  publishedByDay({ days }) {
    const points = (column, name, marker) => (holds(days, column) ? [{ x: days.x, y: days[column], name, mode: "markers", marker }] : []);
    const halfDay = 12 * 3600000;
    return {
      traces: [
        { type: "bar", x: days.x, y: days.published, name: "Published forecast", width: 1.4 * halfDay, marker: { color: COLOURS.blue } },
        ...points("model", "The model alone", { symbol: "diamond", size: 10, color: COLOURS.green, line: { color: "#fff", width: 1.5 } }),
        ...points("naive", "Last week’s load", { size: 7, color: "#fff", line: { color: COLOURS.grey, width: 1.5 } }),
      ],
      x: { ...periodAxis(days.x, "%a<br>%-d %b", 2 * halfDay), hoverformat: "%a %-d %b",
        range: [Date.parse(days.x[0]) - halfDay, Date.parse(days.x.at(-1)) + halfDay].map((moment) => stamp(moment / 60000)) },
      y: { ticksuffix: "%", rangemode: "tozero" }, decimals: 2,
    };
  },
};

// Draws the charts within an element from the data that the page holds under a name.
function drawCharts(within, name) {
  const data = JSON.parse(document.getElementById(`data-${name}`).textContent);
  for (const element of within.querySelectorAll(".chart")) {
    draw(element, CHARTS[element.dataset.chart](data, Number(element.dataset.index)));
  }
}
