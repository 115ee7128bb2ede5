// The values on the skin and the heart at the cursor, for one scene, or two and their difference.

import { extent, peakOf, rounded } from "./chart.js";
import { diverging, rising } from "./colours.js";
import { remembered } from "./raster.js";
import { scalesEachInstant, showsActivation, state } from "./state.js";

/** An instant's own scale is at least this share of the beat's, so that silence looks silent. */
const FLOOR = 0.02;
/** Much of a heart is at its peak at once, and outlines must show on that colour. */
const HEADROOM = 1.4;

/** @type {ReturnType<typeof remembered<number>>} */
const gaps = remembered();

/** @param {Float32Array} a @param {Float32Array} b */
export const minus = (a, b) => a.map((value, at) => value - b[at]);

/** One column of a table of volts over time, in mV.
 * @param {Scene} scene
 * @param {Float32Array} table
 * @param {number} column
 */
export const course = ({ samples }, table, column) =>
  new Float32Array(samples).map(
    (_, sample) => 1e3 * table[(sample * table.length) / samples + column],
  );

/** @param {Scene} scene @param {Float32Array} table @param {number} sample */
function row({ samples }, table, sample) {
  const count = table.length / samples;
  return table.subarray(sample * count, (sample + 1) * count);
}

/** In mV. What has not arrived yet is undefined. @param {Scene} scene @param {Maps} maps */
function mapNow(scene, { volts, cross }) {
  const known = !cross || cross.sample === state.sample;
  return (cross?.map ?? row(scene, volts, state.sample)).map((volts) =>
    known ? 1e3 * volts : NaN,
  );
}

/** The same for the chosen electrode. @param {Scene} scene @param {Maps} maps */
export const electrodeCourse = (scene, { volts, cross }) =>
  cross?.course.map((volts) => (cross.electrode === state.electrode ? 1e3 * volts : NaN)) ??
  course(scene, volts, state.electrode);

/** 3x² − 2x³, held within 0 and 1, where x is 0 at the step's middle. @param {number} x */
function step(x) {
  const along = x < -0.5 ? 0 : x > 0.5 ? 1 : x + 0.5;
  return along * along * (3 - 2 * along);
}

/** As in bank/README.md. @param {Scene} scene @param {Heart} heart @param {number} sample */
function sources(scene, { table, firings, activationMs }, sample) {
  if (!firings) return row(scene, table ?? activationMs, sample);
  const { rows, rest, atrialCells, upstrokeMs, downstrokeMs } = firings;
  const time = scene.startMs + sample * scene.stepMs,
    values = new Float32Array(activationMs.length);
  values.set(rest);
  for (let at = 0; at < rows.length; at += 7) {
    const fall = rows[at] < atrialCells ? upstrokeMs : downstrokeMs;
    values[rows[at]] +=
      rows[at + 3] *
        (step((time - rows[at + 1]) / upstrokeMs) - step((time - rows[at + 2]) / fall)) -
      rows[at + 6] *
        (step((time - rows[at + 4]) / upstrokeMs) - step((time - rows[at + 5]) / fall));
  }
  return values;
}

/** δ and k, as `cardiofield compare` defines them. @param {Float32Array} a @param {Float32Array} b */
function likeness(a, b) {
  const sum = (/** @type {(at: number) => number} */ term) =>
    a.reduce((total, _, at) => total + term(at), 0);
  const [meanA, meanB] = [a, b].map((values) => sum((at) => values[at]) / a.length);
  const spreads = sum((at) => (a[at] - meanA) ** 2) * sum((at) => (b[at] - meanB) ** 2);
  const k = sum((at) => (a[at] - meanA) * (b[at] - meanB)) / Math.sqrt(spreads);
  const delta = 100 * Math.sqrt(sum((at) => (a[at] - b[at]) ** 2) / sum((at) => b[at] ** 2));
  return Number.isFinite(k + delta) ? `: δ ${rounded(delta, 3)} %, k ${k.toFixed(4)}` : "";
}

/** The sides share a scale, and their difference has its own.
 * @param {{ scene: Scene, values: Float32Array }[]} sides
 * @param {Scale} scale
 * @param {(difference: Float32Array) => { scale: Scale, remark: string }} differ
 * @returns {Column[]}
 */
function columns(sides, scale, differ) {
  const own = sides.map((side) => ({ ...side, title: side.scene.name, scale }));
  const [a, b] = sides;
  if (!b || a.values.length !== b.values.length) return own;
  const values = minus(a.values, b.values),
    apart = differ(values);
  return [
    ...own,
    {
      scene: a.scene,
      values,
      scale: apart.scale,
      title: `difference${apart.remark}`,
      isDifference: true,
    },
  ];
}

/** @param {number} ofBeat @param {Float32Array[]} now @param {string} name */
const signed = (ofBeat, now, name) =>
  diverging(scalesEachInstant() ? Math.max(FLOOR * ofBeat, ...now.map(peakOf)) : ofBeat, name);

function onSkin() {
  const sides = state.sides.flatMap((scene) =>
    scene.maps
      ? [
          {
            scene,
            ...scene.maps,
            values: mapNow(scene, scene.maps),
          },
        ]
      : [],
  );
  const peak = 1e3 * Math.max(...sides.map((side) => side.peakVolts));
  const scale = signed(
    peak,
    sides.map((side) => side.values),
    `potential (mV), ${sides[0].reference} reference`,
  );
  return columns(sides, scale, (difference) => {
    const [a, b] = sides;
    const widest = 1e3 * gaps(a.volts, [b.volts], () => peakOf(minus(a.volts, b.volts)));
    return {
      scale: signed(widest, [difference], "first minus second (mV)"),
      remark: likeness(a.values, b.values),
    };
  });
}

function onHeart() {
  const sides = state.sides.flatMap((scene) => {
    const { heart } = scene;
    return heart
      ? [
          {
            scene,
            heart,
            values: showsActivation() ? heart.activationMs : sources(scene, heart, state.sample),
          },
        ]
      : [];
  });
  if (sides.length === 0) return [];
  const now = sides.map((side) => side.values);
  if (showsActivation()) {
    const differ = (/** @type {Float32Array} */ gap) => ({
      scale: diverging(peakOf(gap), "first minus second (ms)"),
      remark: "",
    });
    // An estimate also gives times where the truth has none, which should not set the scale.
    return columns(
      sides,
      rising(extent(sides[0].heart.table ? now.slice(-1) : now), "activation (ms)"),
      differ,
    );
  }
  const { quantity, unit } = sides[0].heart,
    peak = HEADROOM * Math.max(...sides.map((side) => side.heart.peak));
  const differ = (/** @type {Float32Array} */ gap) => ({
    scale: signed(peak, [gap], `first minus second (${unit})`),
    remark: "",
  });
  return columns(sides, signed(peak, now, `${quantity} (${unit})`), differ);
}

/** @type {ReturnType<typeof remembered<Column[]>>} */
const latest = remembered();
const view = () => [state.sides, state.sample, scalesEachInstant(), showsActivation()];

export const skinColumns = () => latest(onSkin, view(), onSkin);
export const heartColumns = () => latest(onHeart, view(), onHeart);
