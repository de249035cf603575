import type { BackendFlags } from '../shared/options.js';

export interface OpfFlags extends BackendFlags {
  json?: boolean;
  out?: string;
  report?: string;
  warmStart?: string;
  tolerance?: number;
  maxIterations?: number;
  timeLimit?: number;
  rhoPower?: number;
  rhoVoltage?: number;
  newton: boolean;
}
