// Bringing a page up to date in place, so that what is typed, opened, zoomed or focused stays as it is.
"use strict";

const keyOf = (node) => `${node.nodeName} ${node.dataset?.key ?? node.dataset?.chart ?? (node.getAttribute?.("id") || node.getAttribute?.("name")) ?? ""}`;

function holdsTyping(node) {
  const fields = node.querySelectorAll?.("form[method=post] :is(input:not([type=hidden]), textarea)") ?? [];
  return [...fields].some((field) => field.value !== field.defaultValue);
}

function patchAttributes(old, fresh) {
  for (const { name } of [...old.attributes]) {
    if (!fresh.hasAttribute(name) && !["open", "tabindex"].includes(name)) old.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) {
    if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  }
}

function patch(old, fresh) {
  if (old.nodeType !== Node.ELEMENT_NODE) {
    if (old.data !== fresh.data) old.data = fresh.data;
  } else if (old.matches(".chart")) {
    Object.assign(old.dataset, fresh.dataset);
    old.setAttribute("aria-label", fresh.getAttribute("aria-label"));
  // A form keeps its one-time key, so that sending it again after a lost answer changes nothing.
  } else if (!old.matches("[name=once]")) {
    patchAttributes(old, fresh);
    patchChildren(old, fresh);
  }
}

function patchChildren(old, fresh) {
  const spare = new Map();
  for (const child of old.childNodes) spare.set(keyOf(child), [...(spare.get(keyOf(child)) ?? []), child]);
  const children = [...fresh.childNodes].map((child) => {
    const twin = spare.get(keyOf(child))?.shift();
    if (twin) patch(twin, child);
    return twin ?? child;
  });
  for (const left of [...spare.values()].flat()) {
    if (left.matches?.(".problem")) {
      children.push(left);
    } else if (holdsTyping(left)) {
      left.classList.add("gone");
      children.splice([...old.childNodes].indexOf(left), 0, left);
    } else {
      left.querySelectorAll?.(".js-plotly-plot").forEach((chart) => Plotly.purge(chart));
      left.remove();
    }
  }
  // Moving a node removes its focus, so the focused node stays and the others are moved around it.
  const focused = children.findIndex((child) => child.parentNode === old && child.contains(document.activeElement));
  if (focused >= 0) {
    children[focused].before(...children.slice(0, focused));
    children[focused].after(...children.slice(focused + 1));
  } else {
    children.forEach((child, index) => old.childNodes[index] === child || old.insertBefore(child, old.childNodes[index] ?? null));
  }
}
