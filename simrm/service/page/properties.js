// A property's calendar, with each morning's export; and the list of properties.

import { call, encodedTable, read } from "./api.js";
import { $, acting, button, complain, el, hint, points, save, sure } from "./dom.js";
import { ask, startForms } from "./property_forms.js";

const DAY = 86_400_000;
let property; // the one that is shown
const tools = $("tools"); // they go below what needs attention, so that it is on the first screen
const path = (rest = "") => `/properties/${property.id}${rest}`;

export function startProperties() {
  const view = $("property-view");
  $("open-sample").onclick = acting($("properties-view"), async () => {
    const earlier = (await read("GET", "/properties")).find(({ id }) => id === localStorage.sample);
    localStorage.sample = (earlier ?? (await read("POST", "/properties/sample"))).id;
    location.hash = `#/calendar/${localStorage.sample}`;
  });
  const takeExport = (files) => acting(view, () => sendExport([...files]))();
  $("morning").onchange = () => takeExport($("morning").files);
  // Anywhere on the page: a file that misses the field would otherwise be opened by the browser.
  addEventListener("dragover", (event) => view.hidden || event.preventDefault());
  addEventListener("drop", (event) => {
    if (view.hidden) return;
    event.preventDefault();
    takeExport(event.dataTransfer.files);
  });
  $("advice").onkeydown = moveBetweenDates;
  startForms({ current: () => property, path, change, remove });
}

function moveBetweenDates(event) {
  const days = { ArrowLeft: -1, ArrowRight: 1, ArrowUp: -7, ArrowDown: 7 }[event.key];
  if (!days || !event.target.matches(".day") || event.altKey) return;
  event.preventDefault();
  const wanted = new Date(Date.parse(event.target.dataset.date) + days * DAY).toISOString().slice(0, 10);
  const cells = [...$("advice").querySelectorAll(".day")];
  // A line may not run on that date.
  (days > 0 ? cells.find(({ dataset }) => dataset.date >= wanted) : cells.findLast(({ dataset }) => dataset.date <= wanted))?.focus();
}

// The calendar that was last open; or else the only one; or else the list.
export async function showLatest(_, isShown) {
  const all = await read("GET", "/properties");
  const latest = all.find(({ id }) => id === localStorage.property) ?? (all.length === 1 && all[0]);
  if (!isShown()) return;
  if (latest) location.replace(`#/calendar/${latest.id}`);
  else list(all);
}

export const showProperties = async () => list(await read("GET", "/properties"));

function list(all) {
  const item = ({ id, name, as_of }) =>
    el("li", { className: "row" }, el("a", { href: `#/calendar/${id}`, className: "grows" }, name), el("span", { className: "hint" }, `books of ${as_of}`));
  $("properties").replaceChildren(...all.map(item));
}

export async function showProperty(id, isShown) {
  const view = $("property-view");
  for (const part of [$("advice"), $("property-news"), $("marked-list"), $("kept"), view.querySelector("h1")]) part.replaceChildren();
  $("advice").after(tools);
  property = null;
  complain(view, null);
  $("advice").append(hint("Working out the advice…"));
  const found = await read("GET", `/properties/${encodeURIComponent(id)}`);
  if (!isShown()) return;
  property = found;
  localStorage.property = id;
  await draw();
}

async function draw() {
  const drawn = property;
  const html = await (await call("GET", path("/files/advice.html"))).text();
  if (property !== drawn) return;
  // The service has escaped all users' text in this page, as in the file that `simrm advise` saves.
  const advice = new DOMParser().parseFromString(html, "text/html").querySelector(".advice");
  $("property-view").querySelector("h1").textContent = property.name;
  document.title = `${property.name}: simrm`;
  $("advice").replaceChildren(advice);
  for (const sheet of advice.querySelectorAll(".sheet[data-date]")) sheet.append(toolsFor(sheet.dataset.date));
  if (!advice.querySelector(".changes")) advice.querySelector(".first").after(hint("From the next morning's export on, this page also says what has changed."));
  advice.querySelector(".calendar").before(tools);
  advice.querySelector(".downloads").append(button("Download this page", acting($("property-view"), () => save("advice.html", html))));
  $("trust").addEventListener("toggle", ({ newState }) => newState === "open" && showReplays($("replays")));
  $("kept").textContent = property.kept;
  $("marked-list").replaceChildren(...marked());
  $("marked").hidden = !$("marked-list").children.length;
}

const toolsFor = (date) =>
  el(
    "p",
    { className: "row tools" },
    button("Override this forecast", () => ask("override", date)),
    button("Mark an event here", () => ask("event", date)),
    button("Quote a group here", () => ask("quote", date)),
  );

function marked() {
  const item = (text, route) => {
    const takeOut = acting($("property-view"), () => change("DELETE", route, undefined, `Removed: ${text}.`));
    return el("li", { className: "row" }, el("span", { className: "grows plain" }, text), button("Remove", takeOut, `Remove ${text}`));
  };
  return [
    ...property.overrides.map(({ id, date, resource, forecast, reason }) => item(`✎ ${date}${resource && `, ${resource}`}: ${forecast} wanted (${reason})`, `/overrides/${id}`)),
    ...property.events.map(({ id, name, first, last }) => item(`★ ${first}${last === first ? "" : ` to ${last}`}: ${name}`, `/events/${id}`)),
  ];
}

async function showReplays(part) {
  if (part.dataset.asked) return;
  part.dataset.asked = "yes";
  part.role = "status";
  part.replaceChildren(hint("Replaying the latest weeks with this advice. That can take a minute or two…"));
  try {
    const { first, last, replays, caveats } = await read("GET", path("/backtest"));
    const found = replays.map(({ text }) => el("p", { className: "action" }, text));
    part.replaceChildren(el("p", {}, `The bookings for ${first} to ${last} were replayed, with only what was known on each morning.`), ...found, points(caveats));
  } catch (problem) {
    delete part.dataset.asked;
    part.replaceChildren(hint(`There is no replay: ${problem.detail}`));
  }
}

// Makes a change, draws the new advice, and says what was `done` and what that did to it.
async function change(method, route, content, done) {
  const { id } = property;
  complain($("property-view"), null);
  const answer = await read(method, path(route), content);
  if (property?.id !== id) return;
  property = answer;
  await draw();
  const { dates, further } = answer.changes;
  const effects = [...dates.map(({ text }) => text), ...(further ? [`And ${further} more, with smaller changes.`] : [])];
  const told = done ? [el("p", {}, done, dates.length ? " It changes:" : " No date's advice changes much."), dates.length > 0 && points(effects)] : [];
  $("property-news").replaceChildren(...told.filter(Boolean));
  if (done) $("property-view").querySelector("h1").focus();
}

async function sendExport(picked) {
  $("morning").value = ""; // so that the same file can be picked again once it is mended
  if (!picked.length || !property) return;
  const names = picked.map(({ name }) => name).join(", ");
  $("property-news").replaceChildren(el("p", {}, `Reading ${names}…`));
  try {
    const files = await Promise.all(picked.map(encodedTable));
    await change("POST", "/exports", { files }).catch(async (problem) => {
      if (problem.field !== "replace" || !(await sure(`${problem.detail}. Use this export anyway?`))) throw problem;
      await change("POST", "/exports", { files, replace: true });
    });
    $("property-news").replaceChildren(el("p", {}, `Read ${names}. The advice is now from the books of ${property.as_of}.`));
  } catch (problem) {
    $("property-news").replaceChildren();
    throw problem.field === "files" ? { detail: `Is this the right file? ${problem.detail}\nThe advice below is as it was. If the export's headers have changed, mend the mapping under Settings.` } : problem;
  }
}

async function remove() {
  if (!(await sure(`Delete ${property.name}, with its bookings, events and overrides? This cannot be undone.`))) return;
  await call("DELETE", path());
  delete localStorage.property;
  $("advice").replaceChildren();
  location.hash = "#/properties";
}
