// The vector loop and the path of the electrical centre, each in three planes.

import {
  Axes,
  CURSOR,
  FAINT,
  SIDES,
  curve,
  dot,
  extent,
  inset,
  line,
  peakOf,
  rounded,
  roundStep,
  split,
  text,
} from "./chart.js";
import { Panel } from "./panel.js";
import { state, watch } from "./state.js";
import { legend } from "./traces.js";

/** Each plane's axes across and up, with their signs, and the words for their ends. */
const PLANES = [
  { name: "frontal", axes: [1, 2], signs: [1, 1], ends: ["L", "H"] },
  { name: "horizontal", axes: [1, 0], signs: [1, -1], ends: ["L", "B"] },
  { name: "sagittal", axes: [0, 2], signs: [1, 1], ends: ["F", "H"] },
];
/** The centre of a weak dipole wanders far, so it is drawn above this share of the peak. */
const STRONG = 0.1;

/** @param {NonNullable<Scene["dipole"]>} dipole */
function firmCenters({ microAmpereMetres: moments, centerMm }) {
  const floor = STRONG * peakOf(moments);
  const isStrong = (/** @type {number} */ first) =>
    Math.hypot(moments[first], moments[first + 1], moments[first + 2]) > floor;
  return centerMm.map((value, at) => (isStrong(at - (at % 3)) ? value : NaN));
}

/**
 * @param {Pen} pen
 * @param {Box} box
 * @param {{ colour: string, path: Float32Array }[]} sides each as [time, 3]
 * @param {string} name
 * @param {string} unit
 */
function drawPlanes(pen, box, sides, name, unit) {
  const spans = [0, 1, 2].map((axis) =>
    extent(sides.map(({ path }) => path.filter((_, at) => at % 3 === axis))),
  );
  const half = 0.56 * Math.max(...spans.map(([low, high]) => high - low)),
    step = roundStep(half / 3);
  const now = [...sides[0].path.subarray(3 * state.sample, 3 * state.sample + 3)];
  const reading = now.some(Number.isNaN)
    ? ""
    : `: ${now.map((value) => rounded(Math.abs(value) < 1e-3 * half ? 0 : value, 3)).join(", ")}`;
  const width = text(pen, `lines: ${rounded(step)}`, box.left + box.width - 4, box.top + 7, {
    align: "right",
  });
  text(pen, `${name} (${unit})${reading}`, box.left + 4, box.top + 7, {
    colour: SIDES[0],
    room: box.width - width - 14,
  });
  split(inset(box, [0, 15, 0, 0]), 3).forEach((cell, at) => {
    const {
        axes: [a, b],
        signs,
        ends,
      } = PLANES[at],
      side = Math.max(1, Math.min(cell.width - 6, cell.height - 2));
    const [across, up] = [a, b].map((axis, own) => {
      const middle = (spans[axis][0] + spans[axis][1]) / 2;
      return /** @type {Span} */ ([middle - signs[own] * half, middle + signs[own] * half]);
    });
    const axes = new Axes(
      { left: cell.left + (cell.width - side) / 2, top: cell.top, width: side, height: side },
      across,
      up,
    );
    axes.clip(pen, () => {
      for (let count = -4; count <= 4; count++) {
        const [x, y] = [across, up].map(
          ([from, to]) => step * (Math.round((from + to) / 2 / step) + count),
        );
        axes.upright(pen, x, x === 0 ? "#b4bac1" : FAINT);
        line(pen, axes.at(across[0], y), axes.at(across[1], y), y === 0 ? "#b4bac1" : FAINT);
      }
      for (const { path, colour } of sides.toReversed()) {
        const point = (/** @type {number} */ sample) =>
          axes.at(path[3 * sample + a], path[3 * sample + b]);
        curve(pen, path.length / 3, point, colour, 1.1);
        dot(pen, point(state.sample), 3, CURSOR, colour);
      }
    });
    text(pen, PLANES[at].name, axes.box.left + 2, axes.bottom - 6);
    text(pen, ends[0], axes.right - 1, axes.box.top + side / 2, { align: "right" });
    text(pen, ends[1], axes.box.left + side / 2, axes.box.top + 6, { align: "center" });
  });
}

const panel = new Panel(
  "loops",
  () => (state.sides.some((side) => side.dipole) ? "Vector loop and electrical centre" : null),
  (pen, box) => {
    const sides = state.sides.flatMap(({ dipole, name }, side) =>
      dipole ? [{ dipole, name, colour: SIDES[side] }] : [],
    );
    const [above, below] = split(inset(box, [0, state.sides.length > 1 ? 12 : 0, 0, 14]), 1, 2);
    legend(pen, box, sides);
    drawPlanes(
      pen,
      above,
      sides.map((side) => ({ ...side, path: side.dipole.microAmpereMetres })),
      "dipole",
      "µA·m",
    );
    drawPlanes(
      pen,
      below,
      sides.map((side) => ({ ...side, path: firmCenters(side.dipole) })),
      "centre",
      "mm",
    );
    text(
      pen,
      "Left, Head, Back, Front; values are x, y, z",
      box.left + 4,
      box.top + box.height - 7,
      { room: box.width - 8 },
    );
  },
);
watch(panel.paint);
