import { beforeAll } from 'vitest';
import { describeWith, headlessGl, startDisplay } from '../../support/drivers.js';

// Once for the whole file: headless-gl ends the process when the display that it first used goes away.
if (headlessGl.found) beforeAll(startDisplay);

export function describeWebgl(name, body) {
  describeWith(headlessGl, name, body);
}
