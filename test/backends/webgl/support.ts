import { beforeAll } from 'vitest';
import { describeWith, headlessGl, startDisplay } from '../../support/drivers.js';

/** Shaders compile slowly, so the longest tests run only in CI. */
export const everything = Boolean(process.env.CI);

// Once for the whole file: headless-gl ends the process when the display that it first used goes away.
if (headlessGl.found) beforeAll(startDisplay);

export function describeWebgl(name, body) {
  describeWith(headlessGl, name, body);
}
