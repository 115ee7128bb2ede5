// Choosing what is shown: a case and its conductor, what it is compared with, and any edit.

import { ask, coalesced, fetchScene } from "./api.js";
import { download, find, menu, part, report, say } from "./dom.js";
import { Editor } from "./editor.js";
import { show, state } from "./state.js";

/** An edit's whole maps are fetched once the edits have paused for this long. */
const PAUSE_MS = 150;

const against = menu("#against");

/** A measurement or an estimate, and its truth. @param {FindingsOutline} outline */
export async function openFindings({ cases }) {
  const scenes = await Promise.all(cases.map((name) => fetchScene({ case: name })));
  part("#comparing").hidden = scenes.length < 2;
  against.append(new Option("nothing", "1"), new Option("the truth", "2", true, true));
  against.onchange = () => show(scenes.slice(0, Number(against.value)));
  show(scenes);
}

/** Fetches a scene unless it is the one fetched last. */
function lastScene() {
  /** @type {{ key: string, scene: Scene } | undefined} */
  let last;
  return async (/** @type {Choice} */ choice) => {
    const key = JSON.stringify(choice);
    if (last?.key !== key) last = { key, scene: await fetchScene(choice) };
    return last.scene;
  };
}

/** A bank or a recipe. @param {LibraryOutline} outline */
export async function openLibrary(outline) {
  const [cases, conductor, search] = [
    menu("#cases"),
    menu("#conductor"),
    find("#search", HTMLInputElement),
  ];
  const [stored, edited, other] = [lastScene(), lastScene(), lastScene()];
  let [chosen, opened, isEditing, pause] = [outline.case, "", false, 0];
  const choice = () => ({ case: chosen, conductor: conductor.value });

  /** @param {Choice} own @param {Scene} original @param {Scene} first @returns {Promise<Scene[]>} */
  async function sides(own, original, first) {
    const [kind, name] = [against.value.slice(0, 1), against.value.slice(1)];
    if (kind === "=") return [first, { ...original }];
    if (kind === ":") return [first, await other({ case: name, conductor: own.conductor })];
    if (kind === "") return [first];
    const second = outline.conductors.find((name) => name !== own.conductor);
    const scenes = [first, await other({ ...own, conductor: second })];
    return scenes.map((scene, side) => ({ ...scene, name: [own.conductor, second][side] ?? "" }));
  }

  const load = coalesced(
    async () => {
      clearTimeout(pause);
      const own = choice(),
        original = await stored(own);
      if (opened !== own.case) editor.open(original);
      opened = own.case;
      const edit = editor.isTouched ? structuredClone(editor.edit) : undefined;
      const isHurried = edit && isEditing && !state.isPlaying && against.value === "";
      const first = isHurried
        ? await fetchScene({ ...own, edit }, [state.sample, state.electrode])
        : edit
          ? await edited({ ...own, edit })
          : original;
      if (isHurried) pause = setTimeout(settle, PAUSE_MS);
      show(await sides({ ...own, edit }, original, first));
      if (editor.isTouched) editor.good = edit ?? null;
      report();
    },
    (error) => {
      editor.fallBack();
      report(error);
      if (state.sides[0]?.maps?.cross) completeQuietly();
    },
  );
  /** @param {boolean} editing */
  const reload = (editing) => {
    isEditing = editing;
    load();
  };
  const settle = () => reload(false);
  /** The last good edit still needs its whole maps, and the error stays on show. */
  async function completeQuietly() {
    const [before] = state.sides;
    const whole = await edited({ ...choice(), edit: editor.good ?? undefined }).catch(() => null);
    if (whole && state.sides[0] === before) show([whole]);
  }
  const editor = new Editor(
    () => reload(true),
    (edit) => fetchScene({ ...choice(), edit }).catch(report),
  );

  const list = coalesced(async () => {
    /** @type {{ names: string[], more: boolean, total: number }} */
    const { names, more, total } = await ask({ cases: search.value });
    cases.replaceChildren(...names.map((name) => new Option(name, name, false, name === chosen)));
    say("#found", `${more ? "The first " : ""}${names.length} of ${total.toLocaleString("en")}`);
    const { value } = against;
    const others = new Set([...(value.startsWith(":") ? [value.slice(1)] : []), ...names]);
    against.replaceChildren(new Option("nothing", ""), new Option("the unedited case", "="));
    if (outline.conductors.length > 1) against.append(new Option("the other conductor", "~"));
    against.append(...[...others].map((name) => new Option(name, `:${name}`)));
    against.value = value;
  }, report);

  conductor.append(
    ...outline.conductors.map((name) => new Option(name, name, false, name === outline.conductor)),
  );
  conductor.onchange = against.onchange = load;
  cases.onchange = () => {
    chosen = cases.value || chosen;
    load();
  };
  search.oninput = list;
  part("#save-recipe").onclick = () =>
    ask({ recipe: { ...choice(), edit: editor.good ?? undefined } }).then(
      ({ toml }) => download(new Blob([toml]), `${editor.good?.case.name ?? chosen}.toml`),
      report,
    );
  part("#library").hidden = part("#comparing").hidden = false;
  await Promise.all([load(), list()]);
}
