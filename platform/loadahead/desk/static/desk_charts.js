// The charts that only the desk has.
"use strict";

const PROPOSED = { color: COLOURS.vermilion, width: 4 };

// Dragging selects a span here, so it must not zoom.
function overSpan({ range }) {
  const axis = range[1] - range[0] > MINUTES_PER_DAY ? timeAxis() : { ...HOURS, showgrid: true };
  return { x: { ...axis, range: range.map(stamp), fixedrange: true }, y: { fixedrange: true }, dragmode: false };
}

const nowRule = (now, first, end) => (first <= now && now <= end ? [rule("x", stamp(now), "Now ")] : []);

Object.assign(CHARTS, {
  glance(all, index) {
    const { forecast, scale, now } = all[index];
    const minutes = minutesOf(forecast);
    return {
      factor: scale.factor, decimals: scale.decimals, legend: false,
      traces: [
        ...band(forecast, "p10", "p90", "80% range", shade(0.18), scale.decimals),
        ...line(forecast, "load", "Forecast", FORECAST),
        ...line(forecast, "actual", "Actual", ACTUAL),
      ],
      x: timeAxis({ range: [minutes[0], minutes.at(-1)].map(stamp) }),
      shapes: [...nowRule(now, minutes[0], minutes.at(-1)), ...limitRules(all[index], forecast)],
    };
  },

  adjustment(data) {
    const { forecast, proposed, scale, range } = data;
    return {
      ...scale, ...overSpan(data),
      traces: [
        ...band(proposed ?? forecast, "p10", "p90", proposed ? "80% range if saved" : "80% range", shade(0.16), scale.decimals),
        ...modelsOwn(forecast),
        ...line(forecast, "load", "Forecast", { ...FORECAST, width: proposed ? 1.5 : 2.5 }, { legendrank: 1 }),
        ...(proposed ? departure({ ...forecast, proposed: proposed.load }, "proposed", "If saved", PROPOSED) : []),
        ...line(forecast, "actual", "Actual", ACTUAL),
      ],
      shapes: [...nowRule(data.now, ...range), ...limitRules(data, proposed ?? forecast)],
    };
  },

  readings(data) {
    const { readings, forecast, flagged, accepted, rejected, scale } = data;
    const range = soundRange(readings, [flagged, rejected], [forecast]);
    return {
      ...scale, ...overSpan(data), y: { fixedrange: true, range },
      traces: [
        ...band(forecast, "p10", "p90", "80% range", shade(0.14), scale.decimals),
        ...line(forecast, "load", "Day-ahead forecast", { color: COLOURS.sky, width: 1.5, dash: "dot" }, { legendrank: 1500 }),
        ...line(readings, "load", "Readings", ACTUAL),
        ...marks(flagged, "Flagged", "x", COLOURS.vermilion, scale, range),
        ...marks(accepted, "Accepted", "circle-open", COLOURS.green, scale, range),
        ...marks(rejected, "Rejected", "square-open", COLOURS.grey, scale, range),
      ],
      shapes: data.shifts.map(({ at, label }) => rule("x", stamp(at), `${label} `, COLOURS.vermilion)),
    };
  },
});
