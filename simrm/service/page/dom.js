// Making elements. Users' text reaches the page only as text nodes, and a report only in a sandboxed frame.

export const $ = (id) => document.getElementById(id);

export function el(tag, properties = {}, ...children) {
  const element = document.createElement(tag);
  for (const [key, value] of Object.entries(properties)) {
    if (key.includes("-") || key === "list") element.setAttribute(key, value);
    else element[key] = value;
  }
  element.append(...children.flat().filter((child) => child != null && child !== false));
  return element;
}

export const hint = (text) => el("p", { className: "hint" }, text);

export const button = (text, onclick, label = text) => el("button", { type: "button", onclick, "aria-label": label }, text);

export const facts = (pairs) =>
  el("dl", { className: "facts" }, pairs.map(([term, text]) => el("div", {}, el("dt", {}, term), el("dd", {}, text))));

export const points = (texts) =>
  el("ul", {}, texts.map((text) => el("li", { className: text.startsWith("Warning") ? "warning" : "" }, text)));

// The first `labels` columns hold names; the rest hold figures.
export function table({ title, headers, rows, notes = [], labels = 1 }) {
  const row = (cells, tag) => el("tr", {}, cells.map((cell, column) => el(tag, { className: column < labels ? "name" : "" }, cell)));
  const body = el("tbody", {}, rows.map((cells) => row(cells, "td")));
  const grid = el("table", {}, el("caption", {}, title), el("thead", {}, row(headers, "th")), body);
  const frame = el("div", { className: "table", tabIndex: 0, role: "group", "aria-label": title }, grid);
  return el("div", {}, frame, notes.map(hint));
}

// Draws again, and gives the focus back to what has the same `data-key`, or else to the part itself.
export function redraw(part, ...children) {
  const focused = part.contains(document.activeElement) && document.activeElement;
  part.replaceChildren(...children);
  if (!focused) return;
  const same = [...part.querySelectorAll("[data-key]")].find((own) => own.dataset.key === focused.dataset.key);
  (same ?? part.querySelector("[tabindex]") ?? part.closest("[id$=-view]").querySelector("h1")).focus();
}

export const amount = (value, digits = 2) =>
  value == null ? "-" : value.toLocaleString("en", { minimumFractionDigits: digits, maximumFractionDigits: digits });

export const figure = (value) => value.toLocaleString("en", { maximumFractionDigits: 3 });

// The number in a field, or undefined if it is empty. A browser's own would take 1,5 for 15.
export function numberIn(field) {
  const text = field.value.trim();
  const [form, needed] = field.inputMode === "numeric"
    ? [/^\d+$/, "a whole number, in digits alone"]
    : [/^(\d+\.?\d*|\.\d+)$/, "a number such as 1.5, with no comma"];
  if (text && !form.test(text)) throw { detail: `${field.labels[0].textContent.trim()}: write ${needed}, not ${text}.` };
  return text ? Number(text) : undefined;
}

export function save(name, ...parts) {
  const href = URL.createObjectURL(new Blob(parts));
  el("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export function sure(question) {
  $("sure-question").textContent = question;
  $("sure").returnValue = "";
  $("sure").showModal();
  return new Promise((resolve) => { $("sure").onclose = () => resolve($("sure").returnValue === "yes"); });
}

export function complain(part, problem) {
  const place = part?.querySelector(":scope > .error, :scope > .news > .error") ?? $("trouble");
  place.textContent = problem ? problem.detail ?? String(problem) : "";
  if (problem?.field === "token") dispatchEvent(new Event("signed-out"));
}

// A handler that shows its errors in this part of the page. A second click while it works is ignored.
export const acting = (part, action) => async (event) => {
  event?.preventDefault();
  if (part.ariaBusy === "true") return;
  part.ariaBusy = "true";
  complain(part, null);
  try {
    await action(event);
  } catch (problem) {
    complain(part, problem);
  } finally {
    part.ariaBusy = "false";
  }
};
