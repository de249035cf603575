import type { PlottedFit } from '../../formats/plot/fits.js';
import { internalsOf, type Model } from './model.js';

/**
 * A fit as a plot takes it. Where the points depend on one another the model has values only at those points, so
 * they are joined along the first input.
 */
export function drawable(
  model: Model,
  parameters: readonly number[] | undefined,
  inputs: readonly Float64Array[],
): Pick<PlottedFit, 'inputs' | 'predict'> {
  if (!parameters) return { inputs };
  if (!internalsOf(model).kinds.dependent)
    return { inputs, predict: (point) => model.predict(parameters, point) };
  const whole = inputs.map((input) =>
    input.filter((_, k) => inputs.every((other) => !Number.isNaN(other[k]))),
  );
  const [x] = whole;
  const y = model.curve(parameters, Object.fromEntries(model.inputs.map((name, k) => [name, whole[k]])));
  return {
    inputs: [inputs[0]],
    predict([place]) {
      const next = x.findIndex((value) => value >= place);
      if (next <= 0) return y.at(next)!;
      return y[next] + ((y[next - 1] - y[next]) * (x[next] - place)) / (x[next] - x[next - 1]);
    },
  };
}
