import { minimize } from 'warptron';

const { x, status } = await minimize('x[0] - log(x[0]) + (x[1] - x[0])^2', { start: [10, 0] });
console.log(x, status);
