// Starts the page for whatever the server has open.

import "./cursor.js";
import "./loops.js";
import "./solids.js";
import { ask } from "./api.js";
import { openFindings, openLibrary } from "./cases.js";
import { menu, report, say } from "./dom.js";
import { redraw } from "./state.js";

async function start() {
  /** @type {Outline} */
  const outline = await ask({ outline: {} });
  document.title = `${outline.title} – cardiofield`;
  say("#title", outline.title);
  menu("#scale").onchange = menu("#heart-shows").onchange = () => redraw();
  if (outline.kind === "library") await openLibrary(outline);
  else if (outline.kind === "findings") await openFindings(outline);
  else await (await import("./desk.js")).openDesk(outline);
}

start().catch(report);
