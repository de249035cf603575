/** How many threads are worth starting. Node 20 counts the machine's cores, whatever a container's quota allows. */
import { availableParallelism } from 'node:os';
import { loadBuiltIn } from '../node-installed.js';

function textOf(path: string): string {
  try {
    return (loadBuiltIn('node:fs') as typeof import('node:fs')).readFileSync(path, 'latin1');
  } catch {
    return '';
  }
}

/** A group's quota in cores, from the files of cgroup version 2 or 1. Without a quota, they say "max" or -1. */
function quotaIn(folder: string, isUnified: boolean): number {
  const [quota, period] = isUnified
    ? textOf(`${folder}/cpu.max`).split(' ')
    : ['quota', 'period'].map((name) => textOf(`${folder}/cpu.cfs_${name}_us`));
  const cores = Number(quota) / Number(period);
  return cores > 0 ? cores : Infinity;
}

/** The tightest quota on this process's control group and those above it, in cores. */
export function cpuQuota(root: string = ''): number {
  let least = Infinity;
  for (const [, controllers, path] of textOf(`${root}/proc/self/cgroup`).matchAll(/^\d+:([^:]*):(.*)$/gm)) {
    const isUnified = controllers === '';
    if (!isUnified && !controllers.split(',').includes('cpu')) continue;
    const mounts = isUnified ? [''] : new Set(['/cpu', `/${controllers}`]);
    const steps = path.split('/');
    // A container often has its own group mounted as the top, under a path that only its host knows.
    for (let depth = 1; depth <= steps.length; depth++) {
      for (const mount of mounts) {
        const folder = `${root}/sys/fs/cgroup${mount}${steps.slice(0, depth).join('/')}`;
        least = Math.min(least, quotaIn(folder, isUnified));
      }
    }
  }
  return least;
}

export function usableCores(): number {
  if (process.permission?.has('worker') === false) return 1;
  // Deno applies the quota itself, and would ask for leave to read these files.
  const quota = process.platform === 'linux' && !process.versions.deno ? cpuQuota() : Infinity;
  return Math.min(availableParallelism(), Math.ceil(quota));
}
