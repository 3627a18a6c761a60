// Dragging over a chart fills in the times of a form, and the form's span is shaded on the chart.
"use strict";

const pageData = () => JSON.parse(document.getElementById("data-page").textContent);
const plotArea = (holder) => holder.querySelector(".nsewdrag")?.getBoundingClientRect();
const clockMinutes = (value) => Date.parse(`${value}Z`) / 60000;

// The second field holds either the span's end, or the start of its last interval.
function edgesOf(holder) {
  const form = document.getElementById(holder.dataset.fills) ?? main.querySelector(`[data-key="${holder.dataset.fills}"]`);
  const [start, end] = form.querySelectorAll("[data-edge]");
  return { start, end, lastStep: end.dataset.edge === "last" ? pageData().step : 0 };
}

function shadeSpan(holder) {
  const [area, box, { start, end, lastStep }] = [plotArea(holder), holder.getBoundingClientRect(), edgesOf(holder)];
  holder.querySelector(".chosen-span")?.remove();
  if (!area) return;
  const [first, last] = pageData().range;
  const across = (minutes) => area.width * Math.min(Math.max((minutes - first) / (last - first), 0), 1);
  const [left, right] = [across(clockMinutes(start.value)), across(clockMinutes(end.value) + lastStep)];
  if (!(right > left)) return;
  const span = Object.assign(document.createElement("div"), { className: "chosen-span" });
  const pixels = { left: area.left - box.left + left, top: area.top - box.top, width: right - left, height: area.height };
  for (const [side, value] of Object.entries(pixels)) span.style[side] = `${value}px`;
  holder.append(span);
}

const shadeSpans = () => main.querySelectorAll(".draggable").forEach(shadeSpan);

main.addEventListener("pointerdown", (down) => {
  const holder = down.target.closest(".draggable");
  const area = holder && plotArea(holder);
  if (!area || down.button !== 0 || down.clientY < area.top || down.clientY > area.bottom) return;
  const [{ range: [first, last], step }, { start, end, lastStep }] = [pageData(), edgesOf(holder)];
  const intervalAt = ({ clientX }) => {
    const minutes = first + ((last - first) * (clientX - area.left)) / area.width;
    return first + step * Math.floor((Math.min(Math.max(minutes, first), last - 1) - first) / step);
  };
  const fill = (event) => {
    const intervals = [intervalAt(down), intervalAt(event)];
    start.value = stamp(Math.min(...intervals)).replace(" ", "T");
    end.value = stamp(Math.max(...intervals) + step - lastStep).replace(" ", "T");
    start.dispatchEvent(new Event("input", { bubbles: true }));
  };
  const before = [start.value, end.value];
  const dragging = new AbortController();
  const listen = (type, listener) => addEventListener(type, listener, { signal: dragging.signal });
  listen("pointermove", (event) => Math.abs(event.clientX - down.clientX) > 6 && fill(event));
  // On a touch screen, scrolling also starts as a drag.
  listen("pointercancel", () => {
    dragging.abort();
    if (start.value === before[0] && end.value === before[1]) return;
    [start.value, end.value] = before;
    start.dispatchEvent(new Event("input", { bubbles: true }));
  });
  listen("pointerup", (event) => {
    dragging.abort();
    if (event.pointerType !== "touch" || Math.abs(event.clientX - down.clientX) > 6) fill(event);
  });
}, { capture: true });

for (const type of ["input", "drawn"]) main.addEventListener(type, shadeSpans);
// Runs after Plotly has adapted to the new width.
addEventListener("resize", () => setTimeout(shadeSpans, 300));
