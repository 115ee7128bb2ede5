// Finding and making elements. Text goes in as text nodes, never as markup.

/**
 * @template {HTMLElement} T
 * @param {string} selector
 * @param {new () => T} kind
 * @returns {T}
 */
export function find(selector, kind) {
  const element = document.querySelector(selector);
  if (!(element instanceof kind)) throw new Error(`the page has no ${selector}`);
  return element;
}

/** @param {string} selector */
export const part = (selector) => find(selector, HTMLElement);
/** @param {string} selector */
export const menu = (selector) => find(selector, HTMLSelectElement);

/**
 * @template {keyof HTMLElementTagNameMap} K
 * @param {K} tag
 * @param {Partial<HTMLElementTagNameMap[K]>} properties
 * @param {...(Node | string)} children
 */
export function make(tag, properties, ...children) {
  const element = document.createElement(tag);
  Object.assign(element, properties);
  element.append(...children);
  return element;
}

/** Leaves equal text alone, so that a screen reader does not repeat it.
 * @param {string} selector
 * @param {string} text
 */
export function say(selector, text) {
  const element = part(selector);
  if (element.textContent !== text) element.textContent = text;
}

/** @param {string} selector @param {string[]} lines */
export function list(selector, lines) {
  const element = part(selector);
  if (element.textContent === lines.join("")) return;
  element.replaceChildren(...lines.map((line) => make("li", {}, line)));
}

/** @param {Blob} content @param {string} name */
export function download(content, name) {
  const href = URL.createObjectURL(content);
  make("a", { href, download: name.replace(/[^\p{L}\p{N}.-]+/gu, "-") }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** Shows what went wrong; with no argument, clears that. @param {unknown} [error] */
export function report(error) {
  part("#problem").hidden = !error;
  say("#problem", error instanceof Error ? error.message : "");
}
