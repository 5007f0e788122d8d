// Starting a comparison, a sweep, a learning run or a live inventory on the scenario at hand.

import { read } from "./api.js";
import { $, acting, button, el, numberIn } from "./dom.js";
import { PolicyPicker } from "./policies.js";
import { checkedScenario, startScenarios, whatIfs } from "./scenario.js";

let picker;
let checked; // the last scenario to pass its check
let offered; // the policies that it last put forward

export async function startCompare(catalog) {
  picker = new PolicyPicker($("policies"), catalog, listLivePolicies);
  $("learns").onchange = $("seller").onchange = () => offerPolicies(!picker.touched);
  $("add-axis").onclick = addAxis;
  $("axes").oninput = countCells;
  $("setup").onsubmit = acting($("setup"), run);
  $("open-sales").onsubmit = acting($("open-sales"), openSales);
  await startScenarios(catalog.scenarios, scenarioChanged);
}

function scenarioChanged(answer, isNew) {
  checked = answer;
  const { name, sellers = [], learning } = answer.scenario;
  const seller = $("seller").value;
  $("seller-field").hidden = !sellers.length;
  $("seller").replaceChildren(...sellers.map((own) => new Option(own.name, own.name, false, own.name === seller)));
  $("places").replaceChildren(...answer.places.map((place) => new Option(place, place)));
  $("run-name").placeholder = name;
  if (isNew || learning) $("learns").checked = Boolean(learning);
  $("learns").disabled = Boolean(learning);
  offerPolicies(isNew || (!picker.touched && JSON.stringify(usualPolicies()) !== offered));
}

const usualPolicies = () => checked[$("learns").checked ? "learners" : "policies"][Math.max($("seller").selectedIndex, 0)];

function offerPolicies(anew) {
  const learns = $("learns").checked;
  const { series = 20, departures = 60, burn_in = "a third", seed = 0 } = checked.scenario.learning ?? {};
  picker.learns = learns;
  $("setup").classList.toggle("learns", learns);
  $("replications-name").textContent = learns ? "Series" : "Replications";
  for (const [id, usual] of Object.entries({ replications: learns ? series : 1000, departures, burn_in, seed })) $(id).placeholder = usual;
  if (!anew) return;
  offered = JSON.stringify(usualPolicies());
  picker.set(usualPolicies());
}

function listLivePolicies() {
  const before = $("live-policy").value;
  const labels = picker?.all.map(({ label }) => label) ?? [];
  const chosen = labels.includes(before) && $("live-policy").dataset.picked ? before : labels.includes("auto") ? "auto" : labels.at(-1);
  $("live-policy").replaceChildren(...labels.map((label) => new Option(label, label, false, label === chosen)));
  $("live-policy").onchange = () => { $("live-policy").dataset.picked = "yes"; };
}

function addAxis() {
  const place = el("input", { list: "places", placeholder: "demand_scale", spellcheck: false, size: 28 });
  const values = el("input", { placeholder: "0.8, 1, 1.2", spellcheck: false, size: 28 });
  const axis = el("div", { className: "row" }, el("label", {}, "Vary ", place), el("label", {}, "Over the values ", values));
  axis.append(button("Remove", () => {
    axis.remove();
    countCells();
    $("add-axis").focus();
  }, "Remove this from the sweep"));
  $("axes").append(axis);
  place.focus();
}

// With semicolons between them, values may hold commas.
const axes = () => [...$("axes").children].map((axis) => {
  const [place, text] = [...axis.querySelectorAll("input")].map(({ value }) => value.trim());
  return [place, text.split(text.includes(";") ? ";" : ",").map((value) => value.trim()).filter(Boolean)];
}).filter(([place, values]) => place || values.length);

const setsThePolicy = (place) => place === `sellers.${$("seller").value}.policy`;

function countCells() {
  const count = axes().reduce((product, [, values]) => product * values.length, 1);
  const each = axes().map(([place, values]) => `${place} at ${values.join(" and ")}`).join("; ");
  const instead = axes().some(([place]) => setsThePolicy(place)) ? " The sweep sets this seller's policy, so those ticked above do not run." : "";
  $("cells").textContent = axes().length && count ? `${count} ${count === 1 ? "cell" : "cells"}: ${each}.${instead}` : "";
}

function grid() {
  const all = [...Object.entries(whatIfs()).map(([place, scale]) => [place, [scale]]), ...axes()];
  for (const [number, [place, values]] of all.entries()) {
    if (!place || !values.length) throw { detail: "Each line of the sweep needs something to vary, and its values." };
    if (all.findIndex(([own]) => own === place) < number) throw { detail: `${place} is set twice, in the sweep or the what-ifs.` };
  }
  return Object.fromEntries(all);
}

const numberOrUsual = (field) => numberIn(field) ?? Number(field.placeholder);

async function run() {
  const scenario = await checkedScenario();
  const varied = grid();
  const { id } = await read("POST", "/campaigns", {
    name: $("run-name").value.trim() || scenario.name,
    scenario,
    policies: Object.keys(varied).some(setsThePolicy) ? undefined : picker.toCompare,
    grid: varied,
    seller: $("seller").value || undefined,
    learning: $("learns").checked ? { departures: numberIn($("departures")), burn_in: numberIn($("burn_in")) } : undefined,
    replications: numberOrUsual($("replications")),
    seed: numberOrUsual($("seed")),
  });
  location.hash = `#/runs/${id}`;
}

async function openSales() {
  const scenario = await checkedScenario();
  const policy = picker.all[$("live-policy").selectedIndex]?.send;
  if (!policy) throw { detail: "Tick a policy first." };
  const { id } = await read("POST", "/inventories", { scenario, policy, seller: $("seller").value || undefined, ...whatIfs() });
  location.hash = `#/inventories/${id}`;
}
