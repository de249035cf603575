import { element } from './dom.js';

export interface Cell {
  readonly column: number;
  readonly row: number;
}

const moves: Readonly<Record<string, [number, number]>> = {
  ArrowLeft: [-1, 0],
  ArrowRight: [1, 0],
  ArrowUp: [0, -1],
  ArrowDown: [0, 1],
};

/** A frame around a square picture, in which the pointer or the arrow keys pick one of `side` by `side` cells. */
export function picker(
  picture: HTMLElement,
  label: string,
  side: number,
  onPick: (cell: Cell) => void,
): HTMLElement {
  const mark = element('span', { className: 'mark', hidden: true });
  const frame = element(
    'div',
    {
      className: 'picker',
      tabIndex: 0,
      role: 'application',
      ariaLabel: `${label} The arrow keys move the marker.`,
    },
    picture,
    mark,
  );
  let cell: Cell = { column: side >> 1, row: side >> 1 };
  const pick = (across: number, down: number): void => {
    const [column, row] = [across, down].map((place) => Math.min(Math.max(Math.floor(place), 0), side - 1));
    cell = { column, row };
    mark.hidden = false;
    mark.style.left = `${(100 * (column + 0.5)) / side}%`;
    mark.style.top = `${(100 * (row + 0.5)) / side}%`;
    onPick(cell);
  };
  frame.onpointerdown = frame.onpointermove = ({ clientX, clientY }) => {
    const { left, top, width, height } = frame.getBoundingClientRect();
    pick((side * (clientX - left)) / width, (side * (clientY - top)) / height);
  };
  frame.onkeydown = (event) => {
    const move = moves[event.key];
    if (!move) return;
    event.preventDefault();
    const stride = event.shiftKey ? 10 : 1;
    pick(cell.column + stride * move[0], cell.row + stride * move[1]);
  };
  return frame;
}
