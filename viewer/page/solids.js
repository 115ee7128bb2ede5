// The heart in three dimensions, alone and inside the torso.

import { Camera, nearestVertex, positionOf, distance } from "./camera.js";
import { BAR_HEIGHT, INK, dot, holds, inset, split, text } from "./chart.js";
import { heartColumns, skinColumns } from "./fields.js";
import { AROUND, atCursor, azimuth, caption, sheet, unrolled } from "./map.js";
import { Panel } from "./panel.js";
import { BLANK, EMPTY, Raster, densityOf, remembered, stamp } from "./raster.js";
import { redraw, showsActivation, state, watch } from "./state.js";

/** @typedef {{ camera: Camera, raster: Raster, mesh: Mesh, scene: Scene }} Solid */
/** @typedef {(vertex: number) => ((reachMm: number) => void) | undefined} Placer */

/** Set by the editor. It is given the vertex that is pressed, and then how far the pointer is dragged. */
export const tool = { place: /** @type {Placer | null} */ (null) };

/** @type {ReturnType<typeof remembered<Raster>>[]} */
const [closeUps, insides, skins, covers, sheets] = Array.from({ length: 5 }, () => remembered());
/** @type {ReturnType<typeof remembered<Float32Array>>} */
const outlines = remembered();

/** 1 at the vertices in a zone. @param {Heart} heart @param {Mesh} mesh */
const zoned = (heart, mesh) =>
  heart.zones.length === 0
    ? undefined
    : (heart.inZone ??
      outlines(heart, [], () =>
        heart.activationMs.map((_, vertex) =>
          // A ramp across the edge keeps the outline round on a coarse mesh.
          Math.max(
            ...heart.zones.map(
              (zone) =>
                0.5 + zone.diameterMm / 2 - distance(positionOf(mesh, vertex), zone.centerMm),
            ),
          ),
        ),
      ));

/** The skin's pixels, each with its place among the electrodes.
 * @param {Raster} skin
 * @param {Mesh} mesh
 * @param {Electrodes} electrodes
 */
function cover(skin, { positions }, electrodes) {
  const flat = sheets(electrodes, [], () => sheet(electrodes, 900, 450));
  const [low, high] = unrolled(electrodes).heights;
  const covered = Object.assign(new Raster(skin.width, skin.height, flat.triangles), {
    light: skin.light,
  });
  for (let pixel = 0; pixel < skin.triangle.length; pixel++) {
    if (skin.triangle[pixel] === EMPTY) continue;
    const around = azimuth(
      electrodes,
      skin.value(pixel, positions, 3, 0),
      skin.value(pixel, positions, 3, 1),
    );
    const column = Math.max(
      0,
      Math.min(Math.floor(((around - AROUND[0]) / 360) * flat.width), flat.width - 1),
    );
    const at =
      Math.floor(((high - skin.value(pixel, positions, 3, 2)) / (high - low)) * flat.height) *
        flat.width +
      column;
    covered.triangle[pixel] = flat.triangle[at] >= 0 ? flat.triangle[at] : BLANK;
    covered.second[pixel] = flat.second[at];
    covered.third[pixel] = flat.third[at];
  }
  return covered;
}

/** Where a point of the surface is on the canvas, unless it is hidden. @param {Solid} solid @param {Point} point */
function inSight({ camera, raster }, point) {
  const seen = camera.project(point),
    pixel = raster.pixelAt(camera.box, seen);
  return pixel !== null && raster.depth[pixel] - seen[2] < 12 ? seen : null;
}

/** @param {Solid} solid @param {number[]} point @returns {Point | null} */
function under({ camera, raster, mesh }, point) {
  const pixel = raster.pixelAt(camera.box, point);
  return pixel === null
    ? null
    : /** @type {Point} */ ([0, 1, 2].map((axis) => raster.value(pixel, mesh.positions, 3, axis)));
}

/** A view that can be turned and zoomed.
 * @param {string} id
 * @param {() => string | null} title
 * @param {() => Column[]} columnsNow
 * @param {(pen: Pen, column: Column, at: number, aim: (mesh: Mesh) => Camera) => Solid | null} draw
 * @param {(solid: Solid, position: Point, pressed: number[]) => { move?: (point: number[]) => void, click?: () => void }} press
 */
function solidPanel(id, title, columnsNow, draw, press) {
  let [zoom, shown] = [1, /** @type {Solid[]} */ ([])];
  const panel = new Panel(id, title, (pen, box) => {
    const columns = columnsNow();
    shown = split(box, columns.length).flatMap((own, at) => {
      const stage = inset(own, [0, state.sides.length > 1 ? 14 : 0, 0, BAR_HEIGHT]);
      const solid = draw(
        pen,
        columns[at],
        at,
        (mesh) => new Camera(stage, mesh, { ...state, zoom }),
      );
      caption(pen, own, columns[at]);
      solid?.camera.compass(pen);
      return solid ?? [];
    });
  });
  panel.onZoom((factor) => (zoom = Math.max(0.5, Math.min(zoom * factor, 8))));
  panel.onDrag((start) => {
    const { turn, rise } = state;
    const [reaction] = shown.flatMap((solid) => {
      const position = under(solid, start);
      return position ? [press(solid, position, start)] : [];
    });
    const turnTo = (/** @type {number[]} */ [x, y]) => {
      state.turn = turn - (x - start[0]) / 90;
      state.rise = Math.max(-Math.PI / 2, Math.min(rise + (y - start[1]) / 90, Math.PI / 2));
      redraw();
    };
    return { move: reaction?.move ?? turnTo, end: (_, moved) => moved || reaction?.click?.() };
  });
  watch(panel.paint);
}

/** @param {Pen} pen @param {Column} column @param {Camera} camera @param {typeof closeUps} rasters */
function drawHeart(pen, { scene, values, scale }, camera, rasters) {
  const [{ heart }, mesh, density] = [scene, scene.anatomy.heart, densityOf(pen)];
  if (!heart || !mesh) return null;
  const raster = rasters(mesh, [...camera.key, density], () => camera.rasterise(mesh, density));
  stamp(pen, raster.paint(values, scale, zoned(heart, mesh)), camera.box);
  return { camera, raster, mesh, scene };
}

solidPanel(
  "heart",
  () =>
    state.sides.some((side) => side.heart)
      ? `Heart ${showsActivation() ? "activation" : atCursor()}`
      : null,
  heartColumns,
  (pen, column, _, aim) => {
    const { heart, anatomy } = column.scene;
    const solid = anatomy.heart && drawHeart(pen, column, aim(anatomy.heart), closeUps);
    if (!solid || !heart || column.isDifference) return solid;
    /** @param {Point} point @param {string} label @param {string} fill */
    const mark = (point, label, fill) => {
      const seen = inSight(solid, point);
      const [x, y] = seen ?? solid.camera.project(point);
      if (!holds(solid.camera.box, [x, y]) || (!seen && label.startsWith("S"))) return;
      dot(pen, [x, y], 8, seen ? fill : "#ffffff66");
      text(pen, seen ? label : `${label} behind`, x - 7, y, { colour: INK });
    };
    heart.stimuliMm.forEach((point, at) => mark(point, `S${at + 1}`, "#ffe27add"));
    heart.zones.forEach((zone, at) => mark(zone.centerMm, `Z${at + 1}`, "#ffffffaa"));
    return solid;
  },
  (solid, position, [x, y]) => {
    if (!tool.place || solid.scene !== state.sides[0]) return {};
    const resize = tool.place(nearestVertex(solid.mesh, position));
    return {
      move: (point) => resize?.(Math.hypot(point[0] - x, point[1] - y) / solid.camera.scale),
    };
  },
);

solidPanel(
  "body",
  () =>
    state.sides.some(({ anatomy }) => (anatomy.skin ?? anatomy.electrodes?.mesh)?.triangles.length)
      ? "Body"
      : null,
  skinColumns,
  (pen, { scene, values, scale, isDifference }, _, aim) => {
    const { electrodes, skin } = scene.anatomy;
    if (!electrodes) return null;
    const [mesh, density] = [skin ?? electrodes.mesh, densityOf(pen)];
    const camera = aim(mesh);
    const raster = skins(mesh, [...camera.key, density], () => camera.rasterise(mesh, density));
    const image = covers(electrodes, [raster], () => cover(raster, mesh, electrodes)).paint(
      values,
      scale,
    );
    const inner = heartColumns().find((column) => column.scene === scene && !isDifference);
    stamp(pen, image, camera.box);
    // The skin is drawn again, thinly, so that the heart shows as lying behind it.
    if (inner && drawHeart(pen, inner, camera, insides)) stamp(pen, image, camera.box, 0.15);
    const solid = { camera, raster, mesh, scene };
    const seen = inSight(solid, positionOf(electrodes.mesh, state.electrode));
    if (seen) dot(pen, seen, 3.5, "white", INK);
    return solid;
  },
  ({ scene: { anatomy } }, position) => ({
    click() {
      if (anatomy.electrodes) state.electrode = nearestVertex(anatomy.electrodes.mesh, position);
      redraw();
    },
  }),
);
