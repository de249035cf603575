/** A thread that solves whole scenarios beside the calling one. */
import { parentPort, workerData } from 'node:worker_threads';
import { checkRun, solveInTurn } from './scenario-run.js';
import { claimsOn, type Share } from './scenario-threads.js';

const { grid, scenarios, options, counter } = workerData as Share;
const controller = new AbortController();
parentPort!.once('message', () => controller.abort());

const run = checkRun(grid, scenarios, { ...options, interrupt: controller.signal });
await solveInTurn(run, claimsOn(counter, scenarios.length), (outcome, index) =>
  parentPort!.postMessage([outcome, index]),
);
parentPort!.close();
