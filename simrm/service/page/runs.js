// The list of runs, one run with its report, and several side by side.

import { call, read } from "./api.js";
import { $, acting, amount, button, complain, el, hint, save, sure, table } from "./dom.js";

const POLL = 500; // ms
const MOST_CELLS = 6; // of one run, side by side
const rows = new Map();

const isActive = ({ state }) => state === "queued" || state === "running";
const pause = () => new Promise((resolve) => { setTimeout(resolve, POLL); });
const pathOf = (id) => `/campaigns/${encodeURIComponent(id)}`;

function spelt(value) {
  if (Array.isArray(value)) return value.map(spelt).join(", ");
  if (typeof value !== "object" || value === null) return String(value);
  return Object.entries(value).map(([key, own]) => `${key} ${spelt(own)}`).join(", ");
}

// As pairs of a name and a text.
function settingsOf({ settings: { kind, scenarios = [], policies = [], grid = {}, bound, first, last, ...rest } }) {
  const pairs = [
    ["kind", kind],
    ["scenario", scenarios],
    ["baseline", policies.length > 1 ? policies[0] : []],
    ["policies", policies.length ? policies : "the scenario's own"],
    ...Object.entries(grid),
    ["replayed", first ? `${first} to ${last ?? "the end"}` : []],
    ["bound", bound === "auto" ? [] : bound ?? []],
    ...Object.entries(rest).map(([key, value]) => [key.replaceAll("_", " "), value]),
  ];
  return pairs.map(([name, value]) => [name, spelt(value)]).filter(([, text]) => text);
}

function described(run) {
  const [[, kind], ...rest] = settingsOf(run);
  return [`A ${kind.replace("learning", "learning run")}`, ...rest.map((pair) => pair.join(": "))].join(" · ");
}

function winnerOf({ outcome }) {
  if (!outcome?.winner) return outcome?.verdict ?? "";
  return `Winner: ${outcome.winner}${outcome.tied.length ? `, tied with ${outcome.tied.join(", ")}` : ""}`;
}

function showProgress(bar, run) {
  Object.assign(bar, { hidden: !isActive(run), max: run.total, value: run.done });
  if (run.state === "running" && [0, run.total].includes(run.done)) bar.removeAttribute("value");
}

function timeLeft(first, { done, total }) {
  if (!first || done === first.done || done === total) return "";
  const seconds = (Date.now() - first.time) / 1000 * (total - done) / (done - first.done);
  return `about ${seconds > 120 ? `${Math.round(seconds / 60)} minutes` : `${Math.ceil(seconds)} s`} more`;
}

async function remove(run) {
  if (!await sure(`Delete ${run.name} and its results? This cannot be undone.`)) return false;
  await call("DELETE", pathOf(run.id));
  return true;
}

// Each view is given `isShown`, which turns false once the user has gone elsewhere.
export async function showRuns(_, isShown) {
  $("run-list").onsubmit = acting($("run-list"), () => {
    const ids = [...$("runs").querySelectorAll("input:checked")].map(({ value }) => value).reverse();
    if (ids.length < 2) throw { detail: "Tick two or more finished runs." };
    location.hash = `#/side-by-side/${ids}`;
  });
  while (isShown() && (await listRuns()).some(isActive)) await pause();
}

async function listRuns() {
  const runs = await read("GET", "/campaigns");
  $("no-runs").hidden = runs.length > 0;
  $("run-list").hidden = !runs.length;
  for (const [id, { part }] of rows) if (!runs.some((run) => run.id === id)) part.remove();
  for (const run of runs.toReversed()) {
    if (!rows.has(run.id)) rows.set(run.id, rowOf(run));
    const { box, bar, state, winner } = rows.get(run.id);
    box.disabled = run.state !== "done";
    showProgress(bar, run);
    state.textContent = run.state === "done" ? "" : [run.state, run.error].filter(Boolean).join(": ");
    winner.textContent = winnerOf(run);
  }
  return runs;
}

function rowOf(run) {
  const drop = acting($("run-list"), async () => {
    if (!await remove(run)) return;
    await listRuns();
    $("runs-view").querySelector("h1").focus();
  });
  const row = {
    box: el("input", { type: "checkbox", value: run.id, "aria-label": `Compare ${run.name}` }),
    bar: el("progress", { "aria-label": `Progress of ${run.name}` }),
    state: el("span"),
    winner: el("strong"),
  };
  const when = el("time", { className: "hint" }, new Date(run.submitted).toLocaleString());
  const head = el("div", { className: "row" }, row.box, el("a", { href: `#/runs/${run.id}`, className: "grows" }, run.name), when, button("Delete", drop, `Delete ${run.name}`));
  row.part = el("li", {}, head, el("div", { className: "row" }, row.winner, row.bar, row.state), hint(described(run)));
  $("runs").prepend(row.part);
  return row;
}

export async function showRun(id, isShown) {
  const view = $("run-view");
  const whenDone = ["full-page", "save-report", "save-results"].map($);
  $("report-frame").replaceChildren();
  for (const part of whenDone) part.hidden = true;
  complain(view, null);
  let run = await read("GET", pathOf(id));
  view.querySelector("h1").textContent = run.name;
  $("run-settings").textContent = described(run);
  $("cancel-run").onclick = acting(view, () => call("POST", `${pathOf(id)}/cancel`));
  $("delete-run").onclick = acting(view, async () => { if (await remove(run)) location.hash = "#/runs"; });
  let first; // news of progress, from which the pace is taken
  while (isShown()) {
    showProgress($("run-progress"), run);
    if (run.done) first ??= { time: Date.now(), done: run.done };
    $("run-state").textContent = run.state;
    $("time-left").textContent = isActive(run) ? timeLeft(first, run) : "";
    $("cancel-run").hidden = !isActive(run);
    if (!isActive(run)) break;
    await pause();
    if (isShown()) run = await read("GET", pathOf(id));
  }
  if (run.error) complain(view, { detail: run.error });
  if (run.state !== "done") return;
  const report = await (await call("GET", `${pathOf(id)}/report`)).blob();
  const text = await report.text();
  if (!isShown()) return;
  // Always a new frame: one that was hidden and then refilled can stay blank in Chromium.
  $("report-frame").replaceChildren(el("iframe", { id: "report", title: "Report", sandbox: "allow-downloads", srcdoc: text }));
  // A plain link cannot carry the token.
  URL.revokeObjectURL($("full-page").href);
  $("full-page").href = sessionStorage.token ? URL.createObjectURL(report) : `${pathOf(id)}/report`;
  $("save-report").onclick = () => save("report.html", report);
  $("save-results").onclick = acting(view, async () => save("results.json", await (await call("GET", `${pathOf(id)}/results`)).blob()));
  for (const part of whenDone) part.hidden = false;
}

export async function showSideBySide(ids) {
  $("side-by-side").replaceChildren();
  const runs = await Promise.all(ids.split(",").map(async (id, place) => {
    const [run, { cells }] = await Promise.all([read("GET", pathOf(id)), read("GET", `${pathOf(id)}/results`)]);
    return { ...run, cells, title: `${place + 1}. ${run.name}` };
  }));
  $("side-by-side").replaceChildren(settingsTable(runs), ...["revenue", "gain"].map((key) => figureTable(runs, key)));
}

function settingsTable(runs) {
  const settings = runs.map((run) => new Map([...settingsOf(run), ["result", winnerOf(run)]]));
  const names = new Set([...settings.flatMap((own) => [...own.keys()]).filter((name) => name !== "result"), "result"]);
  const lines = [...names].map((name) => {
    const texts = settings.map((own) => own.get(name) || "-");
    return [name, ...texts.map((text) => (new Set(texts).size > 1 ? el("mark", {}, text) : text))];
  });
  const headers = ["setting", ...runs.map(({ id, title }) => el("a", { href: `#/runs/${id}` }, title))];
  const notes = ["Differences are marked. Edits to a scenario's file are not; each report states what it assumed."];
  return table({ title: "Settings", headers, rows: lines, labels: headers.length, notes });
}

function figureTable(runs, key) {
  const columns = runs.flatMap(({ title, cells }) => cells.slice(0, MOST_CELLS).map((cell) => (
    { ...cell, title: cells.length > 1 ? `${title}, ${spelt(cell.point ?? cell.scenario)}` : title })));
  const policies = new Set(columns.flatMap((cell) => cell.policies.map(({ policy }) => policy)));
  const shown = (cell, policy) => {
    const own = cell.policies.find((result) => result.policy === policy);
    if (!own) return "-";
    if (key === "gain" && own === cell.policies[0]) return "baseline";
    const { mean, ci95 } = own[key];
    const digits = [1000, 10_000].filter((size) => own.revenue.mean < size).length;
    const text = amount(mean, digits) + (ci95 ? ` ± ${amount(ci95[1] - mean, digits)}` : "");
    return cell.policies.every(({ revenue }) => revenue.mean <= own.revenue.mean) ? el("strong", {}, text) : text;
  };
  const notes = key === "gain" ? [] : ["The highest mean of each column is bold. ± is a 95% interval."];
  if (runs.some(({ cells }) => cells.length > MOST_CELLS)) notes.push(`A sweep shows its first ${MOST_CELLS} cells.`);
  return table({
    title: key === "gain" ? "Gain over each run's baseline" : "Revenue",
    headers: ["policy", ...columns.map(({ title }) => title)],
    rows: [...policies].map((policy) => [policy, ...columns.map((cell) => shown(cell, policy))]),
    notes,
  });
}
