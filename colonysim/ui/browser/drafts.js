// Rules that were edited but not yet run. Each draft is filed under the rules that it began as, and outlasts a reload.

/** @type {Map<string, string>} all that there is in a browser that refuses to store anything */
const inMemory = new Map();

/** @param {Chemistry} original */
const keyOf = (original) => `colonysim draft of ${JSON.stringify(original)}`;

/** @type {(original: Chemistry) => Edits | null} */
export function draftOf(original) {
  let text = inMemory.get(keyOf(original));
  try {
    text ??= sessionStorage.getItem(keyOf(original)) ?? undefined;
  } catch {}
  return text ? JSON.parse(text) : null;
}

/** With null, forget it. @type {(original: Chemistry, edits: Edits | null) => void} */
export function keepDraft(original, edits) {
  const [key, text] = [keyOf(original), edits ? JSON.stringify(edits) : ""];
  inMemory.set(key, text);
  try {
    if (text) sessionStorage.setItem(key, text);
    else sessionStorage.removeItem(key);
  } catch {}
}
