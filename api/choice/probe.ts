import { type BackendName, lazyBackend } from './loaders.js';

export interface BackendListing {
  readonly name: string;
  readonly available: boolean;
  /** Why not, and how to get it. */
  readonly reason?: string;
  readonly device?: string;
  /** Set for a GPU interface that a CPU emulates. It gives right answers, more slowly than the cpu backend. */
  readonly software?: true;
}

/** Opens the backend in this process, and closes it again. */
export async function probe(name: BackendName): Promise<BackendListing> {
  try {
    const device = await lazyBackend(name).open({});
    const { description, software } = device;
    await device.dispose();
    return { name, available: true, device: description, ...(software && { software: true }) };
  } catch (error) {
    return { name, available: false, reason: (error as Error).message };
  }
}
