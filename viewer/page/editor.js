// Changes to the case and the heart's place. The server checks each, as it would a recipe.

import { positionOf } from "./camera.js";
import { find, make, part, say } from "./dom.js";
import { tool } from "./solids.js";

/** @type {Record<string, string>} */
const HINTS = {
  turn: "Drag the heart to turn it.",
  zone: "Click the heart to place a zone; drag on to size it.",
  stimulus: "Click the heart to add a stimulus.",
};
/** @type {[string, "diameter_mm" | "slowdown" | "amplitude", number[]][]} */
const ZONE_SLIDERS = [
  ["diameter, mm", "diameter_mm", [2, 100, 1]],
  ["slowdown", "slowdown", [1, 10, 0.1]],
  ["amplitude", "amplitude", [0, 1, 0.05]],
];

/** A slider and a box for one number. The box also takes values beyond the slider's ends.
 * @param {string} name
 * @param {number} value
 * @param {number[]} range least, greatest and step
 * @param {(value: number) => void} set
 */
function slider(name, value, [min, max, step], set) {
  const range = make("input", {
    type: "range",
    min: `${min}`,
    max: `${max}`,
    step: `${step}`,
    ariaLabel: name,
  });
  const box = make("input", { type: "number", step: "any", ariaLabel: `${name}, typed` });
  range.value = box.value = `${Math.round(100 * value) / 100}`;
  range.oninput = () => set(Number((box.value = range.value)));
  box.onchange = () => box.value !== "" && set(Number((range.value = box.value)));
  return make("div", { className: "slider" }, name, range, box);
}

export class Editor {
  /**
   * @param {() => void} changed
   * @param {(edit: Edit) => void} expect is told when edits are likely, so that the engine can get ready
   */
  constructor(changed, expect) {
    this.changed = changed;
    /** The case as it is in the file. @type {Scene | null} */
    this.original = null;
    /** @type {Edit} */
    this.edit = { pose: null, case: { name: "" } };
    /** The last edit that the server took; `null` for none. @type {Edit | null} */
    this.good = null;
    this.isTouched = false;
    part("#editor").hidden = false;
    part("#tools").onchange = () => {
      this.takeTool();
      if (tool.place && !this.isTouched) expect(this.edit);
    };
    part("#revert").onclick = () => {
      if (this.original) this.open(this.original);
      changed();
    };
    this.takeTool();
  }

  /** @param {Scene} original */
  open(original) {
    [this.original, this.good] = [original, null];
    this.fallBack();
  }

  /** Returns to the last good state. */
  fallBack() {
    this.edit = structuredClone(this.good ?? this.original?.editable?.edit ?? this.edit);
    this.isTouched = this.good !== null;
    this.render();
  }

  /** @param {() => void} change */
  apply(change, renders = false) {
    change();
    if (!this.isTouched)
      this.edit.case.name = `${[...this.edit.case.name].slice(0, 190).join("")}-edited`;
    this.isTouched = true;
    if (renders) this.render();
    this.changed();
  }

  /** The case's own list, which begins as a copy of the heart's. */
  stimuli() {
    return (this.edit.case.stimuli ??= structuredClone(
      this.original?.editable?.usualStimuli ?? [],
    ));
  }

  takeTool() {
    const chosen = find("#tools :checked", HTMLInputElement).value;
    say("#hint", HINTS[chosen]);
    document.body.classList.toggle("placing", chosen !== "turn");
    tool.place =
      chosen === "turn"
        ? null
        : (vertex) => {
            const mesh = this.original?.anatomy.heart;
            if (!mesh) return;
            // The server carries positions on the original heart to the moved one.
            const position_mm = positionOf(mesh, vertex);
            return chosen === "zone"
              ? this.addZone(position_mm)
              : this.addStimulus(position_mm, vertex);
          };
  }

  /** @param {Point} position_mm */
  addZone(position_mm) {
    const zone = { position_mm, diameter_mm: 30, slowdown: 3, amplitude: 1, scar: false };
    this.apply(() => (this.edit.case.zones ??= []).push(zone), true);
    return (/** @type {number} */ reachMm) =>
      this.apply(() => (zone.diameter_mm = Math.max(2, Math.round(2 * reachMm))), true);
  }

  /** It comes a little before its chamber's own wave, so that it shows.
   * @param {Point} position_mm
   * @param {number} vertex
   * @returns {undefined}
   */
  addStimulus(position_mm, vertex) {
    const times = this.original?.heart?.activationMs ?? new Float32Array();
    const first = times.reduce((least, time) => (time < least ? time : least), Infinity);
    const time_ms =
      Number.isNaN(times[vertex]) || first === Infinity ? 4 : Math.max(4, Math.round(first - 20));
    find("#stimuli-part", HTMLDetailsElement).open = true;
    this.apply(() => this.stimuli().push({ position_mm, time_ms }), true);
  }

  /** @param {string} name @param {() => void} remove */
  remover(name, remove) {
    return make(
      "button",
      { ariaLabel: `Remove ${name}`, onclick: () => this.apply(remove, true) },
      "Remove",
    );
  }

  /** @param {Zone} zone @param {number} at */
  zoneControls(zone, at) {
    const scar = make("input", { type: "checkbox", checked: zone.scar });
    scar.onchange = () => this.apply(() => (zone.scar = scar.checked));
    const sliders = ZONE_SLIDERS.map(([name, key, range]) =>
      slider(name, zone[key], range, (value) => this.apply(() => (zone[key] = value))),
    );
    const remove = this.remover(`zone ${at + 1}`, () => this.edit.case.zones?.splice(at, 1));
    const buttons = make("div", { className: "buttons" }, make("label", {}, scar, "scar"), remove);
    return make("fieldset", {}, make("legend", {}, `Zone Z${at + 1}`), ...sliders, buttons);
  }

  /** @param {Stimulus} stimulus @param {number} at */
  stimulusControls({ time_ms }, at) {
    const time = slider("time, ms", time_ms, [4, 400, 1], (value) =>
      this.apply(() => (this.stimuli()[at].time_ms = value)),
    );
    const remove = this.remover(`stimulus ${at + 1}`, () => this.stimuli().splice(at, 1));
    return make("fieldset", {}, make("legend", {}, `Stimulus S${at + 1} `, remove), time);
  }

  /** @param {Pose} pose @param {Pose} usual */
  poseControls(pose, usual) {
    const place = ["forward", "left", "up"].map((way, axis) => {
      const middle = Math.round(usual.center_mm[axis]);
      return slider(`${way}, mm`, pose.center_mm[axis], [middle - 60, middle + 60, 1], (value) =>
        this.apply(() => (pose.center_mm[axis] = value)),
      );
    });
    const tilts = /** @type {const} */ (["right", "back"]).map((way) =>
      slider(`tilt ${way}, °`, pose[`tilt_${way}_deg`], [-90, 90, 1], (value) =>
        this.apply(() => (pose[`tilt_${way}_deg`] = value)),
      ),
    );
    return [...place, ...tilts];
  }

  render() {
    const [{ pose, case: own }, editable] = [this.edit, this.original?.editable];
    const [usual, stimuli] = [editable?.edit.pose, own.stimuli ?? editable?.usualStimuli];
    part("#zones").replaceChildren(
      ...(own.zones ?? []).map((zone, at) => this.zoneControls(zone, at)),
    );
    part("#stimuli").replaceChildren(
      ...(stimuli ?? []).map((stimulus, at) => this.stimulusControls(stimulus, at)),
    );
    part("#pose").replaceChildren(...(pose && usual ? this.poseControls(pose, usual) : []));
    part("#stimuli-part").hidden = part("#stimulus-tool").hidden = !stimuli;
    part("#pose-part").hidden = !pose;
    for (const id of ["#tools", "#hint", "#revert"]) part(id).hidden = !editable;
    part("#fixed").hidden = Boolean(editable);
  }
}
