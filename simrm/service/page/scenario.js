// The scenario at hand: picked or uploaded, edited, and checked by the service.

import { encoded, encodedTable, read } from "./api.js";
import { $, complain, el, facts, hint, numberIn, points, save, table } from "./dom.js";
import { Editor } from "./editor.js";

const SCALES = ["capacity_scale", "demand_scale", "forecast_scale"];
const DOCUMENT = /\.(ya?ml|json|txt)$/i;
const files = new Map(); // by the value of its option, so that edits outlast picking another
let current;
let editor;
let tell;
let opening = Promise.resolve();

// `changed` is told of each scenario that passes its check, and whether it is another file.
export async function startScenarios(bundled, changed) {
  tell = changed;
  editor = new Editor($("scenario-editor"), "Scenario file", {
    edited: () => Object.assign(current, { text: editor.text, checking: null, remarks: null }),
    settled: () => check().catch((problem) => editor.show(problem)),
  });
  for (const { name } of bundled) $("scenario").add(new Option(name));
  $("scenario").onchange = () => inTurn(() => pick($("scenario").value));
  $("upload").onchange = () => {
    const picked = [...$("upload").files];
    $("upload").value = ""; // so that the same file can be picked again once it is mended
    if (picked.length) inTurn(() => upload(picked));
  };
  $("save-scenario").onclick = () => save(current.name, editor.text);
  await pick("two-leg");
}

function inTurn(action) {
  complain($("scenario-step"), null);
  opening = opening.then(action).catch((problem) => complain($("scenario-step"), problem));
}

async function pick(key) {
  if (!files.has(key)) files.set(key, { ...await read("GET", `/catalog/${encodeURIComponent(key)}`), tables: [] });
  $("scenario").value = key;
  current = Object.assign(files.get(key), { isNew: true, checking: null });
  editor.text = current.text;
  for (const scale of SCALES) $(scale).value = 1;
  $("description").textContent = "";
  $("sent-tables").textContent = current.tables.length ? `With ${current.tables.map(({ name }) => name).join(", ")}.` : "";
  await check();
}

export function openScenario(key, file) {
  if (!files.has(key)) $("scenario").add(new Option(key));
  files.set(key, { tables: [], ...file });
  return pick(key);
}

// The scenario is the document that no other names. With none, the tables are for the one at hand.
async function upload(picked) {
  const documents = picked.filter(({ name }) => DOCUMENT.test(name));
  const texts = documents.length > 1 ? await Promise.all(documents.map((file) => file.text())) : [];
  const unnamed = documents.filter((file, own) => !texts.some((text, other) => other !== own && text.includes(file.name)));
  const scenarios = unnamed.length > 1 ? unnamed.filter((file) => /^\W*(horizon|include|legs)\b/im.test(texts[documents.indexOf(file)])) : unnamed;
  if (documents.length && scenarios.length !== 1) {
    throw { detail: `Which is the scenario: ${documents.map(({ name }) => name).join(", ")}? Upload one, with only the files that it names.` };
  }
  const [main] = scenarios;
  const tables = await Promise.all(picked.filter((file) => file !== main).map((file) => (documents.includes(file) ? encoded(file.name, file) : encodedTable(file))));
  const key = main ? `${main.name} (uploaded)` : $("scenario").value;
  const kept = (files.get(key)?.tables ?? []).filter(({ name }) => !tables.some((own) => own.name === name));
  // The service reads the bytes, since it knows more encodings than a browser.
  const file = main ? { name: main.name, text: "", bytes: main } : files.get(key);
  await openScenario(key, { ...file, tables: [...kept, ...tables] });
}

function check() {
  const file = current;
  const checking = file.checking ??= (async () => {
    const sent = await encoded(file.name, file.bytes ?? new Blob([file.text]));
    const answer = await read("POST", "/scenarios/check", { ...sent, tables: file.tables });
    if (file.bytes) Object.assign(file, { text: answer.text, bytes: null });
    if (file === current && file.checking === checking) show(answer);
    return answer;
  })();
  checking.catch(() => { file.checking = null; });
  return checking;
}

function show(answer) {
  editor.text = current.text;
  editor.show(answer.problem);
  if (answer.problem) return $("overview").replaceChildren(hint("Mend the mistake to see this."));
  $("description").textContent = answer.scenario.description ?? "";
  const tables = answer.tables.map((own) => el("details", {}, el("summary", {}, own.title), table(own)));
  $("overview").replaceChildren(facts(Object.entries(answer.assumptions)), points([...new Set([...current.remarks ?? [], ...answer.remarks])]), ...tables);
  tell(answer, current.isNew);
  current.isNew = false;
}

// As it stands now, or else its mistake is thrown.
export async function checkedScenario() {
  await opening;
  const answer = await check();
  if (answer.problem) throw { detail: `The scenario has a mistake. ${answer.problem.detail}` };
  return answer.scenario;
}

export const whatIfs = () => Object.fromEntries(SCALES.map((key) => [key, numberIn($(key)) ?? 1]).filter(([, scale]) => scale !== 1));
