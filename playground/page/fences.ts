/** Constraints on the map: a line where each is met exactly, and stripes over what an inequality rules out. */
import type { Fence } from '../protocol.js';

type Point = readonly [x: number, y: number];

const [stripeWidth, stripeSpacing] = [3, 14];

/** Marching squares. Adds each cell's piece of the edge to `edge`, and its part that is ruled out to `outside`. */
function trace({ excess }: Fence, size: number, edge: Path2D, outside: Path2D): void {
  const side = Math.sqrt(excess.length);
  const step = size / (side - 1);
  for (let row = 0; row < side - 1; row++) {
    for (let column = 0; column < side - 1; column++) {
      const corners = [
        [column, row],
        [column + 1, row],
        [column + 1, row + 1],
        [column, row + 1],
      ].map(([across, up]) => ({
        x: across * step,
        y: size - up * step,
        value: excess[up * side + across],
      }));
      const [outline, crossings]: Point[][] = [[], []];
      corners.forEach((from, k) => {
        const to = corners[(k + 1) % 4];
        if (!(from.value <= 0)) outline.push([from.x, from.y]);
        const share = from.value / (from.value - to.value);
        if (from.value <= 0 === to.value <= 0 || Number.isNaN(share)) return;
        crossings.push([from.x + share * (to.x - from.x), from.y + share * (to.y - from.y)]);
        outline.push(crossings.at(-1)!);
      });
      crossings.forEach((point, k) => (k % 2 === 0 ? edge.moveTo(...point) : edge.lineTo(...point)));
      outline.forEach((point, k) => (k === 0 ? outside.moveTo(...point) : outside.lineTo(...point)));
    }
  }
}

export function drawFences(context: CanvasRenderingContext2D, fences: readonly Fence[], size: number): void {
  if (fences.length === 0) return;
  const [edge, outside] = [new Path2D(), new Path2D()];
  for (const fence of fences) trace(fence, size, edge, fence.isEquation ? new Path2D() : outside);

  const stripes = new Path2D();
  for (let offset = 0; offset < 2 * size; offset += stripeSpacing) {
    stripes.moveTo(offset, 0);
    stripes.lineTo(offset - size, size);
  }
  context.save();
  context.clip(outside);
  Object.assign(context, { strokeStyle: 'rgb(20 23 31 / 55%)', lineWidth: stripeWidth });
  context.stroke(stripes);
  context.restore();
  for (const [strokeStyle, lineWidth] of [
    ['#14171f', 9],
    ['#fff', 4],
  ]) {
    Object.assign(context, { strokeStyle, lineWidth, lineCap: 'round' });
    context.stroke(edge);
  }
}
