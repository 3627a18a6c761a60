// Sends forms and follows links without leaving the page, so that no input is lost. Both also work without this script.
"use strict";

const TYPING_MS = 350;

let typing = null;
let lastTypedIn = null;

// The fields whose values differ from those that the page was rendered with.
function fieldsAhead(form) {
  const asServed = (field) => (field.options ? ([...field.options].find((one) => one.defaultSelected) ?? field.options[0]).value : field.defaultValue);
  return [...(form?.querySelectorAll("input, select") ?? [])].filter((field) => field.value !== asServed(field));
}

const isAhead = (form) => fieldsAhead(form).length > 0;

// The save button stays disabled until the preview matches the fields.
function holdBackSaving() {
  for (const button of main.querySelectorAll("[data-follows]")) {
    if (isAhead(document.getElementById(button.dataset.follows))) button.disabled = true;
  }
}

// `form` is the form being edited. The page's other forms are updated from the new URL.
async function go(url, { form, replaces } = {}) {
  main.setAttribute("aria-busy", "true");
  const answer = await load(url);
  if (!answer) return;
  main.removeAttribute("aria-busy");
  if (!answer.page && form) return complain(form, answer);
  if (!answer.page && answer.isRefusal) return location.assign(url);
  if (!answer.page) {
    trouble = answer;
    return showStaleness();
  }
  if (answer.url !== location.href) history[replaces ? "replaceState" : "pushState"](null, "", answer.url);
  clearProblems();
  show(answer.page);
  resetChoices(form);
}

function resetChoices(except) {
  for (const form of main.querySelectorAll("form[data-in-place]")) if (form !== except) form.reset();
  main.dispatchEvent(new Event("drawn"));
}

function clearProblems() {
  for (const problem of main.querySelectorAll(".problem")) problem.remove();
}

function complain(form, { problem, isSignedOut }) {
  clearProblems();
  const notice = Object.assign(document.createElement("p"), { className: "notice warns problem", role: "alert" });
  notice.dataset.key = "problem";
  notice.append(`${problem} `, ...(isSignedOut ? ["Nothing was saved. ", signInLink()] : []));
  form.append(notice);
}

async function send(form, submitter) {
  holdBackSaving();
  if (form.isSending || form.querySelector("[data-follows]:disabled")) return;
  form.isSending = true;
  // Someone who has signed in again needs the new session's token.
  if (trouble?.isSignedOut) await refresh();
  const body = new URLSearchParams(new FormData(form, submitter));
  dropAnswer();
  main.setAttribute("aria-busy", "true");
  const answer = await ask(form.getAttribute("action"), { method: "POST", body });
  dropAnswer();
  main.removeAttribute("aria-busy");
  form.isSending = false;
  if (!answer.page) {
    complain(form, answer.isRefusal || answer.isSignedOut ? answer : { problem: `${answer.problem} It may not be saved. Try again in a moment.` });
    if (answer.isSignedOut) trouble = answer;
    else if (answer.isRefusal) refresh();
    return;
  }
  clearProblems();
  form.reset();
  form.closest("details")?.removeAttribute("open");
  form.querySelector("[name=once]").remove();
  history.replaceState(null, "", answer.url);
  // The focus leaves the form, so that a second Enter does not press a button that appears in its place.
  focusOn(ancestorsOf(form.closest(".actions") ?? form));
  show(answer.page);
  resetChoices();
}

function addressOf(form) {
  const choices = [...new FormData(form)].filter(([, value]) => value !== "");
  return `${location.pathname}?${new URLSearchParams(choices)}`;
}

main.addEventListener("submit", (event) => {
  const form = event.target;
  if (form.matches("[method=post]:not([data-plain])")) {
    event.preventDefault();
    send(form, event.submitter);
  } else if (form.matches("[data-in-place]")) {
    event.preventDefault();
    clearTimeout(typing);
    typing = null;
    go(addressOf(form), { form });
  }
});

main.addEventListener("input", ({ target: { form } }) => {
  if (!form?.matches("[data-live]")) return;
  // The preview no longer matches the fields, and neither would a pending response.
  dropAnswer();
  holdBackSaving();
  clearTimeout(typing);
  typing = setTimeout(() => {
    // All edits to one form make one entry in the browser's history.
    go(addressOf(form), { form, replaces: lastTypedIn === form });
    [lastTypedIn, typing] = [form, null];
  }, TYPING_MS);
});

main.addEventListener("click", (event) => {
  const link = event.target.closest("a[data-in-place][href]");
  if (!link || event.ctrlKey || event.metaKey || event.shiftKey || event.altKey) return;
  event.preventDefault();
  const url = new URL(link.href);
  // The link was rendered before the latest input.
  for (const field of fieldsAhead(main.querySelector("[data-live]"))) {
    if (field.value) url.searchParams.set(field.name, field.value);
    else url.searchParams.delete(field.name);
  }
  clearTimeout(typing);
  typing = lastTypedIn = null;
  go(url);
});

addEventListener("popstate", () => {
  lastTypedIn = null;
  dropAnswer();
  main.removeAttribute("aria-busy");
  if (location.pathname + location.search !== shownAddress) go(location.href, { replaces: true });
});
