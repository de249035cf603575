import { mkdirSync, writeFileSync } from 'node:fs';
import { type Chart, drawChart } from '../../formats/plot/chart.js';
import { outputFolder } from './native.js';

export function savePlot(name: string, chart: Chart): void {
  mkdirSync(outputFolder, { recursive: true });
  writeFileSync(`${outputFolder}${name}.svg`, drawChart(chart).source);
  console.log(`Plot: bench/out/${name}.svg\n`);
}
