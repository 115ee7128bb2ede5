// The one time cursor: play, scrub and keys, and the values under it.

import { SIDES, extent, inset, rounded, text } from "./chart.js";
import { find, part, say } from "./dom.js";
import { prepare } from "./panel.js";
import { redraw, seek, state, timeOf, watch } from "./state.js";
import { electrodeLabels, overTime, plot, traces } from "./traces.js";

/** A beat plays this many times slower than life. */
const SLOW_MOTION = 12;
const LEAD_II = 1;

const slider = find("#time", HTMLInputElement);
const canvas = find("#timeline canvas", HTMLCanvasElement);
let frame = 0;

function togglePlay() {
  cancelAnimationFrame(frame);
  say("#play", frame ? "Play" : "Pause");
  let [before, owed] = [performance.now(), 0];
  const advance = () => {
    const [now, { stepMs, samples }] = [performance.now(), state.sides[0]];
    owed += (now - before) / SLOW_MOTION / stepMs;
    seek((state.sample + Math.floor(owed)) % samples);
    [before, owed] = [now, owed % 1];
    frame = requestAnimationFrame(advance);
  };
  frame = frame ? 0 : requestAnimationFrame(advance);
  state.isPlaying = frame !== 0;
}

/** Lead II, or if there is none, the dipole's size. */
function guide() {
  const [lead, moments] = [traces(LEAD_II), state.sides[0].dipole?.microAmpereMetres];
  if (lead.length > 0 || !moments)
    return { name: lead.length > 0 ? "lead II" : "", all: lead.slice(0, 2) };
  const values = new Float32Array(moments.length / 3).map((_, at) =>
    Math.hypot(...moments.subarray(3 * at, 3 * at + 3)),
  );
  return { name: "dipole", all: [{ name: "", colour: SIDES[0], values }] };
}

function paint() {
  const [scene] = state.sides;
  if (!scene) return;
  const [{ pen, box }, { name, all }] = [prepare(canvas), guide()];
  plot(
    pen,
    overTime(
      inset(box, [1, 1, 1, 1]),
      extent(
        all.map((trace) => trace.values),
        0.04,
      ),
    ),
    all,
  );
  text(pen, name, 2, 7);
  const instant = `${rounded(timeOf(scene, state.sample))} ms`;
  Object.assign(slider, { max: scene.samples - 1, value: state.sample, ariaValueText: instant });
  say("#instant", instant);
  const readings = traces()
    .slice(0, 2)
    .map(({ values }) => rounded(values[state.sample], 5));
  say(
    "#reading",
    readings.length > 0 ? `${electrodeLabels()[state.electrode]}: ${readings.join(" | ")} mV` : "",
  );
}

/** @param {number} by */
function stepElectrode(by) {
  const count = electrodeLabels().length;
  state.electrode = count && (state.electrode + by + count) % count;
  redraw();
}

/** @type {Record<string, (stride: number) => void>} */
const KEYS = {
  " ": togglePlay,
  ArrowLeft: (stride) => seek(state.sample - stride),
  ArrowRight: (stride) => seek(state.sample + stride),
  ArrowUp: () => stepElectrode(1),
  ArrowDown: () => stepElectrode(-1),
  Home: () => seek(0),
  End: () => seek(state.sides[0].samples),
  r: () => seek(state.sides[0].peakSample),
};

document.onkeydown = (event) => {
  const { target, key } = event;
  const controls = key === " " ? "input, select, button, summary" : "input, select";
  const isTaken = target instanceof Element && target !== slider && target.matches(controls);
  const action = KEYS[key.length === 1 ? key.toLowerCase() : key];
  if (
    !action ||
    isTaken ||
    event.ctrlKey ||
    event.metaKey ||
    event.altKey ||
    state.sides.length === 0
  )
    return;
  event.preventDefault();
  action(event.shiftKey ? 10 : 1);
};
slider.oninput = () => seek(slider.valueAsNumber);
part("#play").onclick = togglePlay;
new ResizeObserver(() => redraw([paint])).observe(canvas);
watch(paint);
