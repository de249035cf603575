/** Redis in cluster mode on loopback: three masters, with the methods of a `Site`. Its URL never names the queue's node. */
import { freePort, Site, until } from './servers.js';

const slotCount = 16384;
const active = 'warptron:{jobs}:active';

async function startNode(site) {
  const bus = String(await freePort());
  const quick = ['--cluster-node-timeout', '2000', '--repl-diskless-sync-delay', '0'];
  await site.startRedis('--cluster-enabled', 'yes', '--cluster-port', bus, ...quick);
  return Object.assign(site, { bus, id: await cluster(site, 'MYID') });
}

const cluster = (node, ...words) => node.ask((redis) => redis.cluster(...words));
const meet = (node, other) => cluster(node, 'MEET', '127.0.0.1', other.port, other.bus);

export class Nodes {
  all = [];

  async start() {
    for (let index = 0; index < 3; index++) this.all.push(await startNode(await Site.open()));
    this.slot = await cluster(this.all[0], 'KEYSLOT', active);
    for (const [index, node] of this.all.entries()) {
      const [first, end] = [index, index + 1].map((third) => Math.round((third * slotCount) / 3));
      await cluster(node, 'ADDSLOTS', ...Array.from({ length: end - first }, (_, k) => first + k));
      await cluster(node, 'SET-CONFIG-EPOCH', index + 1);
      if (first <= this.slot && this.slot < end) this.master = node;
    }
    for (const node of this.all.slice(1)) await meet(node, this.all[0]);
    for (const node of this.all)
      await until(async () => /cluster_state:ok/.test(await cluster(node, 'INFO')));
    this.seed = this.all.find((node) => node !== this.master);
    [this.url, this.socket] = [this.seed.url, this.seed.socket];
    return this;
  }

  /** Gives the queue's master a replica, and waits until every node knows of it. */
  async addReplica() {
    const replica = await Site.open();
    this.all.push(replica);
    await meet(await startNode(replica), this.master);
    await until(() => cluster(replica, 'REPLICATE', this.master.id).catch(() => false));
    await until(async () => /master_link_status:up/.test(await replica.ask((redis) => redis.info())));
    for (const node of this.all) await until(async () => /slave/.test(await cluster(node, 'NODES')));
    return replica;
  }

  startWorker(...args) {
    return this.seed.startWorker(...args);
  }

  async keys() {
    const running = this.all.filter(({ server }) => server.child.signalCode === null);
    const ofMaster = async (node) =>
      (await node.ask((redis) => redis.role()))[0] === 'master' ? node.keys() : [];
    return (await Promise.all(running.map(ofMaster))).flat();
  }

  busy(jobs) {
    return this.master.ask((redis) => until(async () => (await redis.llen(active)) >= jobs));
  }

  async close() {
    await Promise.all(this.all.map((node) => node.close()));
  }
}
