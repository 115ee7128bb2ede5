// Questions to the server. src/view/packet.rs gives the form of its answers.

/** @type {Record<string, new (buffer: ArrayBuffer, at: number, length: number) => ArrayBufferView>} */
const ARRAYS = { f32: Float32Array, u32: Uint32Array, u8: Uint8Array };
const ANATOMIES_KEPT = 6;

/** @type {Map<number, Anatomy>} */
const anatomies = new Map();

/** @param {object} question @returns {Promise<any>} */
export async function ask(question) {
  const response = await fetch("ask", { method: "POST", body: JSON.stringify(question) }).catch(
    () => {
      throw new Error(
        "The server does not answer.\nRun `cardiofield view` again, and reload this page.",
      );
    },
  );
  if (!response.ok) throw new Error(await response.text());
  const buffer = await response.arrayBuffer();
  const end = buffer.byteLength - 4;
  const start = end - new DataView(buffer).getUint32(end, true);
  const text = new TextDecoder().decode(new Uint8Array(buffer, start, end - start));
  const answer = JSON.parse(text, (_, value) =>
    value?.array ? new ARRAYS[value.array](buffer, value.at, value.length) : value,
  );
  if (answer.refused) throw new Error(answer.refused);
  return answer;
}

/** Scenes of one body share their anatomy, and so the pictures drawn of it.
 * @param {Choice} choice
 * @param {Span} [only] a sample and an electrode, if no more of the maps is needed yet
 */
export async function fetchScene(choice, only) {
  const known = new Map(anatomies);
  /** @type {Scene} */
  const scene = await ask({ scene: { choice, needs: { known: [...known.keys()], only } } });
  scene.anatomy = known.get(scene.anatomyId) ?? scene.anatomy;
  anatomies.delete(scene.anatomyId);
  anatomies.set(scene.anatomyId, scene.anatomy);
  [...anatomies.keys()].slice(0, -ANATOMIES_KEPT).forEach((id) => anatomies.delete(id));
  return scene;
}

/** Runs `work` one at a time. Calls made meanwhile become one more run, so a drag never queues up.
 * @param {() => Promise<void>} work
 * @param {(error: unknown) => void} fail
 */
export function coalesced(work, fail) {
  let [running, again] = [false, false];
  return async () => {
    again = true;
    if (running) return;
    running = true;
    while (again) {
      again = false;
      await work().catch(fail);
    }
    running = false;
  };
}
