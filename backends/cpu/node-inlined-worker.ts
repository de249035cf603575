/** What a thread of `InlinedWorkers` runs. It answers each order with null, or with why it failed. */
import { parentPort } from 'node:worker_threads';
import obey, { type Order } from './node-worker.js';

parentPort!.on('message', (order: Order) => {
  try {
    obey(order);
    parentPort!.postMessage(null);
  } catch (error) {
    parentPort!.postMessage(String((error as Error).message));
  }
});
