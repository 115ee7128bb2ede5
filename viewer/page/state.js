// What every view shows, and when they are drawn.

import { list, menu, part } from "./dom.js";

export const state = {
  /** One scene, or two to compare. @type {Scene[]} */
  sides: [],
  sample: 0,
  electrode: 0,
  isPlaying: false,
  /** The direction that the solids are seen from, in radians. */
  turn: 0.45,
  rise: 0.15,
};

/** @type {(() => void)[]} */
const painters = [];
/** @type {Set<() => void>} */
const due = new Set();

/** `paint` is called whenever the state changes. @param {() => void} paint */
export const watch = (paint) => painters.push(paint);

/** Draws some views, or all, before the next frame. @param {(() => void)[]} [some] */
export function redraw(some = painters) {
  if (due.size === 0 && some.length > 0) {
    requestAnimationFrame(() => {
      const now = [...due];
      due.clear();
      now.forEach((paint) => paint());
      if (state.sides.length > 0) document.body.dispatchEvent(new Event("drawn"));
    });
  }
  some.forEach((paint) => due.add(paint));
}

/** @param {Scene} scene @param {number} sample */
export const timeOf = (scene, sample) => scene.startMs + sample * scene.stepMs;

/** @param {number} sample */
export function seek(sample) {
  state.sample = Math.max(0, Math.min(Math.round(sample), state.sides[0].samples - 1));
  redraw();
}

/** The cursor keeps its time, and the chosen electrode its label. @param {Scene[]} sides */
export function show(sides) {
  const [before, [scene]] = [state.sides.at(0), sides];
  const label = before?.anatomy.electrodes?.labels[state.electrode];
  const labels = sides.find((side) => side.maps)?.anatomy.electrodes?.labels ?? [];
  state.sides = sides;
  seek(before ? (timeOf(before, state.sample) - scene.startMs) / scene.stepMs : scene.peakSample);
  if (label !== undefined && labels.includes(label)) state.electrode = labels.indexOf(label);
  else if (!before || state.electrode >= labels.length)
    state.electrode = strongestElectrode(labels.length);
  document.body.classList.toggle("two-maps", sides.filter((side) => side.maps).length > 1);
  document.body.classList.toggle("two-hearts", sides.filter((side) => side.heart).length > 1);
  part("#heart-choice").hidden = !sides.some((side) => side.heart);
  part("footer").hidden = false;
  list(
    "#notes",
    sides.flatMap((side) => side.notes),
  );
}

/** @param {number} count */
function strongestElectrode(count) {
  const volts = state.sides.find((side) => side.maps)?.maps?.volts ?? new Float32Array();
  const map = volts.subarray(state.sample * count, (state.sample + 1) * count);
  return map.reduce((best, value, at) => (value > map[best] ? at : best), 0);
}

export const scalesEachInstant = () => menu("#scale").value === "instant";
export const showsActivation = () => menu("#heart-shows").value === "activation";
