import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

export const SHARED_CASES = fileURLToPath(new URL('../../../../../shared/cases/', import.meta.url));
export const hasSharedCases = existsSync(SHARED_CASES);

/** Three buses in 20 lines. */
export const SMALL_CASE = `function mpc = small
% Three buses near Orléans
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
\t1\t3\t0\t0\t0\t0\t1\t1\t0\t230\t1\t1.1\t0.9;
\t2\t1\t90\t30\t0\t0\t1\t1\t0\t230\t1\t1.1\t0.9;
\t3\t1\t60\t-10\t0\t0\t1\t1\t0\t230\t1\t1.1\t0.9;
];
mpc.gen = [
\t1\t0\t0\tInf\t-Inf\t1\t100\t1\t250\t10;
];
mpc.branch = [
\t1\t2\t0.01\t0.08\t0.1\t250\t0\t0\t0\t0\t1\t-30\t30;
\t2\t3\t0.02\t0.09\t0.1\t250\t0\t0\t0\t0\t1\t-30\t30;
];
mpc.gencost = [
\t2\t0\t0\t3\t0.1\t5\t150;
];
mpc.bus_name = {'Orléans'; 'L''Isle % 2'; 'Nord € ]'};
`;
