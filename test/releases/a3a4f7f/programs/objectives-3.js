import { defineProblem } from 'warptron';

defineProblem({
  variables: 2,
  constants: { targets: [1, 2] },
  objective: (x, p, { targets }) => (x[0] - targets[0]) ** 2 + (x[1] - targets[1]) ** 2,
});
