// From a booking export, through its mapping, to a calendar, a fitted scenario or a backtest.

import { encodedTable, read } from "./api.js";
import { $, acting, button, complain, el, hint, numberIn, points, redraw, save, table } from "./dom.js";
import { Editor } from "./editor.js";
import { PolicyPicker } from "./policies.js";
import { openScenario } from "./scenario.js";
import { SettingsFields } from "./settings.js";

const DAY = 86_400_000;
const REPLAYED_DAYS = 14;
let files = [];
let editor;
let picker;
let reading; // the answer for the mapping as it stands; null once that is edited
let shownDates;
let settings;
let isForCalendar = false;

export function startBookings(catalog) {
  editor = new Editor($("mapping-editor"), "Mapping", {
    edited: unconfirm,
    settled: () => readExport({ mapping: editor.text }).catch((problem) => editor.show(problem)),
  });
  picker = new PolicyPicker($("backtest-policies"), catalog);
  picker.set(["fcfs", "emsr-b", "auto"].map((name) => ({ name })));
  settings = new SettingsFields($("new-settings"));
  const take = (picked) => upload([...picked]).catch((problem) => complain($("export-step"), problem));
  $("export").onchange = $("sheet").onchange = () => take($("export").files);
  $("bookings-view").ondragover = (event) => event.preventDefault();
  $("bookings-view").ondrop = (event) => {
    if (!event.dataTransfer.files.length) return;
    event.preventDefault();
    take(event.dataTransfer.files);
  };
  $("new-property").onsubmit = acting($("new-property"), setUp);
  $("save-mapping").onclick = () => save("mapping.yaml", editor.text);
  $("confirm").onclick = acting($("mapping-step"), confirm);
  $("fit").onsubmit = acting($("fit"), fit);
  $("backtest").onsubmit = acting($("backtest"), backtest);
}

// A calendar needs the dates that are still on sale, and a study leaves them out.
export async function showBookings({ forCalendar }) {
  $("bookings-view").classList.toggle("sets-up", forCalendar);
  const isOtherUse = isForCalendar !== forCalendar;
  isForCalendar = forCalendar;
  if (isOtherUse && files.length) await readExport({ mapping: editor.text });
}

function unconfirm() {
  reading = null;
  $("use-step").hidden = true;
  $("confirm").hidden = false;
}

async function upload(picked) {
  $("export").value = ""; // so that the same file can be picked again once it is mended
  complain($("export-step"), null);
  if (picked.length) files = await Promise.all(picked.map(encodedTable));
  if (!files.length) return;
  $("mapping-step").hidden = true;
  $("preview").replaceChildren();
  const answer = await readExport({ sheet: $("sheet").value.trim() || undefined });
  if (answer.mapping == null) throw answer.problem;
}

function readExport(given) {
  unconfirm();
  const names = files.map(({ name }) => name).join(", ");
  $("export-status").textContent = `Reading ${names}…`;
  const own = reading = read("POST", "/exports/read", { files, for_advice: isForCalendar, ...given })
    .then((answer) => {
      if (reading === own && answer.mapping != null) show(answer);
      return answer;
    })
    .finally(() => { $("export-status").textContent = names; });
  return own;
}

function show(answer) {
  $("mapping-step").hidden = false;
  complain($("mapping-step"), null);
  editor.text = answer.mapping;
  editor.show(answer.problem);
  // A long doubt goes on in further comments, which are indented.
  const lines = answer.mapping.split("\n");
  const rest = (at) => (lines[at]?.startsWith("#   ") ? ` ${lines[at].slice(4)}${rest(at + 1)}` : "");
  const doubts = lines.flatMap((line, at) => line.split("CHECK: ").slice(1, 2).filter((doubt) => doubt !== "see above").map((doubt) => `Check line ${at + 1}: ${doubt}${rest(at + 1)}`));
  $("doubts").replaceChildren(...doubts.map((text) => el("p", { className: "warning" }, text)));
  if (isForCalendar && /^ {2}# room_type: /m.test(answer.mapping)) {
    const split = () => readExport({ mapping: editor.text.replace(/^ {2}# (room_type: .*?) {2}# optional.*/m, "  $1") }).catch((problem) => editor.show(problem));
    $("doubts").append(el("p", { className: "warning" }, "The export has types of room, but all rooms are taken as one pool. ", button("Give each type its own rooms", split)));
  }
  if (answer.rows) redraw($("preview"), preview(answer));
  const { remarks } = answer;
  const leftOut = answer.left_out && button("Download the rows left out", () => save("left-out.csv", "\ufeff", answer.left_out));
  $("understood").replaceChildren(el("div", {}, remarks ? points(remarks) : hint("Mend the mistake to see this."), leftOut));
}

// The columns that choose the rows come first; then those in use, each under what it is taken for.
function preview({ header, rows, roles, columns, where = [] }) {
  const roleOf = (name) => Object.keys(columns).find((role) => columns[role].includes(name)) ?? "";
  const rank = (place) => (where.includes(header[place]) ? 0 : roleOf(header[place]) ? 1 : 2);
  const places = [...header.keys()].filter((place) => header[place]).sort((a, b) => rank(a) - rank(b));
  const heads = places.map((place) => header[place]).map((name) => {
    const options = Object.entries(roles).map(([role, holds]) => new Option(`${role}: ${holds}`, role, false, role === roleOf(name)));
    const select = el("select", { "aria-label": `${name} holds`, "data-key": name }, new Option(where.includes(name) ? "chooses the rows" : "not used", ""), options);
    select.onchange = () => {
      const others = Object.entries(columns).map(([role, names]) => [role, role === select.value ? [] : names.filter((own) => own !== name)]);
      const changed = Object.fromEntries([...others, ...(select.value ? [[select.value, [name]]] : [])]);
      readExport({ mapping: editor.text, columns: changed }).catch((problem) => editor.show(problem));
    };
    return el("div", {}, el("div", {}, name), select);
  });
  const notes = ["To make one thing of several columns, such as a day, a month and a year, list them in the mapping below."];
  return table({ title: where.length ? "The first rows that are kept" : "The first rows", headers: heads, rows: rows.map((row) => places.map((place) => row[place])), labels: places.length, notes });
}

async function confirm() {
  const { problem, understood, most_used } = await (reading ?? readExport({ mapping: editor.text }));
  if (problem) throw { detail: "Mend the mistake in the mapping first." };
  const { first, last } = understood.dates;
  for (const part of document.querySelectorAll(".hotel")) part.hidden = understood.business !== "hotel";
  if (shownDates !== first + last) {
    const days = Math.min(REPLAYED_DAYS - 1, Math.floor((Date.parse(last) - Date.parse(first)) / DAY / 3));
    $("replay-first").value = new Date(Date.parse(last) - days * DAY).toISOString().slice(0, 10);
    $("replay-last").value = $("fit-last").value = last;
    $("fit-first").value = first;
    shownDates = first + last;
  }
  settings.show({ name: files[0].name.replace(/\..*/, ""), business: understood.business, capacity: most_used });
  $("use-step").hidden = false;
  $("use-step").querySelector("h2").focus();
  $("confirm").hidden = true;
}

const shown = (id) => (!$(id).closest("[hidden]") && $(id).value) || undefined;

function capacity() {
  const parts = $("capacity").value.split(",").map((part) => part.trim()).filter(Boolean);
  const pairs = parts.map((part) => /^(?:(.*)=)?\s*(\d+)$/.exec(part));
  const named = new Map(pairs.map((pair) => [pair?.[1]?.trim() || "*", Number(pair?.[2])]));
  if (pairs.includes(null) || named.size < pairs.length) throw { detail: "Capacity is one whole number, or NAME=N for each of several." };
  return named.size === 1 && named.has("*") ? named.get("*") : named.size ? Object.fromEntries(named) : undefined;
}

const common = () => ({ files, mapping: editor.text, capacity: capacity(), classes: numberIn($("classes")) });

async function setUp() {
  const { id } = await read("POST", "/properties", { files, mapping: editor.text, as_of: $("new-as-of").value || undefined, ...settings.settings });
  $("new-as-of").value = "";
  files = []; // the next property begins afresh
  $("mapping-step").hidden = $("use-step").hidden = true;
  for (const part of [$("preview"), $("export-status")]) part.replaceChildren();
  location.hash = `#/calendar/${id}`;
}

async function fit() {
  const arrivals = [shown("arrivals-first"), shown("arrivals-last")];
  if (arrivals.some(Boolean) && !arrivals.every(Boolean)) throw { detail: "Give both the first and the last arrival to plan for, or neither." };
  const dates = { first: shown("fit-first"), last: shown("fit-last"), arrivals: arrivals[0] && arrivals };
  const { name, text, remarks } = await read("POST", "/exports/fit", { ...common(), ...dates });
  await openScenario(`${name} (fitted)`, { name, text, remarks: remarks.slice(remarks.findLastIndex((own) => own.startsWith("Fitted"))) });
  location.hash = "#/compare";
}

async function backtest() {
  if (!shown("replay-first")) throw { detail: "Give the first date to replay." };
  const { id } = await read("POST", "/backtests", {
    ...common(),
    policies: picker.toCompare,
    first: shown("replay-first"),
    last: shown("replay-last"),
    every: shown("every") && numberIn($("every")),
    denied_cost: numberIn($("denied_cost")),
    empty_start: Boolean(shown("empty_start")) && $("empty_start").checked,
  });
  location.hash = `#/runs/${id}`;
}
