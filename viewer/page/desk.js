// The operator's desk: asks for the newest signals several times a second, and shows the instrument's state.

import { ask, coalesced, fetchScene } from "./api.js";
import { drawChannels } from "./channels.js";
import { find, list, menu, part, report, say } from "./dom.js";
import { Panel } from "./panel.js";
import { showRhythm } from "./rhythm.js";
import { show } from "./state.js";
import { Sweeps } from "./sweeps.js";

const ROWS = 10;
const POLL_MS = 80;

/** @param {string} selector @param {boolean} lit @param {string} words */
function lamp(selector, lit, words) {
  part(selector).classList.toggle("lit", lit);
  say(selector, words);
}

/** @param {DeskOutline} outline @param {Glance} glance */
function showStatus({ channels }, { now, ended, plane, clipping, posture, alarms, warnings }) {
  say("#clock", `${now.toFixed(1)} s${ended ? ", ended" : ""}`);
  say("#plane", plane ? `Plane ${plane.index} at ${plane.heightMm} mm: ${plane.doing}` : "");
  const done = plane ? plane.index + Number(plane.doing === "done") : 0;
  Object.assign(find("#planes", HTMLProgressElement), {
    hidden: !plane?.of,
    max: plane?.of || 1,
    value: done,
  });
  const labels = clipping.slice(0, 8).map((channel) => channels[channel].label);
  lamp(
    "#over-range",
    labels.length > 0,
    labels.length > 0 ? `Over range: ${labels.join(" ")}` : "In range",
  );
  lamp("#posture", posture, posture ? "Out of position" : "No posture warning");
  list("#alarms", [
    ...warnings,
    ...alarms.toReversed().map((alarm) => `${alarm.time_s.toFixed(1)} s: ${alarm.text}`),
  ]);
}

/** @param {number | null} speed */
function offerSpeeds(speed) {
  const speeds = [...new Set([0, 1, 5, 20, speed ?? 1, 1e6])].sort((a, b) => a - b);
  const words = (/** @type {number} */ factor) =>
    factor === 0 ? "paused" : factor === 1e6 ? "to the end" : `${factor} ×`;
  menu("#speed").append(
    ...speeds.map((factor) => new Option(words(factor), `${factor}`, false, factor === speed)),
  );
  menu("#speed").onchange = () => ask({ pace: Number(menu("#speed").value) }).catch(report);
  part("#pacing").hidden = speed === null;
}

/** @param {DeskOutline} outline */
export async function openDesk(outline) {
  const { channels, ecg } = outline;
  const [seconds, page] = [menu("#seconds"), menu("#channel-page")];
  const others = channels.map((_, at) => at).filter((at) => at !== ecg);
  const pages = Array.from({ length: Math.max(1, Math.ceil(others.length / ROWS)) }, (_, at) =>
    others.slice(at * ROWS, (at + 1) * ROWS),
  );
  page.append(
    ...pages.map(
      (own) =>
        new Option([own[0], own[own.length - 1]].map((at) => channels[at]?.label).join(" – ")),
    ),
  );
  page.hidden = pages.length < 2;
  offerSpeeds(outline.speed);
  part("#operator").hidden = false;
  document.body.classList.add("desk");

  /** @type {Glance | undefined} */
  let glance;
  /** The end of the window, unless it follows the signal. @type {number | null} */
  let until = null;
  let [beats, revision] = [0, 0];
  const sweeps = new Sweeps((sweep) => (until = sweep.timeS + 0.5 + Number(seconds.value) / 2));
  const panel = new Panel(
    "channels",
    () => "Channels",
    (pen, box) => glance && drawChannels(pen, box, outline, glance, sweeps.chosen),
  );
  const scroll = (/** @type {number} */ by) =>
    (until = (glance?.window[1] ?? 0) + by * Number(seconds.value));
  part("#earlier").onclick = () => scroll(-0.8);
  part("#later").onclick = () => scroll(0.8);
  part("#follow").onclick = () => {
    until = null;
    sweeps.choose(undefined);
  };
  const renewMaps = coalesced(async () => show([await fetchScene({ case: "measured" })]), report);

  for (let drawn = ""; ; await new Promise((wake) => setTimeout(wake, POLL_MS))) {
    const rows = [...(ecg === null ? [] : [ecg]), ...pages[page.selectedIndex]];
    const window = {
      until,
      seconds: Number(seconds.value),
      channels: rows,
      columns: Math.max(100, panel.canvas.clientWidth),
    };
    /** @type {Glance} */
    const latest = await ask({ desk: { ...window, beats, revision } });
    glance = latest;
    showStatus(outline, latest);
    find("#follow", HTMLButtonElement).disabled = until === null;
    const seen = JSON.stringify([
      window,
      latest.window,
      latest.now < latest.window[1] && latest.now,
      latest.marks,
    ]);
    if (seen !== drawn) panel.refresh();
    drawn = seen;
    if (latest.rhythm) showRhythm(latest.rhythm);
    if (latest.averaging) sweeps.show(latest.averaging);
    if (latest.averaging?.hasMaps) renewMaps();
    [beats, revision] = [latest.rhythm?.beats ?? beats, latest.averaging?.revision ?? revision];
  }
}
