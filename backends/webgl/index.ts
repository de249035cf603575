/** The WebGL backend, through gpu.js: WebGL 2 in a browser, and headless-gl in Node. A fragment runs an instance. */
import type { Backend, Device } from '../../core/backend.js';
import { BackendError } from '../../core/errors.js';
import { checkDoubleSingle } from '../../core/passes/double-single-check.js';
import { WebglDevice } from './device.js';
import { Driver } from './driver.js';
import { loadLibrary } from './node-library.js';

export const webglBackend: Backend = {
  name: 'webgl',
  async open({ precision = 'f32', layout }): Promise<Device> {
    if (precision === 'f64')
      throw new BackendError(
        'WebGL has no f64. Use the precision f32x2, with about 14 digits, or the cpu backend.',
      );
    if (layout === 'warp')
      throw new BackendError(
        'WebGL has only the serial layout, since fragments cannot work together. The webgpu backend has warp.',
      );
    const library = await loadLibrary();
    let driver: Driver | undefined;
    try {
      driver = new Driver(library);
      const device = new WebglDevice(driver, precision);
      if (precision === 'f32x2') await checkDoubleSingle(device);
      return device;
    } catch (cause) {
      driver?.dispose();
      if (cause instanceof BackendError) throw cause;
      throw new BackendError(`WebGL cannot compute here: ${(cause as Error).message}. Use the cpu backend.`, {
        cause,
      });
    }
  },
};
