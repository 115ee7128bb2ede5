// Potentials over time: the 12 leads, and the chosen electrode.

import {
  Axes,
  CURSOR,
  FAINT,
  INK,
  SIDES,
  curve,
  extent,
  holds,
  inset,
  line,
  rounded,
  roundStep,
  split,
  text,
} from "./chart.js";
import { course, electrodeCourse, minus } from "./fields.js";
import { Panel } from "./panel.js";
import { seek, state, timeOf, watch } from "./state.js";

/** @typedef {{ name: string, colour: string, values: Float32Array }} Trace */

/** Of each side and their difference: one of the 12 leads, or with none, the chosen electrode.
 * @param {number} [lead]
 * @returns {Trace[]}
 */
export function traces(lead) {
  const own = state.sides.flatMap((scene, side) => {
    const { maps, name } = scene;
    if (!maps) return [];
    const values =
      lead === undefined ? electrodeCourse(scene, maps) : course(scene, maps.leadVolts, lead);
    return [{ name, colour: SIDES[side], values }];
  });
  return own.length < 2
    ? own
    : [
        ...own,
        { name: "difference", colour: SIDES[2], values: minus(own[0].values, own[1].values) },
      ];
}

export const electrodeLabels = () =>
  state.sides.find((side) => side.maps)?.anatomy.electrodes?.labels ?? [];

/** @param {Box} box @param {Span} up */
export function overTime(box, up) {
  const [scene] = state.sides;
  return new Axes(box, [scene.startMs, timeOf(scene, Math.max(scene.samples - 1, 1))], up);
}

/** With the cursor, and the first on top. @param {Pen} pen @param {Axes} axes @param {Trace[]} all */
export function plot(pen, axes, all) {
  const [scene] = state.sides;
  axes.upright(pen, timeOf(scene, state.sample), CURSOR);
  for (const { values, colour } of all.toReversed()) {
    curve(pen, values.length, (at) => axes.at(timeOf(scene, at), values[at]), colour);
  }
}

/** @param {Pen} pen @param {Box} box @param {{ name: string, colour: string }[]} all */
export function legend(pen, box, all) {
  let right = box.left + box.width - 4;
  for (const { name, colour } of state.sides.length > 1 ? all.toReversed() : []) {
    right -=
      12 +
      text(pen, name, right, box.top + 6, {
        align: "right",
        colour,
        room: (box.width - 60) / all.length,
      });
  }
}

/** A panel whose axes scrub the time.
 * @param {string} id
 * @param {() => string} title
 * @param {(pen: Pen, box: Box) => Axes[]} draw
 */
function scrubbed(id, title, draw) {
  /** @type {Axes[]} */
  let shown = [];
  const panel = new Panel(
    id,
    () => (electrodeLabels().length > 0 ? title() : null),
    (pen, box) => (shown = draw(pen, box)),
  );
  panel.onDrag((start) => {
    const [axes, [scene]] = [shown.find(({ box }) => holds(box, start)), state.sides];
    const move = (/** @type {number[]} */ point) =>
      axes && seek((axes.read(point)[0] - scene.startMs) / scene.stepMs);
    return { move, end: move };
  });
  watch(panel.paint);
}

scrubbed(
  "leads",
  () => "12 leads",
  (pen, box) => {
    const names = state.sides.find((side) => side.maps)?.maps?.leads ?? [];
    const leads = names.map((_, lead) => traces(lead).slice(0, 2));
    const spans = leads.map((lead) => extent([[0], ...lead.map((trace) => trace.values)]));
    const height = 1.04 * Math.max(...spans.map(([low, high]) => high - low));
    const cells = split(inset(box, [4, 14, 0, 0]), 4, 3),
      step = roundStep(height / 6);
    text(pen, `lines: ${rounded(step)} mV, 100 ms`, box.left + 4, box.top + 6);
    legend(pen, inset(box, [110, 0, 0, 0]), leads[0]);
    return leads.map((lead, at) => {
      const middle = (spans[at][0] + spans[at][1]) / 2;
      const axes = overTime(inset(cells[4 * (at % 3) + Math.floor(at / 3)], [0, 0, 5, 4]), [
        middle - height / 2,
        middle + height / 2,
      ]);
      const [{ across, up }, every] = [
        axes,
        Math.max(100, roundStep((axes.across[1] - axes.across[0]) / 100)),
      ];
      for (let x = Math.ceil(across[0] / every); x * every <= across[1]; x++)
        axes.upright(pen, x * every, FAINT);
      for (let y = Math.ceil(up[0] / step); y * step <= up[1]; y++)
        line(pen, axes.at(across[0], y * step), axes.at(across[1], y * step), FAINT);
      plot(pen, axes, lead);
      text(pen, names[at], axes.right - 2, axes.box.top + 7, { align: "right", colour: INK });
      return axes;
    });
  },
);

scrubbed(
  "electrode",
  () => `Electrode ${electrodeLabels()[state.electrode]}`,
  (pen, box) => {
    const all = traces();
    const axes = overTime(
      inset(box, [40, 20, 12, 30]),
      extent(
        all.map((trace) => trace.values),
        0.06,
      ),
    );
    axes.grid(pen, "time (ms)", "mV");
    plot(pen, axes, all);
    legend(pen, box, all);
    return [axes];
  },
);
