// The list of sweeps, and the operator's verdicts on them.

import { ask } from "./api.js";
import { download, find, make, part, report, say } from "./dom.js";

/** @param {Sweep} sweep */
const nameOf = ({ plane, sweep }) => `${plane}:${sweep}`;

/** @param {Sweep} sweep */
function describe(sweep) {
  const { rejected, without, keep, timeS } = sweep;
  const lacking =
    without.length > 0
      ? `, without ${without.slice(0, 6).join(", ")}${without.length > 6 ? " and more" : ""}`
      : "";
  return `${nameOf(sweep)} at ${timeS.toFixed(1)} s: ${rejected ?? `${keep ? "accepted" : "used"}${lacking}`}`;
}

export class Sweeps {
  /** @param {(sweep: Sweep) => void} visit shows a sweep's signals */
  constructor(visit) {
    this.visit = visit;
    /** @type {Sweep | undefined} */
    this.chosen = undefined;
    /** @type {Map<string, HTMLButtonElement>} */
    this.buttons = new Map();
    for (const [id, keep] of Object.entries({ accept: true, reject: false, automatic: null })) {
      part(`#${id}`).onclick = () =>
        ask({ judge: { plane: this.chosen?.plane, sweep: this.chosen?.sweep, keep } }).catch(
          report,
        );
    }
    part("#save-measurement").onclick = () =>
      ask({ measurement: {} }).then(
        ({ file }) => download(new Blob([file]), "measurement.h5"),
        report,
      );
    part("#judging").hidden = false;
  }

  /** @param {Sweep | undefined} sweep */
  choose(sweep) {
    this.chosen = sweep;
    this.buttons.forEach(
      (button, name) => (button.ariaPressed = `${name === (sweep && nameOf(sweep))}`),
    );
    say("#sweep", sweep ? describe(sweep) : "");
    part("#verdicts").hidden = !sweep;
  }

  /** Buttons stay in place from one revision to the next, so that none is lost under a press.
   * @param {Averaging} averaging
   */
  show({ sweeps, used, trouble, flags, hasMaps }) {
    const [grid, names] = [part("#sweeps"), new Set(sweeps.map(nameOf))];
    const atEnd = !this.chosen && grid.scrollTop + grid.clientHeight >= grid.scrollHeight - 2;
    this.buttons.forEach(
      (button, name) => names.has(name) || (this.buttons.delete(name), button.remove()),
    );
    for (const sweep of sweeps) {
      const button = this.buttons.get(nameOf(sweep)) ?? grid.appendChild(make("button", {}));
      const [kind, sign] = sweep.rejected
        ? ["rejected", "✕"]
        : sweep.without.length > 0
          ? ["partly", "!"]
          : ["", "✓"];
      button.className = `${kind} ${sweep.keep === null ? "" : "judged"}`;
      Object.assign(button, { textContent: `${nameOf(sweep)} ${sign}`, title: describe(sweep) });
      button.onclick = () => {
        this.choose(sweep);
        this.visit(sweep);
      };
      this.buttons.set(nameOf(sweep), button);
    }
    if (atEnd) grid.scrollTop = grid.scrollHeight;
    this.choose(sweeps.find((sweep) => this.chosen && nameOf(sweep) === nameOf(this.chosen)));
    say(
      "#used",
      trouble
        ? `${hasMaps ? "The maps are not renewed" : "No maps"}: ${trouble}`
        : `${used?.join(" of ")} used. Click one to judge it.`,
    );
    say("#flags", flags && `acquire ${flags}`);
    find("#save-measurement", HTMLButtonElement).disabled = !hasMaps || trouble !== null;
  }
}
