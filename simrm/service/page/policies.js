// Choosing policies: the groups to tick, and a row for each choice with its label, options and baseline.

import { button, el, hint } from "./dom.js";

let fieldCount = 0;

export class PolicyPicker {
  #rows = [];
  #boxes = new Map();
  #learns = false;

  constructor(part, catalog, changed = () => {}) {
    Object.assign(this, { part, catalog, changed, touched: false });
    const systems = Object.entries(catalog.systems).map(([name, { name: policy, forecast, unconstrain }]) => ({
      name,
      group: "PODS systems",
      plainly: `${policy}, on the ${forecast} forecast${unconstrain === "none" ? ", with no unconstraining" : ""}.`,
      options: catalog.policies.find((own) => own.name === policy)?.options ?? {},
      system: catalog.systems[name],
    }));
    this.known = new Map([...catalog.policies, ...systems].map((policy) => [policy.name, policy]));
    const groups = [...new Set([...this.known.values()].map(({ group }) => group))].map((name) => this.#group(name));
    this.list = el("ol", { className: "list chosen" });
    this.heading = el("h3", { tabIndex: -1 }, "To compare");
    const told = hint("Gains are over the baseline. A label is the name that the report uses.");
    part.append(el("div", { className: "groups" }, groups), this.heading, told, this.list);
    part.addEventListener("input", () => this.#edited());
  }

  #group(name) {
    const policies = [...this.known.values()].filter(({ group }) => group === name);
    const choices = policies.map(({ name, plainly }, number) => {
      const id = `${this.part.id}-about-${this.#boxes.size}-${number}`;
      const box = el("input", { type: "checkbox", "aria-describedby": id });
      box.oninput = () => {
        if (box.checked) this.#add({ name });
        else this.#remove((row) => row.name === name);
      };
      this.#boxes.set(name, box);
      return el("div", {}, el("label", { className: "tick" }, box, " ", el("strong", {}, name)), el("span", { id, className: "hint" }, plainly));
    });
    const open = matchMedia("(min-width: 44rem)").matches || name === this.catalog.policies[0].group;
    return el("details", { open, className: policies[0].system ? "learning" : "" }, el("summary", {}, name), choices);
  }

  // The first is the baseline.
  set(policies) {
    this.#remove(() => true);
    for (const policy of policies) this.#add(policy);
    this.#refresh();
    this.touched = false;
  }

  set learns(learns) {
    this.#learns = learns;
    this.part.classList.toggle("learns", learns);
    this.#refresh();
  }

  #add({ name, label = "", options = {} }) {
    const known = this.known.get(name) ?? { options: {} };
    const { label: _, ...common } = this.catalog.common_options;
    const offered = { ...known.options, ...common };
    const given = new Map(Object.entries(options));
    const row = { name, fields: [] };
    for (const [key, option] of Object.entries({ ...this.catalog.learning_options, ...offered })) {
      const preset = known.system?.[key] ?? option.default;
      row.fields.push({ key, forLearning: !(key in offered), ...field(key, option, preset, given.get(key) ?? "") });
      given.delete(key);
    }
    row.fields.sort((a, b) => a.forLearning - b.forLearning);
    for (const { part, forLearning } of row.fields) part.classList.toggle("learning", forLearning);
    row.more = el("input", { value: [...given].map((pair) => pair.join("=")).join(","), spellcheck: false });
    const more = el("label", { hidden: !given.size }, "Further options ", row.more);
    row.baseline = el("input", { type: "radio", name: `${this.part.id}-baseline`, checked: !this.#rows.length });
    row.label = el("input", { value: label, maxLength: 200 });
    row.title = el("code");
    row.copy = button("Copy", () => {
      this.#add({ name, options: Object.fromEntries(row.fields.map(({ key, input }) => [key, input.value])) });
      Object.assign(this.#rows.at(-1).more, { value: row.more.value }).parentElement.hidden = more.hidden;
      this.#rows.at(-1).label.focus();
      this.#edited();
    });
    row.drop = button("Remove", () => {
      this.#remove((own) => own === row);
      this.heading.focus();
      this.#edited();
    });
    row.summary = el("summary", {}, "Options");
    const fields = el("div", { className: "options" }, row.fields.map(({ part }) => part), more);
    row.part = el("li", {},
      el("div", { className: "row" },
        row.title,
        el("label", { className: "tick" }, row.baseline, " Baseline"),
        el("label", { className: "tick" }, "Label ", row.label),
        el("span", { className: "row" }, row.copy, row.drop)),
      el("details", { open: ["limits", "bid-prices"].includes(name) && !Object.keys(options).length }, row.summary, fields));
    this.#rows.push(row);
    this.list.append(row.part);
  }

  #remove(matches) {
    for (const row of this.#rows.filter(matches)) row.part.remove();
    this.#rows = this.#rows.filter((row) => !matches(row));
  }

  #edited() {
    this.touched = true;
    this.#refresh();
  }

  #refresh() {
    for (const [name, box] of this.#boxes) box.checked = this.#rows.some((row) => row.name === name);
    for (const row of this.#rows) {
      const text = row.title.textContent = this.#spelt(row);
      row.baseline.ariaLabel = `Baseline: ${text}`;
      row.label.ariaLabel = `Label of ${text}`;
      row.summary.ariaLabel = `Options of ${text}`;
      row.copy.ariaLabel = `Copy ${text}`;
      row.drop.ariaLabel = `Remove ${text}`;
    }
    this.changed();
  }

  #spelt(row) {
    const options = row.fields
      .filter(({ forLearning, input }) => input.value.trim() && (this.#learns || !forLearning))
      .map(({ key, input }) => option(key, input.value.trim()));
    const text = [...options, row.more.value.trim()].filter(Boolean).join(",");
    return text ? `${row.name}:${text}` : row.name;
  }

  // Each with its `label` and what to `send`, in the order shown.
  get all() {
    return this.#rows.map((row) => {
      const name = this.#spelt(row);
      const label = row.label.value.trim();
      return { label: label || name, send: label ? { name, label } : name, isBaseline: row.baseline.checked };
    });
  }

  // What a run takes: the baseline first.
  get toCompare() {
    const all = this.all;
    if (!all.length) throw { detail: "Tick at least one policy." };
    if (all.length > 1 && !all.some(({ isBaseline }) => isBaseline)) throw { detail: "Choose which policy is the baseline." };
    const twice = all.find(({ label }, place) => all.findIndex((own) => own.label === label) < place);
    if (twice) throw { detail: `Two policies are called ${twice.label}. Give one a label, or other options.` };
    return all.toSorted((a, b) => b.isBaseline - a.isBaseline).map(({ send }) => send);
  }
}

function field(key, { choices, description }, preset, value) {
  const input = choices
    ? el("select", {}, new Option(preset == null ? "(default)" : `(default: ${preset})`, ""), [...new Set([...choices, value])].filter(Boolean).map((own) => new Option(own)))
    : el("input", { placeholder: preset ?? "", spellcheck: false });
  input.value = value;
  input.id = `option-${++fieldCount}`;
  input.setAttribute("aria-describedby", `${input.id}-about`);
  const about = el("span", { id: `${input.id}-about`, className: "hint" }, description);
  return { input, part: el("div", {}, el("label", { htmlFor: input.id }, key), input, about) };
}

// Values by name (AB=100,BC=80) stand by themselves, and a list needs its brackets.
function option(key, value) {
  if (/^[[{]/.test(value)) return `${key}=${value}`;
  if (value.includes("=")) return value;
  return value.includes(",") ? `${key}=[${value}]` : `${key}=${value}`;
}
