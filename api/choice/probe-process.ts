/** What the child process of `probeGpu` and of `openInBackground` runs. */
import { type GpuName, lazyBackend } from './loaders.js';
import { probe } from './probe.js';
import { type Request, serveRemote } from './remote.js';

const [name, task] = process.argv.slice(2) as [GpuName, string?];

if (task === 'serve') {
  const answer = serveRemote(lazyBackend(name));
  process.on('message', async (request) => process.send!(await answer(request as Request)));
  process.once('disconnect', () => process.exit());
} else process.send!(await probe(name), () => process.exit());
