// Starting the page, and showing the view that the address names.

import { read } from "./api.js";
import { showBookings, startBookings } from "./bookings.js";
import { startCompare } from "./compare.js";
import { $, acting, complain } from "./dom.js";
import { showInventories, showInventory } from "./inventories.js";
import { showLatest, showProperties, showProperty, startProperties } from "./properties.js";
import { showRun, showRuns, showSideBySide } from "./runs.js";

// By the address, with / where an id follows: the view, its place in the menu, and what fills it.
const VIEWS = new Map([
  ["calendar", ["properties", "calendar", showLatest]],
  ["calendar/", ["property", "calendar", showProperty]],
  ["properties", ["properties", "calendar", showProperties]],
  ["set-up", ["bookings", "calendar", () => showBookings({ forCalendar: true })]],
  ["compare", ["compare", "compare"]],
  ["bookings", ["bookings", "bookings", () => showBookings({ forCalendar: false })]],
  ["runs", ["runs", "runs", showRuns]],
  ["runs/", ["run", "runs", showRun]],
  ["side-by-side/", ["side-by-side", "runs", showSideBySide]],
  ["inventories", ["inventories", "inventories", showInventories]],
  ["inventories/", ["inventory", "inventories", showInventory]],
]);
let visits = 0;
let starting;

function reveal(name) {
  $("loading").hidden = true;
  for (const view of document.querySelectorAll("[id$=-view]")) view.hidden = view.id !== `${name}-view`;
  if (visits > 1) $(`${name}-view`).querySelector("h1").focus();
  scrollTo(0, 0);
}

async function route() {
  const visit = ++visits;
  const isShown = () => visit === visits;
  const [, place, id] = location.hash.split("/");
  const [name, menu, fill] = VIEWS.get(id ? `${place}/` : place) ?? VIEWS.get("calendar");
  for (const link of document.querySelectorAll("nav a")) {
    link.ariaCurrent = link.hash === `#/${menu}` ? "page" : null;
    if (link.ariaCurrent) document.title = `${link.textContent}: simrm`;
  }
  complain(null, null);
  for (const dialog of document.querySelectorAll("dialog")) dialog.close(); // it was about the view that is left
  try {
    if (!name.startsWith("propert")) await (starting ??= start()); // a calendar need not wait for the studies
    if (!isShown()) return;
    reveal(name);
    await fill?.(id, isShown);
  } catch (problem) {
    if (!isShown()) return;
    $(`${name}-view`).hidden = $("loading").hidden = true; // it would show what was there before
    complain(problem.field === "token" ? $("sign-in") : null, problem);
  }
}

async function start() {
  const catalog = await read("GET", "/catalog").catch((problem) => {
    starting = null;
    throw problem;
  });
  startBookings(catalog);
  await startCompare(catalog);
}

addEventListener("hashchange", route);
addEventListener("signed-out", () => reveal("sign-in"));
$("sign-in").onsubmit = acting($("sign-in"), () => {
  sessionStorage.token = $("token").value.trim();
  route();
});
startProperties();
route();
