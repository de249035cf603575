export const EXIT = { solved: 0, notConverged: 1, badInput: 2, internalFault: 70, interrupted: 130 } as const;
