// A parallel view of the body, whose x points to the front, y to the left and z up.

import { GREY, extent, line, text } from "./chart.js";
import { EMPTY, Raster, remembered } from "./raster.js";

/** @param {ArrayLike<number>} a @param {ArrayLike<number>} b */
const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];

/** @param {Mesh} mesh @param {number} vertex @returns {Point} */
export const positionOf = ({ positions }, vertex) => [
  positions[3 * vertex],
  positions[3 * vertex + 1],
  positions[3 * vertex + 2],
];

/** @param {Point} a @param {Point} b */
export const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1], a[2] - b[2]);

/** @param {Mesh} mesh @param {Point} point */
export function nearestVertex(mesh, point) {
  let [nearest, least] = [0, Infinity];
  for (let vertex = 0; 3 * vertex < mesh.positions.length; vertex++) {
    const away = distance(positionOf(mesh, vertex), point);
    if (away < least) [nearest, least] = [vertex, away];
  }
  return nearest;
}

/** @type {ReturnType<typeof remembered<{ center: Point, sizes: number[], normals: Float32Array }>>} */
const surveys = remembered();

/** The middle and half sizes of a mesh's box, and its vertices' normals. @param {Mesh} mesh */
function survey(mesh) {
  return surveys(mesh, [], () => {
    const { positions: p, triangles } = mesh;
    const along = (/** @type {number} */ axis) =>
      new Float32Array(p.length / 3).map((_, at) => p[3 * at + axis]);
    const spans = [0, 1, 2].map((axis) => extent([along(axis)]));
    const normals = new Float32Array(p.length);
    for (let first = 0; first < triangles.length; first += 3) {
      const a = 3 * triangles[first],
        b = 3 * triangles[first + 1],
        c = 3 * triangles[first + 2];
      for (let axis = 0; axis < 3; axis++) {
        const u = (axis + 1) % 3,
          v = (axis + 2) % 3;
        const area =
          (p[b + u] - p[a + u]) * (p[c + v] - p[a + v]) -
          (p[b + v] - p[a + v]) * (p[c + u] - p[a + u]);
        normals[a + axis] += area;
        normals[b + axis] += area;
        normals[c + axis] += area;
      }
    }
    const center = /** @type {Point} */ (spans.map(([low, high]) => (low + high) / 2));
    return { center, sizes: spans.map(([low, high]) => (high - low) / 2), normals };
  });
}

export class Camera {
  /** It is aimed at `mesh`, which fills `box` at a zoom of 1.
   * @param {Box} box
   * @param {Mesh} mesh
   * @param {{ turn: number, rise: number, zoom: number }} aim
   */
  constructor(box, mesh, { turn, rise, zoom }) {
    const { center, sizes } = survey(mesh);
    this.box = box;
    this.center = center;
    this.scale =
      zoom *
      0.44 *
      Math.min(box.width / Math.max(sizes[0], sizes[1]), box.height / Math.max(...sizes));
    this.right = [-Math.sin(turn), Math.cos(turn), 0];
    this.up = [-Math.sin(rise) * Math.cos(turn), -Math.sin(rise) * Math.sin(turn), Math.cos(rise)];
    this.toward = [
      Math.cos(rise) * Math.cos(turn),
      Math.cos(rise) * Math.sin(turn),
      Math.sin(rise),
    ];
    /** Equal for cameras that see the same. */
    this.key = [box.width, box.height, turn, rise, this.scale, ...center];
  }

  /** A point's place on the canvas, and its nearness in mm. @param {Point} point */
  project(point) {
    const { box, scale } = this;
    const from = point.map((value, axis) => value - this.center[axis]);
    return [
      box.left + box.width / 2 + scale * dot(from, this.right),
      box.top + box.height / 2 - scale * dot(from, this.up),
      dot(from, this.toward),
    ];
  }

  /** @param {Mesh} mesh @param {number} density */
  rasterise(mesh, density) {
    const { positions, triangles } = mesh,
      { normals } = survey(mesh);
    const { box, center, right, up, toward } = this;
    const raster = new Raster(density * box.width, density * box.height, triangles);
    const [seen, lights] = [
      new Float32Array(positions.length),
      new Float32Array(positions.length / 3),
    ];
    const three = new Float32Array(3),
      scale = density * this.scale;
    for (let at = 0; at < positions.length; at += 3) {
      for (let axis = 0; axis < 3; axis++) three[axis] = positions[at + axis] - center[axis];
      seen[at] = raster.width / 2 + scale * dot(three, right);
      seen[at + 1] = raster.height / 2 - scale * dot(three, up);
      seen[at + 2] = dot(three, toward);
      for (let axis = 0; axis < 3; axis++) three[axis] = normals[at + axis];
      // Mild, so that the colours can still be read off their bar.
      lights[at / 3] =
        0.68 + 0.31 * Math.abs(dot(three, toward) / Math.sqrt(dot(three, three)) || 0);
    }
    const corners = new Float32Array(9);
    for (let triangle = 0; 3 * triangle < triangles.length; triangle++) {
      for (let corner = 0; corner < 3; corner++) {
        const at = 3 * triangles[3 * triangle + corner];
        for (let axis = 0; axis < 3; axis++) corners[3 * corner + axis] = seen[at + axis];
      }
      raster.fill(triangle, corners);
    }
    raster.light = raster.depth.map((_, pixel) =>
      raster.triangle[pixel] === EMPTY ? 0 : raster.value(pixel, lights),
    );
    return raster;
  }

  /** Names the body's axes, in the box's corner. @param {Pen} pen */
  compass(pen) {
    const foot = [this.box.left + 30, this.box.top + this.box.height - 22];
    ["front", "left", "head"].forEach((name, axis) => {
      const end = (/** @type {number} */ length) => [
        foot[0] + length * this.right[axis],
        foot[1] - length * this.up[axis],
      ];
      const [x, y] = end(26);
      line(pen, foot, end(15), GREY);
      text(pen, name, x, y + (axis === 0 ? 5 : 0), { align: "center" });
    });
  }
}
