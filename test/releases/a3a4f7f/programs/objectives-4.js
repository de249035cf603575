import { defineProblem } from 'warptron';

defineProblem({
  variables: 2,
  objective: 'x[0]^4 + x[0] * x[1] + x[1]^2',
  gradient: '[4 * x[0]^3 + x[1], x[0] + 2 * x[1]]',
  hessian: '[[12 * x[0]^2], [1, 2]]',
});
