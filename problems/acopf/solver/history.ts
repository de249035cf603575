import type { OpfProgress } from '../solution.js';

const MOST_REPORTS = 300;

/** Keeps evenly spaced reports, however many come, and the last. */
export class History {
  private kept: OpfProgress[] = [];
  private last: OpfProgress | undefined;
  private seen = 0;
  private spacing = 1;

  add(report: OpfProgress): void {
    this.last = report;
    if (this.seen++ % this.spacing !== 0) return;
    if (this.kept.push(report) < MOST_REPORTS) return;
    this.kept = this.kept.filter((_, at) => at % 2 === 0);
    this.spacing *= 2;
  }

  get reports(): OpfProgress[] {
    return this.last && this.last !== this.kept.at(-1) ? [...this.kept, this.last] : [...this.kept];
  }
}
