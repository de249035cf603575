/**
 * Reading or making a huge grid, and preparing its solve, take a minute without a turn of the event loop. So their
 * loops count their work here, and the command watches the count, to show progress and to keep its time limit.
 */

const STEPS_BETWEEN_LOOKS = 1 << 15;

let watcher: ((steps: number) => void) | undefined;
let [steps, nextLook] = [0, 0];

/** `look` is called now and then with the steps so far, and may throw to end the set-up. Without it, watching ends. */
export function watchSetUp(look?: (steps: number) => void): void {
  [watcher, steps, nextLook] = [look, 0, STEPS_BETWEEN_LOOKS];
}

/** A step is about one row's worth of work. */
export function tick(count: number = 1): void {
  if (!watcher || (steps += count) < nextLook) return;
  nextLook = steps + STEPS_BETWEEN_LOOKS;
  watcher(steps);
}
