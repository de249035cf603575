/** Starts for curves that level off as a dose or a concentration grows. */
import { Extent, type Guesser, ladder, ShapeTable, thinned } from './match.js';

/** The first and the span of the logarithms of those values that have one. */
function logRange(logs: Float64Array): [number, number] {
  const finite = logs.filter(Number.isFinite);
  if (finite.length === 0) return [0, 1];
  const { least, span } = new Extent().measure(finite);
  return [least, span || 1];
}

export const guessDoseResponse: Guesser = thinned((dose) => {
  const logs = dose.map(Math.log);
  const [first, span] = logRange(logs);
  const shapes = [4, 3, 5, 2, 6, 1, 7, 0, 8].flatMap((eighths) =>
    [8, 24].map((steepness) => ({ middle: first + (span * eighths) / 8, hill: steepness / span })),
  );
  const table = new ShapeTable(
    logs,
    shapes.map(
      ({ middle, hill }) =>
        (log) =>
          1 / (1 + Math.exp(hill * (middle - log))),
    ),
  );
  return (observed, start) => {
    const { middle, hill } = shapes[table.match(observed)];
    const { gain, offset } = table;
    start[0] = offset + Math.min(gain, 0);
    start[1] = offset + Math.max(gain, 0);
    start[2] = Math.exp(middle);
    start[3] = gain < 0 ? -hill : hill;
    return table.share;
  };
});

/** This curve has no offset, so its line goes through 0. */
export const guessMichaelisMenten: Guesser = thinned((s) => {
  const [first, span] = logRange(s.map(Math.log));
  const constants = ladder(Math.exp(first) / 3, 3 * Math.exp(first + span), 3, 16);
  const heights = constants.map((km) => s.map((value) => value / (km + value)));
  const norms = heights.map((row) => row.reduce((sum, height) => sum + height * height, 0));
  return (observed, start) => {
    let most = -1;
    for (let index = 0; index < heights.length; index++) {
      let product = 0;
      for (let k = 0; k < s.length; k++) product += heights[index][k] * observed[k];
      const gain = product && product / norms[index];
      if (gain * product <= most) continue;
      most = gain * product;
      start[0] = gain;
      start[1] = constants[index];
    }
    return 1;
  };
});
