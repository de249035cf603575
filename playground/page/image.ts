/** The tab that fits an image. */
import { type Colour, colourOfShare, noAnswer, scale } from '../../formats/plot/colours.js';
import type { ImageInput, Scene, Strip } from '../protocol.js';
import { css, paint } from './colours.js';
import type { Demo } from './demo.js';
import { byId, chartElement, element, note, valueOf } from './dom.js';
import { duration, short, whole } from './format.js';
import { picker } from './picker.js';

const [shortest, longest] = [0.5, 4];
const colourOfLifetime = (lifetime: number): Colour =>
  colourOfShare((lifetime - shortest) / (longest - shortest));

class ImageView {
  private readonly fits: Strip['fits'] = [];
  private readonly fitted = element('canvas', { id: 'fitted' });
  private readonly detail = element('div', { className: 'detail' });
  private pixel: number;

  constructor(private readonly scene: Scene) {
    const { side, times, observed, lifetimes } = scene;
    this.pixel = Math.floor(0.32 * side) * side + Math.floor(0.3 * side);
    const shown = Math.round(times.length / 6);
    const frame = paint(element('canvas', {}), side, (pixel) => {
      const grey = 320 * observed[pixel * times.length + shown];
      return [grey, grey, grey];
    });
    const truth = paint(element('canvas', { id: 'truth' }), side, (pixel) =>
      colourOfLifetime(lifetimes[pixel]),
    );
    const bar = element('span', { className: 'bar' });
    bar.style.background = `linear-gradient(to right, ${scale.map(css).join(', ')})`;
    byId('image-view').replaceChildren(
      this.figure(frame, `Frame ${shown + 1} of ${times.length}`),
      this.figure(this.fitted, 'Fitted lifetime'),
      this.figure(truth, 'True lifetime'),
      element('p', { className: 'note colour-key' }, `${shortest} ns`, bar, `${longest} ns`),
      this.detail,
    );
    this.add({ first: 0, fits: [] });
  }

  get share(): number {
    return this.fits.length / this.scene.lifetimes.length;
  }

  add({ fits }: Strip): void {
    this.fits.push(...fits);
    paint(this.fitted, this.scene.side, (pixel) =>
      this.fits[pixel]?.status === 'converged' ? colourOfLifetime(this.fits[pixel].parameters[1]) : noAnswer,
    );
    this.showPixel();
  }

  describe(): string {
    const errors = Float64Array.from(this.fits, ({ parameters }, pixel) =>
      Math.abs(parameters[1] / this.scene.lifetimes[pixel] - 1),
    );
    const converged = this.fits.filter(({ status }) => status === 'converged').length;
    return `${whole(converged)} of ${whole(errors.length)} fits converged, with a median error of ${(100 * errors.sort()[errors.length >> 1]).toFixed(1)}%,`;
  }

  private figure(canvas: HTMLCanvasElement, caption: string): HTMLElement {
    const frame = picker(canvas, `${caption}.`, this.scene.side, ({ column, row }) => {
      this.pixel = row * this.scene.side + column;
      this.showPixel();
    });
    return element('figure', {}, element('figcaption', {}, caption), frame);
  }

  private showPixel(): void {
    const { pixel } = this;
    const { side, times, observed, lifetimes } = this.scene;
    const fit = this.fits.at(pixel);
    const [a, tau, c] = fit?.parameters ?? [];
    const fine = Array.from({ length: 100 }, (_, step) => (step * times.at(-1)!) / 99);
    const chart = chartElement({
      title: `Pixel ${pixel % side}, ${Math.floor(pixel / side)}`,
      x: { label: 'Time, in ns' },
      y: { label: 'Brightness', include: [0, 1.2] },
      series: [
        {
          label: 'measured',
          style: 'points',
          x: times,
          y: observed.subarray(pixel * times.length, (pixel + 1) * times.length),
        },
        { label: 'fitted', style: 'line', x: fine, y: fine.map((t) => a * Math.exp(-t / tau) + c) },
      ],
    });
    const found = fit
      ? `tau = ${short(tau, 3)} ± ${short(fit.standardErrors[1], 2)} ns, ${fit.status}.`
      : 'Not fitted yet.';
    this.detail.replaceChildren(
      chart,
      element(
        'div',
        {},
        element('p', {}, found),
        note(`The truth is ${short(lifetimes[pixel], 3)} ns.`),
        note('Point at a pixel to see its fit.'),
      ),
    );
  }
}

export function imageDemo(): Demo {
  const input = async (): Promise<ImageInput> => ({
    kind: 'image',
    side: Number(valueOf('pixels')),
    frames: Number(valueOf('frames')),
    noise: Number(valueOf('noise')),
  });
  return {
    input,
    async run({ library, choice, show }) {
      let view!: ImageView;
      const { backend, solveMs, compileMs } = await library.ask(
        'image',
        { ...(await input()), ...choice },
        (update) => {
          if ('times' in update) return void (view = new ImageView(update));
          view.add(update);
          show('Fitting…', view.share);
        },
      );
      return {
        backend,
        text: `${view.describe()} in ${duration(solveMs)}, after ${duration(compileMs)} of set-up.`,
      };
    },
  };
}
