/**
 * The buffers of the ADMM program. Costs and prices are in units of the system's marginal price. Voltages are held
 * as v − 1 and w = v² − 1, whose differences keep their digits in f32. A missing limit is a large number.
 */
import { Component } from '../../../algorithms/admm/component.js';
import { Table } from '../../../algorithms/admm/table.js';
import { defineBuffer, real } from '../../../core/index.js';

export const sizes = new Table('sizes', ['buses', 'branches', 'generators'], 'int');

/**
 * What the host sets for each epoch. `accuracy` is the error that a branch may leave, in the ρ-weighted norm.
 * `fixed` is 1 where every penalty is its base.
 */
export const settings = new Table('settings', ['relaxation', 'accuracy', 'rate', 'swing', 'fixed']);

/** `ratio` is 1 / tap, and `offset` is ratio − 1. The bounds on v − 1 and the angle are TRON's box. */
export const lines = new Table('lines', [
  'from',
  'to',
  'g',
  'b',
  'charging',
  'ratio',
  'offset',
  'shift',
  'rating',
  'fromMin',
  'fromMax',
  'toMin',
  'toMax',
  'angleMin',
  'angleMax',
  'rhoPower',
  'rhoVoltage',
]);

/** The pieces of the active cost run from `firstPiece` to `firstReactivePiece`, and those of the reactive on to `endPiece`. */
export const plants = new Table('plants', [
  'bus',
  'firstPiece',
  'firstReactivePiece',
  'endPiece',
  'rhoPower',
  'rhoLeast',
]);

/** A polynomial c0 + c1·x + c2·x² + x³·(the rest), whose coefficients are rows of `higherTerms`, the highest first. */
export const pieces = new Table('pieces', ['from', 'to', 'c0', 'c1', 'c2', 'firstTerm', 'endTerm']);
export const higherTerms = defineBuffer('higherTerms', 1);

/** A bus's rows of `attachments` are its branch ends, from `firstEnd`, and then its generators. */
export const nodes = new Table('nodes', [
  'pd',
  'qd',
  'gs',
  'bs',
  'wMin',
  'wMax',
  'firstEnd',
  'firstGenerator',
  'end',
]);
/** `column` is where the four copies of that end begin. */
export const attachments = new Table('attachments', ['row', 'column'], 'int');

/** What the three steps compute. */
export const buses = new Table('buses', ['w', 'angle', 'price', 'reactivePrice']);
export const branchPoints = new Table('branchPoints', ['from', 'to', 'angle']);
export const dispatch = new Table('dispatch', ['pg', 'qg', 'cost']);

/** The least penalties on a branch's powers, and on its voltages, that outweigh the curvature of its Lagrangian. */
export const firmness = defineBuffer('firmness', 1);
export const voltageFirmness = defineBuffer('voltageFirmness', 1);

/** The copies at one end of a branch. The from end's come first, then the to end's, then the two flow limits. */
export const END = { p: 0, q: 1, w: 2, angle: 3, width: 4 } as const;

export const branch = new Component({
  name: 'Branch',
  copies: 2 * END.width,
  limits: 2,
  rows: (warp) => sizes.load(warp, 0).branches,
  consensus(warp, row, s, rho) {
    const { from, to } = lines.load(warp, row);
    return [from, to].flatMap((bus, end) => {
      const { w, angle, price, reactivePrice } = buses.load(warp, bus);
      const [p, q] = [end * END.width + END.p, end * END.width + END.q];
      return [real`${s[p]} - ${price} / ${rho[p]}`, real`${s[q]} - ${reactivePrice} / ${rho[q]}`, w, angle];
    });
  },
});

export const generator = new Component({
  name: 'Generator',
  copies: 2,
  limits: 0,
  rows: (warp) => sizes.load(warp, 0).generators,
  consensus(warp, row, s, rho) {
    const { price, reactivePrice } = buses.load(warp, plants.load(warp, row).bus);
    return [real`${s[0]} + ${price} / ${rho[0]}`, real`${s[1]} + ${reactivePrice} / ${rho[1]}`];
  },
});
