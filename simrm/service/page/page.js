// Users' text reaches the page only through textContent, and the report only in a sandboxed frame.

const $ = (id) => document.getElementById(id);
const USUAL_POLICIES = ["fcfs", "dlp", "pac", "emsr-b", "davn"];
const LARGEST_UPLOAD = 6 * 2 ** 20; // base64 adds a third, and a body may be 8 MB
const scenarios = new Map(); // by the value of its option: what to send, and what to show
const rows = new Map();
let awaited = null; // the run whose report opens when it is done
let timer;

async function call(method, path, body) {
  const headers = { "Content-Type": "application/json" };
  if (sessionStorage.token) headers.Authorization = `Bearer ${sessionStorage.token}`;
  const response = await fetch(path, { method, headers, body: body && JSON.stringify(body) }).catch(() => {
    throw { detail: "The service does not answer. Is it still running?" };
  });
  if (!response.ok) throw await response.json().catch(() => ({ detail: response.statusText }));
  return response;
}

const read = async (...request) => (await call(...request)).json();

function show(problem) {
  const places = [...document.querySelectorAll("[data-for]")];
  for (const place of places) place.textContent = "";
  if (!problem) return;
  const beside = (field) => places.find((place) => place.dataset.for === field);
  (beside(problem.field) ?? beside("other")).textContent = problem.detail ?? String(problem);
  $("sign-in").hidden = problem.field !== "token";
}

const handler = (action) => async (event) => {
  event?.preventDefault();
  show(null);
  await action().catch(show);
};

function addScenario(label, send, { description = "", policies = [] }) {
  scenarios.set(label, { send, description, policies: policies.length ? policies : USUAL_POLICIES });
  if (![...$("scenario").options].some((option) => option.value === label)) $("scenario").add(new Option(label));
}

function pickScenario(label) {
  $("scenario").value = label;
  const { description, policies } = scenarios.get(label);
  const boxes = [...$("policies").querySelectorAll("input")];
  $("description").textContent = description;
  for (const box of boxes) box.checked = policies.includes(box.value);
  const unlisted = policies.filter((policy) => !boxes.some((box) => box.value === policy));
  $("more").value = unlisted.map(spelt).join(" ");
}

function spelt(policy) {
  if (typeof policy === "string") return policy.replaceAll(" ", "");
  const { name, ...options } = policy;
  const written = (value) => JSON.stringify(value).replace(/["\s]/g, "");
  return `${name}:${Object.entries(options).map(([key, value]) => `${key}=${written(value)}`)}`;
}

async function start() {
  const catalog = await read("GET", "/catalog");
  $("sign-in").hidden = true;
  const solved = catalog.policies.filter(({ name }) => !["bid-prices", "limits"].includes(name));
  $("policies").replaceChildren(...solved.map(({ name, description }) => {
    const label = Object.assign(document.createElement("label"), { title: description });
    label.append(Object.assign(document.createElement("input"), { type: "checkbox", value: name }), ` ${name}`);
    return label;
  }));
  for (const scenario of catalog.scenarios) addScenario(scenario.name, scenario.name, scenario);
  pickScenario("two-leg");
  await refresh();
}

async function upload() {
  const [file] = $("upload").files;
  if (!file) return;
  $("upload").value = ""; // so that the same file can be picked again once it is mended
  if (file.size > LARGEST_UPLOAD) throw { field: "scenario", detail: `${file.name} is larger than 6 MB.` };
  const url = await new Promise((resolve) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result);
    reader.readAsDataURL(file);
  });
  const scenario = await read("POST", "/scenarios/read", { name: file.name, content: url.split(",")[1] ?? "" });
  addScenario(`${file.name} (uploaded)`, scenario, scenario);
  pickScenario(`${file.name} (uploaded)`);
}

async function run() {
  const { send, policies: order } = scenarios.get($("scenario").value);
  const rank = (policy) => (order.includes(policy) ? order.indexOf(policy) : order.length);
  const ticked = [...$("policies").querySelectorAll("input:checked")].map((box) => box.value);
  const policies = [...ticked.sort((a, b) => rank(a) - rank(b)), ...$("more").value.split(/\s+/).filter(Boolean)];
  if (!policies.length) throw { field: "policies", detail: "Tick at least one policy." };
  const numbers = { replications: Number($("replications").value), seed: Number($("seed").value) };
  $("run").disabled = true;
  try {
    awaited = (await read("POST", "/campaigns", { name: send.name ?? send, scenario: send, policies, ...numbers })).id;
  } finally {
    $("run").disabled = false;
  }
  await refresh();
}

async function refresh() {
  const runs = await read("GET", "/campaigns");
  $("history").hidden = !runs.length;
  runs.toReversed().forEach(draw);
  clearTimeout(timer);
  if (runs.some(isActive)) timer = setTimeout(() => refresh().catch(show), 400);
  if (runs.some(({ id, state }) => id === awaited && state === "done")) await openReport(awaited);
}

const isActive = ({ state }) => state === "queued" || state === "running";

function draw(campaign) {
  if (!rows.has(campaign.id)) {
    rows.set(campaign.id, $("run-row").content.firstElementChild.cloneNode(true));
    $("runs").prepend(rows.get(campaign.id));
  }
  const [name, time, bar, state, button, error] = rows.get(campaign.id).children;
  name.textContent = campaign.name;
  time.textContent = new Date(campaign.submitted).toLocaleString();
  Object.assign(bar, { max: campaign.total, value: campaign.done });
  if (campaign.state === "running" && !campaign.done) bar.removeAttribute("value");
  state.textContent = campaign.state;
  error.textContent = campaign.error ?? "";
  const path = `/campaigns/${campaign.id}`;
  const [label, action] = isActive(campaign) ? ["Cancel", () => call("POST", `${path}/cancel`).then(refresh)]
    : campaign.state === "done" ? ["Report", () => openReport(campaign.id)]
    : ["Remove", () => call("DELETE", path).then(() => rows.get(campaign.id).remove())];
  button.textContent = label;
  button.onclick = handler(action);
}

async function openReport(id) {
  awaited = null;
  const report = await (await call("GET", `/campaigns/${id}/report`)).blob();
  URL.revokeObjectURL($("download").href);
  $("download").href = URL.createObjectURL(report);
  $("report").srcdoc = await report.text();
  $("result").hidden = false;
  $("result").scrollIntoView({ behavior: "smooth" });
}

$("scenario").onchange = handler(async () => pickScenario($("scenario").value));
$("upload").onchange = handler(upload);
$("setup").onsubmit = handler(run);
$("sign-in").onsubmit = handler(() => {
  sessionStorage.token = $("token").value.trim();
  return start();
});
handler(start)();
