import { listBackends } from 'warptron';

for (const { name, available, device, software, reason } of await listBackends())
  console.log(name, available ? device : reason, software ? '(emulated)' : '');
