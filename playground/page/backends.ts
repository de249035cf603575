/** The choice of backend, and the table that compares them all. */
import type { Comparison, Measured } from '../../api/compare/compare.js';
import type { BackendInfo } from '../../api/entries/index.js';
import type { Choice, Listing } from '../protocol.js';
import { byId, element, note, table, valueOf } from './dom.js';
import { duration, short, whole } from './format.js';

const emulated = 'A software GPU is emulated by the CPU, so its times say nothing of a real one.';
let known: Listing[] = [];

export function chosenBackend(): Choice {
  const [backend, precision] = valueOf('backend').split(' ');
  return { backend, precision } as Choice;
}

export function offerBackends(listings: Listing[]): void {
  known = listings;
  const select = byId<HTMLSelectElement>('backend');
  const options = listings.flatMap(({ name, available, software, precisions }) =>
    available
      ? precisions.map(
          (precision) =>
            new Option(`${name}, ${precision}${software ? ' (software GPU)' : ''}`, `${name} ${precision}`),
        )
      : [element('option', { disabled: true }, `${name} (not available)`)],
  );
  select.replaceChildren(...options);
  const cpu = options.find(({ value }) => value === 'cpu f64');
  if (cpu) cpu.selected = true;
  byId('missing').replaceChildren(
    ...listings.flatMap(({ name, reason }) => (reason ? [note(`${name}: ${reason}`)] : [])),
  );
}

export function describeBackend({ name, precision, device }: BackendInfo): string {
  const isSoftware = known.some((listing) => listing.name === name && listing.software);
  return `${name}, ${precision}: ${device}.${isSoftware ? ` ${emulated}` : ''}`;
}

function rowOf(result: Measured, index: number): (Node | string)[] {
  const {
    backend,
    precision,
    device,
    software,
    problems,
    converged,
    compileMs,
    transferMs,
    solveMs,
    speedUp,
    disagreement,
  } = result;
  const name = element('span', { title: device }, `${backend}, ${precision}`);
  if (software) name.append(' ', element('span', { className: 'tag' }, 'software GPU'));
  return [
    name,
    `${short(speedUp, 2)}×`,
    index === 0 || disagreement === null ? '–' : short(disagreement, 2),
    duration(compileMs),
    duration(transferMs + solveMs),
    whole(problems),
    converged === undefined ? '–' : whole(converged),
  ];
}

export function showComparison({ title, results, skipped }: Comparison, next?: string): void {
  const headings = ['Backend', 'Speed', 'Difference', 'Compile', 'Solve', 'Problems', 'Converged'];
  const software = results.some((result) => result.software) ? ` ${emulated}` : '';
  byId('comparison').replaceChildren(
    element('h2', {}, 'Backends compared'),
    note(`${title}.`),
    table('Backends compared', headings, results.map(rowOf)),
    ...(next ? [element('p', { className: 'while-running' }, `Timing ${next}…`)] : []),
    note(
      `Speed and the largest difference are against the first row. A slow backend runs a part of the work.${software}`,
    ),
    ...skipped.map(({ backend, precision, reason }) =>
      note(`${backend}${precision ? `, ${precision}` : ''} did not run: ${reason}`),
    ),
  );
}
