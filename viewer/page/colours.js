// Colour scales. Blue against orange-red, and a ramp that only grows lighter, both survive the
// common kinds of colour blindness.

import { roundStep } from "./chart.js";

/** @type {Point[]} */
const DIVERGING = [
  [16, 52, 112],
  [42, 113, 178],
  [143, 192, 222],
  [247, 247, 245],
  [246, 180, 133],
  [208, 88, 44],
  [122, 26, 20],
];
/** @type {Point[]} */
const RISING = [
  [52, 22, 96],
  [52, 86, 148],
  [34, 148, 142],
  [118, 202, 92],
  [250, 230, 72],
];

/**
 * @param {Point[]} stops
 * @param {Span} span
 * @param {number} step
 * @param {string} name
 * @returns {Scale}
 */
function banded(stops, [low, high], step, name) {
  const count = Math.round((high - low) / step);
  const colours = Array.from({ length: count }, (_, band) => {
    const place = ((band + 0.5) / count) * (stops.length - 1);
    const [from, to] = stops.slice(Math.floor(place));
    return /** @type {Point} */ (from.map((value, at) => value + (place % 1) * (to[at] - value)));
  });
  return { low, high, step, colours, name };
}

/** Zero is the middle of a white band, so that a silent field shows no edge.
 * @param {number} peak
 * @param {string} name
 */
export function diverging(peak, name) {
  const size = peak > 1e-12 ? peak : 1;
  const step = roundStep(size / 16);
  const high = (Math.ceil(size / step - 0.5) + 0.5) * step;
  return banded(DIVERGING, [-high, high], step, name);
}

/** @param {Span} span @param {string} name */
export function rising([least, most], name) {
  const step = roundStep(Math.max(most - least, 1) / 16);
  const low = Math.floor(least / step) * step;
  // Early is bright, as in the pictures of `plot`.
  return banded(
    RISING.toReversed(),
    [low, Math.max(Math.ceil(most / step) * step, low + step)],
    step,
    name,
  );
}
