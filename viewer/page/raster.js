// Triangles as pixels. Each pixel remembers its place in its triangle, so a new instant only needs
// new colours, and a click is a look-up. No WebGL is needed.

export const EMPTY = -1;
/** A surface with nothing to show. */
export const BLANK = -2;
/** Finer rasters cost more than they show. */
const MAX_DENSITY = 2;

export class Raster {
  /** @param {number} width @param {number} height @param {Uint32Array} triangles */
  constructor(width, height, triangles) {
    this.width = Math.max(1, Math.round(width));
    this.height = Math.max(1, Math.round(height));
    this.triangles = triangles;
    const pixels = this.width * this.height;
    this.triangle = new Int32Array(pixels).fill(EMPTY);
    /** The shares of the triangle's second and third corner. */
    this.second = new Float32Array(pixels);
    this.third = new Float32Array(pixels);
    this.depth = new Float32Array(pixels).fill(-Infinity);
    /** @type {Float32Array | null} */
    this.light = null;
  }

  /** Keeps what is nearest. `corners` holds x, y and nearness of each corner in turn.
   * @param {number} triangle
   * @param {Float32Array} corners
   */
  fill(triangle, corners) {
    const ax = corners[0],
      ay = corners[1],
      az = corners[2];
    const ux = corners[3] - ax,
      uy = corners[4] - ay,
      uz = corners[5] - az;
    const vx = corners[6] - ax,
      vy = corners[7] - ay,
      vz = corners[8] - az;
    const scale = 1 / (ux * vy - uy * vx);
    const left = Math.max(0, Math.ceil(ax + Math.min(0, ux, vx) - 0.501));
    const right = Math.min(this.width - 1, ax + Math.max(0, ux, vx) - 0.499);
    const bottom = Math.min(this.height - 1, ay + Math.max(0, uy, vy) - 0.499);
    for (let y = Math.max(0, Math.ceil(ay + Math.min(0, uy, vy) - 0.501)); y <= bottom; y++) {
      for (let x = left; x <= right; x++) {
        const dx = x + 0.5 - ax,
          dy = y + 0.5 - ay;
        const second = (dx * vy - dy * vx) * scale,
          third = (dy * ux - dx * uy) * scale;
        const depth = az + second * uz + third * vz,
          pixel = y * this.width + x;
        if (
          second >= -1e-4 &&
          third >= -1e-4 &&
          second + third <= 1.0001 &&
          depth > this.depth[pixel]
        ) {
          this.triangle[pixel] = triangle;
          this.second[pixel] = second;
          this.third[pixel] = third;
          this.depth[pixel] = depth;
        }
      }
    }
  }

  /** The value at a pixel that has a triangle, from those at the vertices.
   * @param {number} pixel
   * @param {Float32Array} values
   */
  value(pixel, values, stride = 1, offset = 0) {
    const { triangles } = this,
      first = 3 * this.triangle[pixel];
    const a = values[stride * triangles[first] + offset];
    const b = values[stride * triangles[first + 1] + offset];
    const c = values[stride * triangles[first + 2] + offset];
    return a + this.second[pixel] * (b - a) + this.third[pixel] * (c - a);
  }

  /** The pixel at a place, if the raster is drawn over `box`. @param {Box} box @param {number[]} point */
  pixelAt(box, [x, y]) {
    const column = Math.floor(((x - box.left) / box.width) * this.width);
    const row = Math.floor(((y - box.top) / box.height) * this.height);
    const inside = column >= 0 && column < this.width && row >= 0 && row < this.height;
    const pixel = row * this.width + column;
    return inside && this.triangle[pixel] !== EMPTY ? pixel : null;
  }

  /** Filled contours. Undefined values are grey, and `outlined` gets a line where it passes ½.
   * @param {Float32Array} values
   * @param {Scale} scale
   * @param {Float32Array} [outlined]
   */
  paint(values, { low, step, colours }, outlined) {
    const { width, triangle, light } = this;
    const image = new ImageData(width, this.height),
      { data } = image;
    const palette = Float32Array.from([...colours, [205, 208, 212]].flat()),
      grey = colours.length;
    // Of the row above, and as far as this row has come, of this one.
    const bands = new Int16Array(width + 1).fill(EMPTY),
      insides = new Uint8Array(width + 1);
    for (let pixel = 0, x = 1; pixel < triangle.length; pixel++, x = x === width ? 1 : x + 1) {
      if (triangle[pixel] === EMPTY) {
        bands[x] = EMPTY;
        continue;
      }
      const value = triangle[pixel] === BLANK ? NaN : this.value(pixel, values);
      const band = Number.isNaN(value)
        ? grey
        : Math.max(0, Math.min(Math.floor((value - low) / step), grey - 1));
      const inside = outlined && this.value(pixel, outlined) > 0.5 ? 1 : 0;
      let shade = light ? light[pixel] : 1;
      if (bands[x] !== EMPTY && bands[x - 1] !== EMPTY) {
        if (inside !== insides[x] || inside !== insides[x - 1]) shade = 0;
        else if (band !== bands[x] || band !== bands[x - 1]) shade *= 0.86;
      }
      // A solid gets a rim, which sets the heart off from the skin.
      if (
        light &&
        (bands[x] === EMPTY ||
          bands[x - 1] === EMPTY ||
          triangle[pixel + 1] === EMPTY ||
          triangle[pixel + width] === EMPTY)
      )
        shade *= 0.6;
      bands[x] = band;
      insides[x] = inside;
      data[4 * pixel] = shade * palette[3 * band];
      data[4 * pixel + 1] = shade * palette[3 * band + 1];
      data[4 * pixel + 2] = shade * palette[3 * band + 2];
      data[4 * pixel + 3] = 255;
    }
    return image;
  }
}

/** @param {Pen} pen */
export const densityOf = (pen) => Math.min(pen.getTransform().a, MAX_DENSITY);

const scratch = document.createElement("canvas");

/** @param {Pen} pen @param {ImageData} image @param {Box} box */
export function stamp(pen, image, box, opacity = 1) {
  Object.assign(scratch, { width: image.width, height: image.height });
  scratch.getContext("2d", { willReadFrequently: true })?.putImageData(image, 0, 0);
  pen.globalAlpha = opacity;
  pen.drawImage(scratch, box.left, box.top, box.width, box.height);
  pen.globalAlpha = 1;
}

/** A store of one result for each owner, which is made anew when its key changes.
 * @template T
 * @returns {(owner: object, key: unknown[], make: () => T) => T}
 */
export function remembered() {
  /** @type {WeakMap<object, { key: unknown[], value: T }>} */
  const kept = new WeakMap();
  return (owner, key, make) => {
    let entry = kept.get(owner);
    if (!entry || entry.key.some((part, at) => part !== key[at])) {
      entry = { key, value: make() };
      kept.set(owner, entry);
    }
    return entry.value;
  };
}
