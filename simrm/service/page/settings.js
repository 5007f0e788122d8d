// The fields of a property's settings, for setting it up and for changing them.

import { el, hint, numberIn } from "./dom.js";

export class SettingsFields {
  constructor(part) {
    this.part = part;
  }

  // `capacity` is a number, or has one for each type of room or service.
  show({ name, business, capacity, days = 90, denied_cost, elasticity }) {
    const unit = business === "hotel" ? "Rooms" : "Seats";
    const field = (label, value, inputMode) => el("label", {}, label, " ", el("input", { value: value ?? "", ...(inputMode && { inputMode }) }));
    const sizes = capacity !== null && typeof capacity === "object" ? Object.entries(capacity) : [["*", capacity]];
    this.sizes = sizes.map(([kind, units]) => [kind, field(kind === "*" ? `${unit} to sell` : `${unit} of ${kind}`, units, "numeric")]);
    this.fields = {
      name: field("Name of the property", name),
      days: field("Days ahead", days, "numeric"),
      denied_cost: field(business === "hotel" ? "Cost of walking a guest, a night" : "Cost of denying a seat, a leg", denied_cost, "decimal"),
      elasticity: field("Percent of demand lost for 1% on the price", elasticity, "decimal"),
    };
    const { name: nameField, ...further } = this.fields;
    this.part.replaceChildren(
      el("div", { className: "row" }, nameField, this.sizes.map(([, size]) => size)),
      el(
        "details",
        { open: denied_cost != null || elasticity != null },
        el("summary", {}, "Days ahead, overbooking and suggested rates"),
        el("div", { className: "row" }, Object.values(further)),
        hint("With a cost, dates are overbooked while that pays. With a percentage, each date gets a suggested rate. Leave either empty to do without."),
      ),
    );
  }

  get settings() {
    const number = (label) => numberIn(label.control) ?? null;
    const sizes = this.sizes.map(([kind, size]) => [kind, number(size)]);
    const name = this.fields.name.control.value.trim();
    if (!name) throw { detail: "Give the property a name." };
    if (sizes.some(([, units]) => units === null)) throw { detail: "Give each number of rooms or seats." };
    return {
      name,
      capacity: sizes.length === 1 && sizes[0][0] === "*" ? sizes[0][1] : Object.fromEntries(sizes),
      days: number(this.fields.days) ?? 90,
      denied_cost: number(this.fields.denied_cost),
      elasticity: number(this.fields.elasticity),
    };
  }
}
