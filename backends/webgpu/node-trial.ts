/** Compiles a shader in a child process first, where a driver's crash does no harm. */
import { fork } from 'node:child_process';
import { installedPath } from '../node-installed.js';

export interface Trial {
  readonly code: string;
  readonly adapter?: string;
}

/** Where no child can start, it knows of no crash. */
export function crashesDriver(trial: Trial): Promise<boolean> {
  return new Promise<boolean>((resolve, reject) => {
    const child = fork(installedPath('#webgpu-trial'), {
      execArgv: [],
      stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
    });
    const stop = (): void => void child.kill('SIGKILL');
    process.once('exit', stop);
    child.on('error', reject);
    child.once('close', (_status, signal) => {
      process.off('exit', stop);
      resolve(signal !== null);
    });
    child.send(trial);
  }).catch(() => false);
}
