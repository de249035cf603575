/** What the child process of `crashesDriver` runs. */
import { once } from 'node:events';
import { requestDevice } from './gpu.js';
import { requestAdapter } from './node-adapter.js';
import type { Trial } from './node-trial.js';

const [{ code, adapter: choice }] = (await once(process, 'message')) as [Trial];
const adapter = await requestAdapter(choice);
const device = await requestDevice(adapter, adapter.features.has('subgroups'));
device.createComputePipeline({ layout: 'auto', compute: { module: device.createShaderModule({ code }) } });
process.exit();
