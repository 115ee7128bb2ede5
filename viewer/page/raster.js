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
    /** Each painting replaces the one before. @type {ImageData | null} */
    this.image = null;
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
    const { width, height, triangle, triangles, second, third, light } = this;
    const image = (this.image ??= new ImageData(width, height));
    const data = new Uint8Array(image.data.buffer);
    const palette = Int32Array.from([...colours, [205, 208, 212]].flat());
    const [grey, perStep] = [colours.length, 1 / step];
    // Twice each pixel's band, plus 1 inside an outline: of this row so far, and then of the row above.
    const above = new Int32Array(width).fill(EMPTY);
    for (let y = 0, pixel = 0; y < height; y++) {
      for (let x = 0, before = EMPTY; x < width; x++, pixel++) {
        if (triangle[pixel] === EMPTY) {
          before = above[x] = EMPTY;
          continue;
        }
        let code = 2 * grey;
        if (triangle[pixel] !== BLANK) {
          const first = 3 * triangle[pixel];
          const a = values[triangles[first]];
          const value =
            a +
            second[pixel] * (values[triangles[first + 1]] - a) +
            third[pixel] * (values[triangles[first + 2]] - a);
          const place = (value - low) * perStep;
          if (place >= 1) code = 2 * (place < grey ? place | 0 : grey - 1);
          else if (place < 1) code = 0;
          if (outlined && this.value(pixel, outlined) > 0.5) code += 1;
        }
        let shade = light ? (256 * light[pixel]) | 0 : 256;
        if (
          before === EMPTY ||
          above[x] === EMPTY ||
          triangle[pixel + 1] === EMPTY ||
          (y + 1 < height && triangle[pixel + width] === EMPTY)
        ) {
          // A solid gets a rim, which sets the heart off from the skin.
          if (light) shade = (shade * 150) >> 8;
        } else if (code !== before || code !== above[x]) {
          shade = ((code ^ before) | (code ^ above[x])) & 1 ? 0 : (shade * 220) >> 8;
        }
        before = above[x] = code;
        const colour = 3 * (code >> 1);
        data[4 * pixel] = (shade * palette[colour]) >> 8;
        data[4 * pixel + 1] = (shade * palette[colour + 1]) >> 8;
        data[4 * pixel + 2] = (shade * palette[colour + 2]) >> 8;
        data[4 * pixel + 3] = 255;
      }
    }
    return image;
  }
}

/** @param {Pen} pen */
export const densityOf = (pen) => Math.min(pen.getTransform().a, MAX_DENSITY);

const scratch = document.createElement("canvas");

/** @param {Pen} pen @param {ImageData} image @param {Box} box */
export function stamp(pen, image, box, opacity = 1) {
  const { width, height } = image;
  if (scratch.width < width) scratch.width = width;
  if (scratch.height < height) scratch.height = height;
  scratch.getContext("2d", { willReadFrequently: true })?.putImageData(image, 0, 0);
  pen.globalAlpha = opacity;
  // On whole pixels, nothing is blurred.
  const [{ a: density }, own] = [pen.getTransform(), densityOf(pen)];
  const [left, top] = [box.left, box.top].map((edge) => Math.round(edge * density) / density);
  pen.drawImage(scratch, 0, 0, width, height, left, top, width / own, height / own);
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
