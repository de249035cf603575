/** The clock and the progress line of a run, from before its case is read. */
import { watchSetUp } from '../../api/command/opf.js';
import { fixed } from '../../api/command/support.js';
import { EXIT } from '../shared/exit.js';
import { paint, printJson, printLines, printNote, ProgressLine } from '../shared/terminal.js';
import type { OpfFlags } from './flags.js';

/** A set-up this short is always finished, so that a limit leaves a result and a state on all but huge grids. */
const SHORT_STEPS = 1e6;

class OutOfTime extends Error {}

export class SetUp {
  readonly progress: ProgressLine = new ProgressLine();
  private readonly began = performance.now();
  private stage = '';

  constructor(private readonly timeLimit: number | undefined) {
    watchSetUp((steps) => {
      this.progress.show(`${this.stage}  ${fixed(this.seconds, 1)} s`);
      if (steps > SHORT_STEPS && this.timeLeft === 0) throw new OutOfTime();
    });
  }

  get seconds(): number {
    return (performance.now() - this.began) / 1000;
  }

  get timeLeft(): number | undefined {
    return this.timeLimit && Math.max(this.timeLimit - this.seconds, 0);
  }

  begin(stage: string): void {
    this.stage = stage;
    this.progress.show(stage);
  }

  /** From here on the solver keeps the time, and the work. */
  end(): void {
    watchSetUp();
  }
}

/** Returns the exit status. Separate scenarios each have the whole time limit, so it does not cover their set-up. */
export async function withSetUp(flags: OpfFlags, work: (setUp: SetUp) => Promise<number>): Promise<number> {
  const setUp = new SetUp(flags.scenarios === undefined || flags.periods ? flags.timeLimit : undefined);
  try {
    return await work(setUp).finally(() => {
      setUp.end();
      setUp.progress.clear();
    });
  } catch (error) {
    if (!(error instanceof OutOfTime)) throw error;
    const message =
      'The solve did not converge: the time limit passed during set-up, so there is no result and no state to save. Allow more time.';
    if (flags.json) printJson({ status: 'time-limit', message, iterations: 0, seconds: setUp.seconds });
    if (flags.json) printNote(message);
    else printLines([paint('red', message)]);
    return EXIT.notConverged;
  }
}
