// The dialogs of a property: a group's quote, an event, an override, and its settings.

import { read } from "./api.js";
import { $, acting, complain, el, hint, numberIn, sure } from "./dom.js";
import { SettingsFields } from "./settings.js";

let shown; // what the calendar offers: the `current` property, its `path`, and ways to `change` or `remove` it
let settings;
const formOf = (kind) => $(`${kind}-dialog`).querySelector("form");
const FORMS = {
  quote: { fill: fillQuote, send: sendQuote },
  event: { fill: fillEvent, send: sendEvent },
  override: { fill: fillOverride, send: sendOverride },
  settings: { fill: fillSettings, send: sendSettings },
};

export function startForms(calendar) {
  shown = calendar;
  settings = new SettingsFields($("settings"));
  for (const [kind, { send }] of Object.entries(FORMS)) {
    $(`ask-${kind}`).onclick = () => ask(kind, "");
    formOf(kind).onsubmit = acting(formOf(kind), send);
    formOf(kind).querySelector(".dismiss").onclick = () => $(`${kind}-dialog`).close();
  }
  $("delete-property").onclick = acting(formOf("settings"), shown.remove);
}

export function ask(kind, date) {
  if (!shown.current()) return;
  complain(formOf(kind), null);
  FORMS[kind].fill(shown.current(), date);
  // From a date, the focus goes back to its cell when the dialog closes.
  if (date) document.querySelector(`.day[data-date="${date}"]`).focus();
  $(`${kind}-dialog`).showModal();
}

function required(id) {
  const field = $(id);
  const value = field.inputMode ? numberIn(field) : field.value.trim();
  if (value === undefined || value === "") throw { detail: `${field.labels[0].textContent.trim()}: fill this in.` };
  return value;
}

function offer(id, choices, isNeeded = choices.length > 1) {
  $(id).replaceChildren(...choices.map(([text, value]) => new Option(text, value)));
  $(`${id}-field`).hidden = !isNeeded;
}

const asChoices = (names) => names.map((name) => [name, name]);
const ifShown = (id) => (!$(`${id}-field`).hidden && $(id).value.trim()) || undefined;

async function saved(kind, method, route, content, done) {
  await shown.change(method, route, content, done);
  $(`${kind}-dialog`).close();
  $("property-view").querySelector("h1").focus();
}

function fillQuote({ business, resources, services }, date) {
  const isHotel = business === "hotel";
  $("quote-date-name").textContent = isHotel ? "Arrival" : "Departure";
  $("quote-party-name").textContent = isHotel ? "Rooms" : "Seats";
  $("quote-rate-name").textContent = isHotel ? "Rate offered, a room and night" : "Fare offered, a seat";
  $("quote-arrival").value = date || $("quote-arrival").value;
  $("quote-nights-field").hidden = !isHotel;
  $("quote-trip-field").hidden = isHotel || resources.length <= Math.max(services.length, 1);
  offer("quote-type", asChoices(isHotel ? resources : []));
  offer("quote-service", asChoices(services));
  $("quote").replaceChildren();
}

async function sendQuote() {
  $("quote").replaceChildren();
  const { summary, warnings, notes } = await read("POST", shown.path("/quote"), {
    arrival: required("quote-arrival"),
    party: required("quote-party"),
    nights: $("quote-nights-field").hidden ? 1 : required("quote-nights"),
    rate: numberIn($("quote-rate")),
    resource: ifShown("quote-type") ?? ifShown("quote-trip"),
    service: ifShown("quote-service"),
  });
  const [answer, ...rest] = summary;
  const cautions = warnings.map((text) => el("p", { className: "warning" }, text));
  $("quote").replaceChildren(el("p", {}, el("strong", {}, answer)), ...rest.map((text) => el("p", {}, text)), ...cautions, hint(notes[0]));
  if (rest.join().includes("denied cost")) $("quote").append(hint("That cost goes under Settings."));
}

function fillEvent({ events }, date) {
  $("event-name").value = "";
  $("event-first").value = $("event-last").value = date;
  $("event-names").replaceChildren(...[...new Set(events.map(({ name }) => name))].map((name) => new Option(name)));
}

function sendEvent() {
  const event = { name: required("event-name"), first: required("event-first"), last: $("event-last").value || undefined };
  return saved("event", "POST", "/events", event, `Marked ${event.name}.`);
}

function fillOverride({ business, resources, services }, date) {
  const isHotel = business === "hotel";
  const legs = resources.length > Math.max(services.length, 1) ? resources : [];
  const whole = services.length > 1 ? services.map((name) => [`${name}, on its fullest leg`, name]) : [[isHotel ? "The whole hotel" : "The fullest leg", ""]];
  offer("override-resource", [...whole, ...asChoices(legs)]);
  $("override-units-name").textContent = `${isHotel ? "Rooms" : "Seats"} wanted in all`;
  $("override-date").value = date;
  $("override-units").value = $("override-reason").value = "";
}

async function sendOverride() {
  const override = { date: required("override-date"), forecast: required("override-units"), reason: required("override-reason"), resource: ifShown("override-resource") };
  const onBooks = document.querySelector(`.day[data-date="${override.date}"] .now`)?.textContent ?? "0";
  const isBelow = !override.resource && override.forecast < Number(onBooks.replaceAll(",", ""));
  if (isBelow && !(await sure(`${onBooks} are on the books already. Do you expect only ${override.forecast} in all?`))) return;
  await saved("override", "POST", "/overrides", override, `Overrode ${override.date}.`);
}

function fillSettings(property) {
  settings.show(property);
  $("property-mapping").value = property.mapping ?? "";
}

const hasText = (id) => ($(id).value.trim() ? $(id).value : null);

function sendSettings() {
  return saved("settings", "PATCH", "", { ...settings.settings, mapping: hasText("property-mapping") }, "Saved the settings.");
}
