// Refreshes the page, and shows a warning when that fails. The server renders every page.
"use strict";

const main = document.querySelector("main");
const stale = document.getElementById("stale");
const said = document.getElementById("said");
const REFRESH_MS = 1000 * Number(document.body.dataset.refresh);
const PATIENCE_MS = 45000;
const SAID_MS = 20000;

let freshAt = Date.now();
let triedAt = Date.now();
let trouble = null;
let asking = new AbortController();
let saidAt = Date.now();
let shownAddress = location.pathname + location.search;
let plotly = null;

function showCharts() {
  if (!document.getElementById("data-page")) return;
  plotly ??= new Promise((onload, onerror) => {
    document.head.append(Object.assign(document.createElement("script"), { src: document.body.dataset.plotly, onload, onerror }));
  });
  plotly.then(() => {
    if (document.getElementById("data-page")) drawCharts(main, "page");
    main.dispatchEvent(new Event("drawn"));
  }, () => (plotly = null));
}

// The page that the server returns, or a sentence that explains the failure.
async function ask(url, options = {}, ...signals) {
  const signal = AbortSignal.any([AbortSignal.timeout(PATIENCE_MS), ...signals]);
  try {
    const response = await fetch(url, { ...options, signal });
    const page = new DOMParser().parseFromString(await response.text(), "text/html");
    if (page.querySelector(".sign-in")) return { problem: "You are signed out.", isSignedOut: true };
    if (page.querySelector("main")?.dataset.page) return { page, url: response.url };
    return { problem: page.getElementById("problem")?.textContent ?? "The desk does not answer.", isRefusal: response.status < 500 };
  } catch {
    return { problem: "The desk does not answer." };
  }
}

// Puts the focus on the nearest of these that is still on the page.
function focusOn(ancestors) {
  const place = ancestors.find((element) => element.isConnected);
  place.tabIndex = -1;
  place.focus({ preventScroll: true });
}

function ancestorsOf(element) {
  return element?.parentElement && element !== main ? [element.parentElement, ...ancestorsOf(element.parentElement)] : [];
}

function show(page) {
  const around = main.contains(document.activeElement) ? ancestorsOf(document.activeElement) : [];
  document.title = page.title;
  patch(document.querySelector(".bar"), page.querySelector(".bar"));
  patch(main, page.querySelector("main"));
  if (around.length && !main.contains(document.activeElement)) focusOn(around);
  if (page.querySelector("#said p")) {
    said.replaceChildren(...page.getElementById("said").childNodes);
    saidAt = Date.now();
  }
  [freshAt, trouble, shownAddress] = [Date.now(), null, location.pathname + location.search];
  showStaleness();
  showCharts();
}

function signInLink() {
  return Object.assign(document.createElement("a"), { href: location.href, target: "_blank", textContent: "Sign in again in a new tab." });
}

function showStaleness() {
  const age = Date.now() - freshAt;
  const updated = document.getElementById("updated")?.textContent;
  const isStale = Boolean(updated) && (trouble !== null || age > 3 * REFRESH_MS);
  const minutes = Math.floor(age / 60000);
  const text = `Out of date: these figures are from ${updated}${minutes > 1 ? `, ${minutes} minutes ago` : ""}. ${trouble?.problem ?? ""} `;
  document.body.classList.toggle("is-stale", isStale);
  stale.hidden = !isStale;
  if (isStale && stale.firstChild?.data !== text) stale.replaceChildren(text, ...(trouble?.isSignedOut ? [signInLink()] : []));
}

// Cancels the pending request, which also saves the server the work.
function dropAnswer() {
  asking.abort();
  asking = new AbortController();
}

// Null if the response was discarded.
async function load(url, options) {
  dropAnswer();
  const { signal } = asking;
  // The next refresh must not cut a slow answer short.
  triedAt = Date.now() + PATIENCE_MS;
  const answer = await ask(url, options, signal);
  triedAt = Date.now();
  return signal.aborted ? null : answer;
}

async function refresh() {
  const answer = await load(location.href, { headers: { "Loadahead-Refresh": "1" } });
  if (answer?.page) show(answer.page);
  else if (answer) trouble = answer;
  showStaleness();
  holdBackSaving();
  const form = main.querySelector("[data-live]");
  if (answer?.page && isAhead(form)) go(addressOf(form), { form, replaces: true });
}

// Uses the clock, since timers stop while the machine sleeps. A hidden tab does not query the database.
function tick() {
  const wait = trouble || !main.dataset.page ? REFRESH_MS / 4 : REFRESH_MS;
  const isBusy = typing !== null || main.hasAttribute("aria-busy");
  if (!document.hidden && !isBusy && Date.now() - triedAt >= wait) refresh();
  if (Date.now() - saidAt > SAID_MS) said.replaceChildren();
  showStaleness();
}

addEventListener("DOMContentLoaded", () => {
  if (REFRESH_MS) setInterval(tick, 1000);
  showCharts();
});
