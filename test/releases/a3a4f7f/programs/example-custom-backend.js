// A backend of your own: this one walks the IR in plain JavaScript. It passes the conformance suite, and so runs TRON.
import { BackendError, minimize } from 'warptron';
import { conformanceChecks } from 'warptron/conformance';
import { Allocation, expandElementary } from 'warptron/core';

const bits = new DataView(new ArrayBuffer(8));

// Conditions are 0 and 1, and integers are whole numbers.
const primitives = {
  add: (a, b) => a + b,
  sub: (a, b) => a - b,
  mul: (a, b) => a * b,
  div: (a, b) => a / b,
  neg: (a) => -a,
  abs: Math.abs,
  min: (a, b) => (b < a ? b : a),
  max: (a, b) => (a < b ? b : a),
  sqrt: Math.sqrt,
  floor: Math.floor,
  round: (a) => (Math.abs(a % 1) === 0.5 ? 2 * Math.round(a / 2) : Math.round(a)),
  powerOfTwo: (a) => 2 ** a,
  exponent: (a) => (bits.setFloat64(0, Math.abs(a)), (bits.getUint16(0) >> 4) - 1023),
  quotient: (a, b) => Math.floor(a / b),
  toReal: (a) => a,
  toInt: Math.floor,
  less: (a, b) => a < b,
  lessOrEqual: (a, b) => a <= b,
  equal: (a, b) => a === b,
  isFinite: Number.isFinite,
  isNaN: Number.isNaN,
  and: (a, b) => a & b,
  or: (a, b) => a | b,
  not: (a) => !a,
  select: (test, a, b) => (test ? a : b),
};

function runInstance({ lanes, values, locals, body }, tables, instance) {
  const v = Float64Array.from(values, ({ constant }) => constant);
  const storage = [];
  const element = ({ local, index }) => {
    const [i = 0, j = 0] = index.map((id) => v[id]);
    return locals[local].shape === 'symmetric' && j > i ? j + i * lanes : i + j * lanes;
  };
  const cell = ({ width, rows }, row, column) => (rows === 1 ? 0 : row) * width + v[column];
  const count = (s) => {
    for (v[s.id] = v[s.from]; v[s.id] < v[s.to]; v[s.id]++) run(s.body);
  };
  const statements = {
    apply: (s) => (v[s.id] = primitives[s.op](v[s.args[0]], v[s.args[1]], v[s.args[2]])),
    instance: (s) => (v[s.id] = instance),
    load: (s) => (v[s.id] = tables[s.buffer].data[cell(tables[s.buffer], v[s.row], s.column)]),
    store: (s) => (tables[s.buffer].data[cell(tables[s.buffer], instance, s.column)] = v[s.value]),
    declare: (s) => (storage[s.local] = []),
    get: (s) => (v[s.id] = storage[s.local][element(s)]),
    set: (s) => (storage[s.local][element(s)] = v[s.value]),
    reduce: (s) => (v[s.id] = storage[s.local].reduce(primitives[s.op])),
    when: (s) => run(v[s.condition] ? s.body : s.otherwise),
    loop: (s) => {
      for (let pass = 0; pass < s.limit && run(s.body); pass++);
    },
    range: count,
    lanes: count, // Lanes never depend on one another, so they may take turns.
  };
  // False when an exit leaves the block.
  const run = (block) =>
    block.every((s) => (s.kind === 'exit' ? !v[s.condition] : (statements[s.kind](s), true)));
  run(body);
}

// An Allocation knows the sizes, and refuses wrong calls as every backend must.
function createSession(allocation) {
  const tables = {};
  for (const { name, width } of allocation.program.buffers)
    tables[name] = { width, rows: allocation.rows[name], data: new Float64Array(allocation.length(name)) };
  return {
    write(buffer, data) {
      allocation.checkWrite(buffer, data);
      tables[buffer].data.set(data);
    },
    async run(sequence, { repeat = 1, signal } = {}) {
      for (let pass = 0; pass < repeat; pass++) {
        await new Promise(setImmediate); // Lets a signal fire.
        signal?.throwIfAborted();
        for (const name of sequence)
          for (let row = 0; row < allocation.instances(name); row++)
            runInstance(allocation.kernel(name), tables, row);
      }
    },
    async read(buffer, target) {
      const result = allocation.readTarget(buffer, target);
      result.set(tables[buffer].data);
      return result;
    },
    dispose() {},
  };
}

const walker = {
  name: 'walker',
  async open({ precision = 'f64', layout }) {
    if (precision !== 'f64' || layout === 'warp')
      throw new BackendError('The walker has only f64 and the serial layout.');
    const description = 'plain JavaScript';
    return {
      description,
      precision,
      limits: { lanes: 128, bufferLength: 2 ** 24, pieceLength: 2 ** 12, instanceWork: 2 ** 22 },
      async compile(source) {
        const program = expandElementary(source); // Turns sin, exp and the like into primitives.
        return {
          info: { name: 'walker', precision, layout: 'serial', device: description },
          allocate: async (rows) => createSession(new Allocation(program, rows)),
        };
      },
      async dispose() {},
    };
  },
};

for (const { group, name, run } of conformanceChecks(walker, { effort: 'quick' })) {
  await run();
  console.log(`ok  ${group}: ${name}`);
}

const { x, status } = await minimize(([a, b]) => 100 * (b - a * a) ** 2 + (1 - a) ** 2, {
  start: [-1, 1],
  backend: walker,
});
console.log(
  `Rosenbrock's function on the walker: ${status} at ${x.map((entry) => entry.toFixed(4)).join(', ')}`,
);
