// One view: a canvas with a title, which follows its size and can be saved as a picture.

import { INK, inset, text } from "./chart.js";
import { download, make, part } from "./dom.js";
import { redraw } from "./state.js";

/** Matches a canvas's pixels to its size on the screen, and clears it.
 * @param {HTMLCanvasElement} canvas
 * @param {number} density pixels for each of the page's
 */
export function prepare(canvas, density = devicePixelRatio) {
  const box = { left: 0, top: 0, width: canvas.clientWidth, height: canvas.clientHeight };
  const [width, height] = [box.width, box.height].map((size) => Math.round(size * density));
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  // The pictures are made pixel by pixel, which is quicker if the canvas stays in main memory.
  const pen = /** @type {Pen} */ (
    canvas.getContext("2d", { alpha: false, willReadFrequently: true })
  );
  pen.setTransform(density, 0, 0, density, 0, 0);
  Object.assign(pen, { fillStyle: "white" }).fillRect(0, 0, box.width + 1, box.height + 1);
  return { pen, box };
}

export class Panel {
  /**
   * @param {string} id
   * @param {() => string | null} title `null` hides the view
   * @param {(pen: Pen, box: Box) => void} draw
   */
  constructor(id, title, draw) {
    const figure = part(`#${id}`);
    this.canvas = make("canvas", { role: "img" });
    this.controls = figure.querySelector(".controls") ?? make("div", { className: "controls" });
    figure.append(this.canvas, this.controls);
    let inSight = true;

    /** @param {number} [density] */
    const render = (density) => {
      const words = title() ?? "";
      const { pen, box } = prepare(this.canvas, density);
      this.canvas.ariaLabel = words;
      text(pen, words, 8, 14, {
        bold: true,
        colour: INK,
        room: box.width - this.controls.clientWidth - 16,
      });
      draw(pen, inset(box, [4, 26, 4, 2]));
    };
    this.paint = () => {
      figure.hidden = title() === null;
      if (!figure.hidden && inSight) render();
    };
    this.button("PNG", "Save as a picture", () => {
      render(Math.max(2, devicePixelRatio));
      this.canvas.toBlob((picture) => picture && download(picture, `${id}.png`));
      this.refresh();
    });
    new ResizeObserver(() => this.refresh()).observe(figure);
    new IntersectionObserver((entries) => {
      inSight = figure.hidden || entries[entries.length - 1].isIntersecting;
      this.refresh();
    }).observe(figure);
  }

  refresh() {
    redraw([this.paint]);
  }

  /** @param {string} label @param {string} title @param {() => void} onclick */
  button(label, title, onclick) {
    const button = make("button", { title, ariaLabel: title, onclick }, label);
    this.controls.insertBefore(button, this.controls.querySelector('[title="Save as a picture"]'));
  }

  /** `start` is given the place of a press, and returns what follows the pointer until it is released.
   * @param {(point: number[]) => { move?: (point: number[]) => void, end?: (point: number[], moved: boolean) => void }} start
   */
  onDrag(start) {
    const { canvas } = this;
    canvas.onpointerdown = (press) => {
      if (press.button !== 0) return;
      const { move, end } = start([press.offsetX, press.offsetY]);
      let moved = false;
      canvas.setPointerCapture(press.pointerId);
      canvas.onpointermove = ({ offsetX, offsetY }) => {
        moved ||= Math.hypot(offsetX - press.offsetX, offsetY - press.offsetY) > 4;
        if (moved) move?.([offsetX, offsetY]);
      };
      canvas.onpointerup = ({ offsetX, offsetY }) => end?.([offsetX, offsetY], moved);
      canvas.onlostpointercapture = () => (canvas.onpointermove = canvas.onpointerup = null);
    };
  }

  /** By two buttons, or by Ctrl with the wheel, which a pinch also sends.
   * @param {(factor: number, point?: number[]) => void} zoom
   */
  onZoom(zoom) {
    /** @type {typeof zoom} */
    const apply = (factor, point) => {
      zoom(factor, point);
      this.refresh();
    };
    this.button("+", "Zoom in", () => apply(1.5));
    this.button("−", "Zoom out", () => apply(1 / 1.5));
    this.canvas.onwheel = (event) => {
      if (!event.ctrlKey) return;
      event.preventDefault();
      apply(Math.exp(-Math.max(-30, Math.min(event.deltaY, 30)) / 100), [
        event.offsetX,
        event.offsetY,
      ]);
    };
  }
}
