// The scrolling channels, with R marks and the instrument's events.

import {
  ALARM,
  Axes,
  CURSOR,
  FAINT,
  INK,
  SIDES,
  curve,
  extent,
  inset,
  rounded,
  roundStep,
  split,
  text,
  ticks,
} from "./chart.js";

/** How far a sweep reaches from its start, s. */
const SWEEP_SECONDS = 0.98;
const WARNINGS = ["OVERRANGE", "POSTURE", "DROPOUT"];

/** Channels of one unit share a scale, so that their sizes can be compared.
 * @param {DeskOutline} outline
 * @param {Glance} glance
 */
function heights({ channels }, { traces }) {
  /** @type {Map<string, number>} */
  const found = new Map();
  // Many rows may run into each other, or they would be too small to read.
  const overlap = traces.length > 4 ? 2.5 : 0.9;
  for (const { channel, extremes } of traces.filter(({ extremes }) =>
    extremes.some(Number.isFinite),
  )) {
    const [[low, high], { unit }] = [extent([extremes]), channels[channel]];
    found.set(unit, Math.max(found.get(unit) ?? 0, roundStep((high - low) / overlap)));
  }
  return found;
}

/**
 * @param {Pen} pen
 * @param {Box} box
 * @param {DeskOutline} outline
 * @param {Glance} glance
 * @param {Sweep | undefined} chosen
 */
export function drawChannels(pen, box, outline, glance, chosen) {
  const [all, scales] = [
    new Axes(inset(box, [44, 26, 10, 30]), glance.window, [0, 1]),
    heights(outline, glance),
  ];
  const rows = split(all.box, 1, glance.traces.length);
  /** @param {number} from @param {number} seconds @param {string} colour */
  const shade = (from, seconds, colour) => {
    const [[left], [right]] = [all.at(from, 0), all.at(from + seconds, 0)];
    Object.assign(pen, { fillStyle: colour }).fillRect(
      left,
      all.box.top,
      right - left + 1,
      all.box.height,
    );
  };
  for (const time of ticks(glance.window, all.box.width / 60)) {
    all.upright(pen, time, FAINT);
    text(pen, rounded(time), all.at(time, 0)[0], all.bottom + 9, { align: "center" });
  }
  const sizes = [...scales].map(([unit, size]) => `${rounded(size)} ${unit}`);
  text(
    pen,
    `time (s); rows are ${sizes.join(" or ")} apart`,
    all.box.left + all.box.width / 2,
    all.bottom + 22,
    { align: "center" },
  );

  new Axes(inset(all.box, [0, -26, 0, 0]), [0, 1], [0, 1]).clip(pen, () => {
    if (chosen) shade(chosen.timeS, SWEEP_SECONDS, "#ffd84d44");
    let taken = -Infinity;
    for (const { time_s, duration_s, text: words } of glance.events.filter(
      (event) => !event.text.startsWith("RADII"),
    )) {
      const [kind] = words.split(" "),
        isWarning = WARNINGS.includes(kind);
      const x = Math.max(all.at(time_s, 0)[0], all.box.left);
      shade(time_s, duration_s, isWarning ? `${ALARM}33` : "#59626c2a");
      if (x > taken)
        taken = x + 6 + text(pen, kind, x, box.top + 6, { colour: isWarning ? ALARM : undefined });
    }
    for (const time of glance.marks)
      text(pen, "R", all.at(time, 0)[0], box.top + 19, {
        align: "center",
        colour: CURSOR,
        bold: true,
      });
    glance.traces.forEach(({ channel, extremes, clipped }, at) => {
      const defined = extremes.filter(Number.isFinite).sort(),
        middle = defined[defined.length >> 1];
      const half = (scales.get(outline.channels[channel].unit) ?? 1) / 2;
      const axes = new Axes(rows[at], [0, extremes.length], [middle - half, middle + half]);
      const colour = clipped ? ALARM : channel === outline.ecg ? SIDES[1] : INK;
      // Each column runs from the end that is nearer to the one before it.
      const falls = (/** @type {number} */ first) =>
        extremes[first] + extremes[first + 1] < extremes[first - 2] + extremes[first - 1];
      curve(
        pen,
        extremes.length,
        (column) => axes.at(column, extremes[column ^ Number(falls(column & ~1))]),
        colour,
        0.9,
      );
    });
  });
  glance.traces.forEach(({ channel, clipped }, at) =>
    text(
      pen,
      outline.channels[channel].label,
      all.box.left - 4,
      rows[at].top + rows[at].height / 2,
      { align: "right", colour: clipped ? ALARM : INK, room: 42 },
    ),
  );
}
