// A text field with line numbers, which shows a mistake at its line.

import { button, el } from "./dom.js";

const PAUSE = 600; // ms without typing, before the text is checked

export class Editor {
  #timer;

  // `edited` is told at once of a change; `settled`, when the typing pauses.
  constructor(part, label, { edited, settled }) {
    this.field = el("textarea", { id: `${part.id}-text`, spellcheck: false, wrap: "off", "aria-describedby": `${part.id}-problem` });
    this.numbers = el("pre", { className: "numbers", "aria-hidden": "true" });
    this.mark = el("div", { className: "mark", hidden: true });
    this.problem = el("p", { id: `${part.id}-problem`, className: "error", role: "alert" });
    const heading = el("h3", {}, el("label", { htmlFor: this.field.id }, label));
    part.append(heading, el("div", { className: "editor" }, this.mark, this.numbers, this.field), this.problem);
    this.field.onscroll = () => this.field.parentElement.style.setProperty("--scrolled", `${this.field.scrollTop}px`);
    this.field.oninput = () => {
      this.#number();
      edited();
      clearTimeout(this.#timer);
      this.#timer = setTimeout(settled, PAUSE);
    };
  }

  get text() {
    return this.field.value;
  }

  set text(text) {
    clearTimeout(this.#timer);
    if (text !== this.field.value) this.field.value = text;
    this.#number();
  }

  show(problem) {
    const line = problem?.line;
    this.field.ariaInvalid = String(Boolean(problem));
    this.mark.hidden = !line;
    this.mark.style.setProperty("--line", line ?? 1);
    this.problem.replaceChildren(...(problem ? [problem.detail, " "] : []), ...(line ? [button(`Go to line ${line}`, () => this.#goTo(line))] : []));
    if (line && document.activeElement !== this.field) this.#scrollTo(line);
  }

  #number() {
    const count = this.text.split("\n").length;
    if (count !== this.count) this.numbers.textContent = Array.from({ length: count }, (_, at) => at + 1).join("\n");
    this.count = count;
  }

  #scrollTo(line) {
    this.field.scrollTop = (line - 4) * parseFloat(getComputedStyle(this.field).lineHeight);
  }

  #goTo(line) {
    const start = this.text.split("\n").slice(0, line - 1).reduce((sum, text) => sum + text.length + 1, 0);
    this.field.focus();
    this.field.setSelectionRange(start, start);
    this.#scrollTo(line);
  }
}
