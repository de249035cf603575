import { defineProblem } from 'warptron';

const huber = (r) => (Math.abs(r) <= 1 ? r ** 2 / 2 : Math.abs(r) - 0.5);
const targets = [1, 2, 3];

defineProblem({
  variables: 3,
  constants: { huber, targets },
  objective: (x) => x.reduce((sum, value, i) => sum + huber(value - targets[i]), 0),
});
