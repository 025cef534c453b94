// Shortcuts. Every key that types a character types it, so each shortcut needs a modifier.

// On a Mac, Option types characters. Elsewhere AltGr does, which Windows reports as Ctrl and Alt.
const ON_MAC = /Mac|iPad|iPhone/.test(navigator.platform);
export const shortcutName = (key) => `${ON_MAC ? "Ctrl" : "Alt"}+${key}`;

// A Latin layout goes by the letter on the key. Any other, such as Persian, goes by its place.
function letterOf({ key, code }) {
  return /^[a-z]$/i.test(key) ? key.toUpperCase() : /^(?:Key|Digit)(.)$/.exec(code)?.[1];
}

export function shortcutOf(event) {
  const { altKey, ctrlKey, metaKey } = event;
  if (event.getModifierState("AltGraph")) return undefined;
  const letter = letterOf(event);
  if ((ctrlKey || metaKey) && !altKey && !event.shiftKey) {
    if (letter === "Z") return "U";
    if (letter === "F") return "S";
  }
  return !metaKey && ctrlKey === ON_MAC && altKey !== ON_MAC ? letter : undefined;
}

export function typesText(event) {
  const plain = !event.metaKey && (!event.ctrlKey || event.altKey);
  const pastes = (event.ctrlKey || event.metaKey) && letterOf(event) === "V";
  return pastes || (plain && ([...event.key].length === 1 || ["Dead", "Process", "Backspace"].includes(event.key)));
}
