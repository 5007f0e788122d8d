// Live inventories: what is on sale, what is left, the ledger and the clock.

import { call, read } from "./api.js";
import { $, acting, amount, button, complain, el, facts, figure, hint, numberIn, points, redraw, sure, table } from "./dom.js";

const PAGE = 50; // events, products or resources shown at once
const MOST_EVENTS = 5000;
const view = $("inventory-view");

export async function showInventories() {
  const all = await read("GET", "/inventories/summaries");
  $("inventories").replaceChildren(...all.map(({ id, scenario, policy }) => (
    el("li", { className: "row" }, el("a", { href: `#/inventories/${id}`, className: "grows" }, `${scenario} under ${policy}`), el("code", { className: "hint" }, id)))));
}

export async function showInventory(id, isShown) {
  complain(view, null);
  $("inventory-news").textContent = $("find").value = "";
  await new Inventory(id, isShown).refresh();
}

class Inventory {
  #eventsShown = PAGE;
  #noShows = new Set();

  constructor(id, isShown) {
    Object.assign(this, { path: `/inventories/${encodeURIComponent(id)}`, isShown });
    $("find").oninput = () => this.#drawOffers();
    $("clock").onsubmit = this.#change(() => {
      const before = numberIn($("clock-time"));
      if (!(before > 0)) throw { detail: "Give a time above 0, or press Depart." };
      if (before > this.#before(this.state.time)) throw { detail: "The clock cannot go back." };
      return this.#moveTo(this.state.horizon - before);
    });
    $("next-reading").onclick = this.#change(() => this.#moveTo(this.#nextReading));
    $("depart").onclick = this.#change(async () => {
      if (!await sure(`Depart, with ${this.#noShows.size} of the bookings marked as no-shows? Sales then end for good.`)) return "";
      await call("POST", `${this.path}/clock`, { time: this.state.horizon, no_shows: [...this.#noShows] });
      view.querySelector("h1").focus();
      return "It has departed.";
    });
    $("earlier").onclick = this.#change(() => { this.#eventsShown = Math.min(4 * this.#eventsShown, MOST_EVENTS); });
    $("delete-inventory").onclick = acting(view, async () => {
      if (!await sure("Delete this inventory and its ledger? This cannot be undone.")) return;
      await call("DELETE", this.path);
      location.hash = "#/inventories";
    });
  }

  // A handler that tells what its action did. Even a refusal is in the ledger, so all is read again.
  #change(action) {
    return acting(view, async () => {
      $("inventory-news").textContent = "";
      let news;
      try {
        news = await action();
      } finally {
        await this.refresh();
      }
      $("inventory-news").textContent = news ?? "";
    });
  }

  #before(time) {
    return Number((this.state.horizon - time).toFixed(9));
  }

  get #nextReading() {
    return this.state.reading_dates.find((time) => time > this.state.time);
  }

  async #moveTo(time) {
    await call("POST", `${this.path}/clock`, { time });
    return `It is now ${figure(this.#before(time))} ${this.state.time_unit}s before departure.`;
  }

  async refresh() {
    const [state, offers] = await Promise.all([read("GET", this.path), read("GET", `${this.path}/offers`)]);
    const { events } = await read("GET", `${this.path}/ledger?after=${Math.max(state.events - this.#eventsShown, 0)}&limit=${MOST_EVENTS}`);
    if (!this.isShown()) return;
    Object.assign(this, { state, offers, events });
    this.#drawState();
    this.#drawOffers();
    this.#drawLedger();
  }

  #drawState() {
    const { scenario, policy, time, time_unit, departed, revenue, currency, notes, capacity, authorization, remaining, denied } = this.state;
    const unit = `${time_unit}s before departure`;
    const next = this.#nextReading;
    view.querySelector("h1").textContent = `${scenario} under ${policy}`;
    $("inventory-facts").replaceChildren(facts([
      ["Clock", departed ? "departed" : `${figure(this.#before(time))} ${unit}`],
      ["Next reading date", next === undefined || departed ? "none" : `${figure(this.#before(next))} ${unit}`],
      ["Revenue", `${amount(revenue)} ${currency ?? ""}`],
    ]), points(notes));
    $("clock").hidden = departed;
    $("clock-name").textContent = unit[0].toUpperCase() + unit.slice(1);
    $("clock-time").value = this.#before(time);
    if (next === undefined && document.activeElement === $("next-reading")) $("clock-time").focus();
    $("next-reading").hidden = next === undefined;
    const names = Object.keys(capacity);
    const columns = [
      ["capacity", capacity, true],
      ["may sell", authorization, names.some((name) => authorization[name] !== capacity[name])],
      ["remaining", remaining, true],
      ["denied", denied, departed],
    ].filter(([, , isWanted]) => isWanted);
    const hasPrices = Object.values(this.offers.bid_prices).some((price) => price != null);
    redraw($("remaining"), table({
      title: "By resource",
      headers: ["resource", ...columns.map(([header]) => header), ...(hasPrices ? ["bid price"] : [])],
      rows: names.map((name) => [name, ...columns.map(([, own]) => figure(own[name])), ...(hasPrices ? [amount(roundedUp(this.offers.bid_prices[name]))] : [])]),
    }));
  }

  #drawOffers() {
    const wanted = $("find").value.trim().toLowerCase();
    const found = this.offers.products.filter(({ product }) => product.toLowerCase().includes(wanted));
    const rows = found.slice(0, PAGE).map((offer) => [
      offer.product,
      offer.on_sale ? "on sale" : `closed: ${offer.reason}`,
      amount(offer.price ?? offer.fare),
      figure(this.state.sold[offer.product]),
      offer.on_sale ? keyed(offer.product, button("Book", this.#change(() => this.#book(offer)), `Book ${offer.product}`)) : "",
    ]);
    const notes = found.length > PAGE ? [`These are the first ${PAGE} of ${figure(found.length)}. Type a name to find others.`] : [];
    redraw($("offers"), table({ title: "By product", headers: ["product", "state", "price", "sold", "action"], rows, labels: 2, notes }));
  }

  async #book({ product, price }) {
    const sale = await read("POST", `${this.path}/bookings`, { product, party: numberIn($("party")) ?? 1, quote: price });
    return `Booking ${sale.id}: ${sales(sale)}, for ${amount(sale.amount)}.`;
  }

  async #cancel(id) {
    const refund = await read("DELETE", `${this.path}/bookings/${id}`);
    this.#noShows.delete(id);
    return `Booking ${id} is cancelled, and ${amount(Math.abs(refund.amount))} refunded.`;
  }

  #drawLedger() {
    const cancelled = new Set(this.events.map(({ booking }) => booking));
    const rows = this.events.toReversed().map((event) => {
      const stands = event.event === "sold" && !cancelled.has(event.id) && !this.state.departed;
      return [String(event.id), told(event), figure(this.#before(event.time)), amount(event.amount), stands ? this.#actions(event.id) : ""];
    });
    const headers = ["no.", "event", `${this.state.time_unit}s before`, "amount", "action"];
    redraw($("ledger"), rows.length ? table({ title: "From the latest", headers, rows, labels: 2 }) : hint("Nothing has happened yet."));
    $("earlier").hidden = this.#eventsShown >= Math.min(this.state.events, MOST_EVENTS);
  }

  #actions(id) {
    const box = el("input", { type: "checkbox", checked: this.#noShows.has(id), "aria-label": `No-show: booking ${id}` });
    box.onchange = () => this.#noShows[box.checked ? "add" : "delete"](id);
    const cancel = button("Cancel", this.#change(() => this.#cancel(id)), `Cancel booking ${id}`);
    return el("span", { className: "row" }, el("label", { className: "tick" }, box, " No-show"), cancel);
  }
}

function keyed(key, element) {
  element.dataset.key = key;
  return element;
}

// Or else a bid price just above a fare would look equal to it.
const roundedUp = (price) => (price == null ? price : Math.ceil(100 * price - 1e-5) / 100 + 0);

const sales = (event) => event.sales.map(({ quantity, product }) => `${quantity} of ${product}`).join(" and ");

function told(event) {
  if (event.event === "sold") return `sold ${sales(event)}`;
  if (event.event === "refused") return `refused ${event.request.product ?? event.request.prefers.join(", ")}: ${event.reason}`;
  if (event.event === "cancelled") return `cancelled booking ${event.booking}`;
  return event.no_shows?.length ? `departed; no-shows: ${event.no_shows.join(", ")}` : "the clock moved";
}
