/** Some of a batch's problems, as an ascending list, and their rows in arrays that have one for each problem. */

export type Column = Float64Array | Float32Array | Uint32Array | Int32Array | Uint8Array;

export function span(first: number, end: number): Int32Array {
  const problems = new Int32Array(end - first);
  for (let row = 0; row < problems.length; row++) problems[row] = first + row;
  return problems;
}

/** A typed array's own filter is several times slower. */
export function where(count: number, isWanted: (problem: number) => boolean): Int32Array {
  const problems = new Int32Array(count);
  let length = 0;
  for (let problem = 0; problem < count; problem++) if (isWanted(problem)) problems[length++] = problem;
  return problems.subarray(0, length);
}

export function isUnbroken(listed: Int32Array): boolean {
  return listed.at(-1)! - listed[0] === listed.length - 1;
}

export function blankLike<Rows extends Column>(rows: Rows, length: number): Rows {
  return new (rows.constructor as new (length: number) => Rows)(length);
}

/** The listed rows: a view where they are unbroken. A single row serves all, and stays as it is. */
export function pick<Rows extends Column>(rows: Rows, width: number, listed: Int32Array): Rows {
  if (rows.length === width) return rows;
  if (isUnbroken(listed)) return rows.subarray(listed[0] * width, (listed.at(-1)! + 1) * width) as Rows;
  const picked = blankLike(rows, listed.length * width);
  for (let row = 0; row < listed.length; row++)
    for (let k = 0; k < width; k++) picked[row * width + k] = rows[listed[row] * width + k];
  return picked;
}

/** The reverse of `pick`. A view is in its place already. */
export function scatter(picked: Column, width: number, listed: Int32Array, rows: Column): void {
  if (picked.buffer === rows.buffer) return;
  if (isUnbroken(listed)) return rows.set(picked, listed[0] * width);
  for (let row = 0; row < listed.length; row++)
    for (let k = 0; k < width; k++) rows[listed[row] * width + k] = picked[row * width + k];
}
