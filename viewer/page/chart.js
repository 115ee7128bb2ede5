// Text, axes, curves and colour bars on a canvas.

export const INK = "#1b1f24";
export const GREY = "#59626c";
export const FAINT = "#e3e6ea";
export const CURSOR = "#b8860b";
export const ALARM = "#c24a00";
/** Of the first scene, the second, and their difference. */
export const SIDES = [INK, "#1f8ad6", ALARM];

/** The least of 1, 2, 5, 10… that is not under `size`. @param {number} size */
export function roundStep(size) {
  const power = 10 ** Math.floor(Math.log10(size));
  return power * ([1, 2, 5].find((factor) => factor * power >= size) ?? 10);
}

/** @param {number} value @param {number} [digits] */
export const rounded = (value, digits = 6) =>
  Number.isNaN(value) ? "none" : String(Number(value.toPrecision(digits))).replace("-", "−");

/** @param {Span} span @param {number} most */
export function ticks([low, high], most) {
  const step = roundStep((high - low) / Math.max(most, 1.5));
  const first = Math.ceil(low / step);
  return Array.from(
    { length: Math.floor(high / step) - first + 1 },
    (_, at) => (first + at) * step,
  );
}

/** The least and greatest of the defined values, a little apart even if they are equal.
 * @param {ArrayLike<number>[]} lists
 * @param {number} [margin] as a share of the span
 * @returns {Span}
 */
export function extent(lists, margin = 0) {
  let [low, high] = [Infinity, -Infinity];
  for (const values of lists) {
    for (let at = 0; at < values.length; at++) {
      if (values[at] < low) low = values[at];
      if (values[at] > high) high = values[at];
    }
  }
  if (low > high) return [-1, 1];
  const room = low < high ? margin * (high - low) : 0.01 * Math.abs(low) || 1;
  return [low - room, high + room];
}

/** The largest absolute value. @param {ArrayLike<number>} values */
export function peakOf(values) {
  let peak = 0;
  for (let at = 0; at < values.length; at++)
    if (Math.abs(values[at]) > peak) peak = Math.abs(values[at]);
  return peak;
}

/**
 * @param {Pen} pen
 * @param {string} words
 * @param {number} x
 * @param {number} y
 * @param {{ align?: CanvasTextAlign, colour?: string, bold?: boolean, room?: number }} [style]
 * @returns {number} its width
 */
export function text(
  pen,
  words,
  x,
  y,
  { align = "left", colour = GREY, bold = false, room = Infinity } = {},
) {
  pen.font = `${bold ? "600 12" : "11"}px system-ui, sans-serif`;
  Object.assign(pen, { textAlign: align, textBaseline: "middle", fillStyle: colour });
  const width = pen.measureText(words).width;
  const kept = Math.max(0, Math.floor((words.length * room) / width) - 2);
  pen.fillText(width > room ? `${words.slice(0, kept)}…` : words, x, y);
  return Math.min(width, room);
}

/** Joins points; one that is undefined leaves a gap.
 * @param {Pen} pen
 * @param {number} count
 * @param {(at: number) => number[]} point
 * @param {string} colour
 */
export function curve(pen, count, point, colour, width = 1.25) {
  pen.beginPath();
  for (let at = 0, lastX = NaN, lastY = NaN; at < count; at++) {
    const [x, y] = point(at);
    // Steps that are too short to see take most of the time.
    if (Math.abs(x - lastX) < 0.7 && Math.abs(y - lastY) < 0.4 && at + 1 < count) continue;
    if (Number.isNaN(lastX + lastY)) pen.moveTo(x, y);
    else pen.lineTo(x, y);
    lastX = x;
    lastY = y;
  }
  Object.assign(pen, { strokeStyle: colour, lineWidth: width, lineJoin: "bevel" }).stroke();
}

/** @param {Pen} pen @param {number[]} from @param {number[]} to @param {string} colour */
export const line = (pen, from, to, colour, width = 1) =>
  curve(pen, 2, (at) => [from, to][at], colour, width);

/**
 * @param {Pen} pen
 * @param {number[]} center
 * @param {number} radius
 * @param {string} fill
 * @param {string} [edge]
 */
export function dot(pen, [x, y], radius, fill, edge) {
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  Object.assign(pen, { fillStyle: fill }).fill();
  if (edge) Object.assign(pen, { strokeStyle: edge, lineWidth: 1.5 }).stroke();
}

/** @param {Box} box @param {number[]} margins left, top, right and bottom @returns {Box} */
export const inset = (box, [left, top, right, bottom]) => ({
  left: box.left + left,
  top: box.top + top,
  width: Math.max(1, box.width - left - right),
  height: Math.max(1, box.height - top - bottom),
});

/** Equal boxes, row by row. @param {Box} box @param {number} columns @returns {Box[]} */
export const split = (box, columns, rows = 1) =>
  Array.from({ length: columns * rows }, (_, at) => ({
    left: box.left + ((at % columns) * box.width) / columns,
    top: box.top + (Math.floor(at / columns) * box.height) / rows,
    width: box.width / columns,
    height: box.height / rows,
  }));

/** @param {Box} box @param {number[]} point */
export const holds = (box, [x, y]) =>
  x >= box.left && x < box.left + box.width && y >= box.top && y < box.top + box.height;

export class Axes {
  /** @param {Box} box @param {Span} across @param {Span} up */
  constructor(box, across, up) {
    this.box = box;
    this.across = across;
    this.up = up;
    this.right = box.left + box.width;
    this.bottom = box.top + box.height;
  }

  /** @param {number} x @param {number} y */
  at(x, y) {
    const { box, across, up } = this;
    return [
      box.left + (box.width * (x - across[0])) / (across[1] - across[0]),
      this.bottom - (box.height * (y - up[0])) / (up[1] - up[0]),
    ];
  }

  /** The values at a place on the canvas. @param {number[]} point */
  read([x, y]) {
    const { box, across, up } = this;
    return [
      across[0] + ((x - box.left) / box.width) * (across[1] - across[0]),
      up[0] + ((this.bottom - y) / box.height) * (up[1] - up[0]),
    ];
  }

  /** @param {Pen} pen @param {number} x @param {string} colour */
  upright(pen, x, colour) {
    line(pen, this.at(x, this.up[0]), this.at(x, this.up[1]), colour);
  }

  /** @param {Pen} pen @param {string} acrossName @param {string} upName */
  grid(pen, acrossName, upName) {
    const { box, across, up } = this;
    for (const x of ticks(across, box.width / 45)) {
      this.upright(pen, x, FAINT);
      text(pen, rounded(x), this.at(x, 0)[0], this.bottom + 9, { align: "center" });
    }
    for (const y of ticks(up, box.height / 28)) {
      line(pen, this.at(across[0], y), this.at(across[1], y), y === 0 ? "#b4bac1" : FAINT);
      text(pen, rounded(y), box.left - 4, this.at(0, y)[1], { align: "right" });
    }
    text(pen, acrossName, box.left + box.width / 2, this.bottom + 22, { align: "center" });
    text(pen, upName, box.left - 4, box.top - 10, { align: "right" });
  }

  /** @param {Pen} pen @param {() => void} draw */
  clip(pen, draw) {
    pen.save();
    pen.beginPath();
    pen.rect(this.box.left, this.box.top, this.box.width, this.box.height);
    pen.clip();
    draw();
    pen.restore();
  }
}

export const BAR_HEIGHT = 38;

/** Along the bottom of `box`. @param {Pen} pen @param {Box} box @param {Scale} scale */
export function colourBar(pen, box, { low, high, colours, name }) {
  const width = Math.min(box.width - 40, 280);
  const bar = {
    left: box.left + (box.width - width) / 2,
    top: box.top + box.height - BAR_HEIGHT + 2,
    width,
    height: 7,
  };
  split(bar, colours.length).forEach((band, at) => {
    pen.fillStyle = `rgb(${colours[at].join(" ")})`;
    pen.fillRect(band.left, band.top, band.width + 0.5, band.height);
  });
  const axes = new Axes(bar, [low, high], [0, 1]);
  for (const level of ticks([low, high], width / 34)) {
    line(pen, axes.at(level, 0), axes.at(level, -0.4), GREY);
    text(pen, rounded(level), axes.at(level, 0)[0], bar.top + 16, { align: "center" });
  }
  text(pen, name, bar.left + width / 2, bar.top + 28, { align: "center", room: box.width });
}
