// The isopotential map, cut along the right side and unrolled. It is linear between electrodes.

import {
  Axes,
  BAR_HEIGHT,
  GREY,
  INK,
  colourBar,
  dot,
  extent,
  holds,
  inset,
  rounded,
  split,
  text,
  ticks,
} from "./chart.js";
import { skinColumns } from "./fields.js";
import { Panel } from "./panel.js";
import { Raster, densityOf, remembered, stamp } from "./raster.js";
import { redraw, state, timeOf, watch } from "./state.js";

/** @type {Span} */
export const AROUND = [-90, 270];
/** Up to so many electrodes are marked, and up to so many show their own colour. */
const [DOTTED, COLOURED] = [600, 64];

/** In degrees from the front, towards the left. @param {Electrodes} electrodes @param {number} x @param {number} y */
export function azimuth({ axisMm }, x, y) {
  const degrees = (Math.atan2(y - axisMm[1], x - axisMm[0]) * 180) / Math.PI;
  return degrees < AROUND[0] - 1e-3 ? degrees + 360 : degrees;
}

/** @type {ReturnType<typeof remembered<{ places: Span[], heights: Span }>>} */
const layouts = remembered();

/** Each electrode's azimuth and height, and the heights that the map spans. @param {Electrodes} electrodes */
export const unrolled = (electrodes) =>
  layouts(electrodes, [], () => {
    const { positions } = electrodes.mesh;
    /** @type {Span[]} */
    const places = electrodes.labels.map((_, at) => [
      azimuth(electrodes, positions[3 * at], positions[3 * at + 1]),
      positions[3 * at + 2],
    ]);
    return {
      places,
      heights: extent([places.map(([, z]) => z), electrodes.heightsMm ?? []], 0.02),
    };
  });

/** @param {Electrodes} electrodes @param {number} width @param {number} height */
export function sheet(electrodes, width, height) {
  const [{ triangles }, { places, heights }] = [electrodes.mesh, unrolled(electrodes)];
  const raster = new Raster(width, height, triangles),
    corners = new Float32Array(9);
  const axes = new Axes(
    { left: 0, top: 0, width: raster.width, height: raster.height },
    AROUND,
    heights,
  );
  for (let triangle = 0; 3 * triangle < triangles.length; triangle++) {
    const own = [...triangles.subarray(3 * triangle, 3 * triangle + 3)].map(
      (corner) => places[corner],
    );
    const last = Math.max(...own.map(([around]) => around));
    // One across the cut shows at both edges.
    for (const turn of own.some(([around]) => last - around > 180) ? [0, -360] : [0]) {
      own.forEach(([around, z], corner) =>
        corners.set(axes.at(around + turn + (last - around > 180 ? 360 : 0), z), 3 * corner),
      );
      raster.fill(triangle, corners);
    }
  }
  return raster;
}

/** @type {ReturnType<typeof remembered<Raster>>} */
const sheets = remembered();
/** @type {{ axes: Axes, places: Span[] }[]} */
let shown = [];

/** @param {Pen} pen @param {Box} box @param {Column} column @param {Electrodes} electrodes */
function drawSheet(pen, box, { values, scale }, electrodes) {
  const [{ places, heights }, density] = [unrolled(electrodes), densityOf(pen)];
  const axes = new Axes(
    inset(box, [34, state.sides.length > 1 ? 18 : 6, 14, BAR_HEIGHT + 18]),
    AROUND,
    heights,
  );
  const { left, top, width, height } = axes.box;
  Object.assign(pen, { fillStyle: "#e6e8eb" }).fillRect(left, top, width, height);
  const raster = sheets(electrodes, [width, height, density], () =>
    sheet(electrodes, density * width, density * height),
  );
  stamp(pen, raster.paint(values, scale), axes.box);
  places.forEach(([around, z], at) => {
    const colour = scale.colours[Math.floor((values[at] - scale.low) / scale.step)] ?? [0, 0, 0];
    if (raster.triangles.length === 0 || places.length <= COLOURED)
      dot(pen, axes.at(around, z), 5, `rgb(${colour.join(" ")})`, GREY);
    else if (places.length <= DOTTED) dot(pen, axes.at(around, z), 0.9, GREY);
  });
  if (state.electrode < places.length)
    dot(pen, axes.at(...places[state.electrode]), 3.5, "white", INK);
  ["right", "front", "left", "back", "right"].forEach((side, at) =>
    text(pen, side, left + (at * width) / 4, axes.bottom + 9, { align: "center" }),
  );
  for (const z of ticks(heights, height / 30))
    text(pen, rounded(z), left - 4, axes.at(0, z)[1], { align: "right" });
  text(pen, "mm", left - 4, axes.bottom + 22, { align: "right" });
  return { axes, places };
}

/** Names a column if there are several, and gives it its bar. @param {Pen} pen @param {Box} box @param {Column} column */
export function caption(pen, box, { title, scale }) {
  if (state.sides.length > 1)
    text(pen, title, box.left + box.width / 2, box.top + 7, {
      align: "center",
      colour: INK,
      room: box.width - 8,
    });
  colourBar(pen, box, scale);
}

export const atCursor = () => `at ${rounded(timeOf(state.sides[0], state.sample))} ms`;

const panel = new Panel(
  "map",
  () => (state.sides.some((side) => side.maps) ? `Map ${atCursor()}` : null),
  (pen, box) => {
    const columns = skinColumns();
    shown = split(box, columns.length).flatMap((own, at) => {
      const { electrodes } = columns[at].scene.anatomy;
      caption(pen, own, columns[at]);
      return electrodes ? [drawSheet(pen, own, columns[at], electrodes)] : [];
    });
  },
);

/** @param {number[]} point */
function choose(point) {
  const hit = shown.find(({ axes }) => holds(inset(axes.box, [-6, -6, -6, -6]), point));
  if (!hit) return;
  const away = hit.places.map((place) =>
    Math.hypot(...hit.axes.at(...place).map((value, axis) => value - point[axis])),
  );
  state.electrode = away.reduce((best, value, at) => (value < away[best] ? at : best), 0);
  redraw();
}

panel.onDrag(() => ({ move: choose, end: choose }));
watch(panel.paint);
