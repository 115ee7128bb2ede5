// The rhythmogram, and the scatter of the intervals that it shows. Both can be zoomed.

import {
  Axes,
  FAINT,
  INK,
  SIDES,
  curve,
  dot,
  extent,
  inset,
  line,
  rounded,
  text,
} from "./chart.js";
import { Panel } from "./panel.js";

/** @type {Rhythm | null} */
let rhythm = null;

/** @param {Span} span @param {number} factor @param {number} about @returns {Span} */
const zoomed = ([low, high], factor, about) => [
  about + (low - about) / factor,
  about + (high - about) / factor,
];

/** A plot whose axes fit its data until a box is dragged, or it is zoomed.
 * @param {string} id
 * @param {() => string} title
 * @param {(pen: Pen, box: Box, fixed: Span[] | null) => Axes} draw
 * @param {() => void} [changed]
 */
function zoomable(id, title, draw, changed) {
  const view = { fixed: /** @type {Span[] | null} */ (null), refresh: () => panel.refresh() };
  let [axes, band] = [/** @type {Axes | null} */ (null), /** @type {number[][] | null} */ (null)];
  const panel = new Panel(
    id,
    () => rhythm && title(),
    (pen, box) => {
      axes = draw(pen, box, view.fixed);
      if (!band) return;
      const [[x, y], [toX, toY]] = band;
      Object.assign(pen, { fillStyle: `${SIDES[1]}33` }).fillRect(x, y, toX - x, toY - y);
    },
  );
  /** @param {Span[] | null} spans */
  const fix = (spans) => {
    if (!spans || spans.every(([low, high]) => high - low > 0.5 && high - low < 1e7))
      view.fixed = spans;
    band = null;
    panel.refresh();
    changed?.();
  };
  panel.onZoom((factor, point) => {
    if (!axes) return;
    const about = axes.read(
      point ?? [axes.right - axes.box.width / 2, axes.bottom - axes.box.height / 2],
    );
    fix([zoomed(axes.across, factor, about[0]), zoomed(axes.up, factor, about[1])]);
  });
  panel.button("All", "Show all", () => fix(null));
  panel.onDrag((start) => ({
    move(point) {
      band = [start, point];
      panel.refresh();
    },
    end(point, moved) {
      if (!axes || !moved) return;
      const [from, to] = [axes.read(start), axes.read(point)];
      // A level stroke chooses only the stretch across.
      fix([
        extent([[from[0], to[0]]]),
        Math.abs(point[1] - start[1]) < 12 ? axes.up : extent([[from[1], to[1]]]),
      ]);
    },
  }));
  return view;
}

function summary() {
  const { heart_rate_bpm: rate, sdnn_ms: sdnn, rmssd_ms: rmssd } = rhythm?.measures ?? {};
  const figures = [
    rate && `${rounded(rate, 3)} a minute`,
    sdnn && `SDNN ${rounded(sdnn, 3)} ms`,
    rmssd && `RMSSD ${rounded(rmssd, 3)} ms`,
  ];
  return [`Rhythm: ${rhythm?.beats} beats`, ...figures.filter(Boolean)].join(", ");
}

const rhythmogram = zoomable(
  "rhythmogram",
  summary,
  (pen, box, fixed) => {
    const { timesS = [], intervalsMs = [] } = rhythm ?? {};
    const [across, up] = fixed ?? [extent([timesS], 0.01), extent([intervalsMs], 0.1)];
    const axes = new Axes(inset(box, [40, 16, 12, 30]), across, up);
    const point = (/** @type {number} */ at) => axes.at(timesS[at], intervalsMs[at]);
    axes.grid(pen, "time (s)", "ms");
    axes.clip(pen, () => {
      curve(pen, timesS.length, point, INK, 0.9);
      if (across[1] - across[0] < 600) timesS.forEach((_, at) => dot(pen, point(at), 1.6, INK));
    });
    return axes;
  },
  () => scatter.refresh(),
);

function pairs() {
  const { timesS = [], intervalsMs = [] } = rhythm ?? {};
  const [from, to] = rhythmogram.fixed?.[0] ?? [-Infinity, Infinity];
  const all = [...timesS].map((time, at) =>
    time >= from && time <= to ? [intervalsMs[at - 1], intervalsMs[at]] : [NaN],
  );
  return all.filter((pair) => pair.every(Number.isFinite));
}

const scatter = zoomable(
  "scatter",
  () => `Scatter of ${pairs().length}`,
  (pen, box, fixed) => {
    const [points, room] = [pairs(), inset(box, [40, 16, 12, 30])];
    const [whole, side] = [extent(points, 0.1), Math.min(room.width, room.height)];
    const [across, up] = fixed ?? [whole, whole];
    const axes = new Axes(
      { ...room, left: room.left + (room.width - side) / 2, width: side, height: side },
      across,
      up,
    );
    axes.grid(pen, "interval (ms)", "");
    text(pen, "the next (ms)", axes.box.left, axes.box.top - 10);
    axes.clip(pen, () => {
      line(pen, axes.at(across[0], across[0]), axes.at(across[1], across[1]), FAINT);
      points.forEach(([x, y]) => dot(pen, axes.at(x, y), 2, `${SIDES[1]}88`));
    });
    return axes;
  },
);

/** @param {Rhythm} latest */
export function showRhythm(latest) {
  rhythm = latest;
  [rhythmogram, scatter].forEach((view) => view.refresh());
}
