// One measurement, in a process of its own: `node --expose-gc bench/measure.js <name> [argument]` prints it as JSON.
import { randomBytes } from 'node:crypto';
import { Bench } from 'tinybench';
import { BURST, MTU, scenario } from './workload.js';

const library = () => import('bluerig');

function memory() {
  globalThis.gc();
  globalThis.gc();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

async function timed(work) {
  const start = performance.now();
  const result = await work();
  return [performance.now() - start, result];
}

const leftovers = () =>
  process.getActiveResourcesInfo().length +
  process.eventNames().reduce((sum, name) => sum + process.listenerCount(name), 0);

/** What 10,000 rounds leave behind, once the compiler has settled. */
async function growth(round, others = () => 0) {
  for (let done = 0; done < 2000; done++) await round();
  const [bytes, left] = [memory(), leftovers() + others()];
  for (let done = 0; done < 10_000; done++) await round();
  return { bytes: memory() - bytes, left: leftovers() + others() - left };
}

const MEASUREMENTS = {
  /** Each per second. */
  async rates(side) {
    const { open } = await import(`./${side}.js`);
    const link = await open();
    const tasks = {
      reads: link.read,
      writes: link.write,
      notifications: link.notify,
      cycles: async () => (await open()).close(),
    };
    // The compiler needs some hundred cycles to settle, on both sides.
    for (let done = 0; done < 600; done++) await tasks.cycles();
    const bench = new Bench({ time: 1500, warmupTime: 500, throws: true });
    for (const [name, task] of Object.entries(tasks)) bench.add(name, task, { async: true });
    await bench.run();
    await link.close();
    const rate = ({ name, result }) => (1000 / result.latency.mean) * (name === 'notifications' ? BURST : 1);
    return Object.fromEntries(bench.tasks.map((task) => [task.name, rate(task)]));
  },

  async day() {
    const rig = await (await library()).createRig(new URL('../scenarios/thermostat.yaml', import.meta.url));
    const app = await rig.connect('thermostat', { mtu: MTU });
    let changes = 0;
    for (const control of app.tabs.flatMap(({ controls }) => controls)) control.on('change', () => changes++);
    const [ms] = await timed(() => rig.advance('24h'));
    await rig.close();
    return { ms, changes };
  },

  /** One way, from a host to another, in bytes a second. */
  async rfcomm() {
    const { createHost } = await import('bluerig/classic');
    const rig = await (await library()).createRig('at-module');
    const [sender, receiver] = [await createHost(rig), await createHost(rig)];
    const listener = receiver.listenSerial();
    const port = await (await sender.connect(receiver.address)).openSerial(listener.number);
    const data = randomBytes(32 * 2 ** 20);
    const [ms, parts] = await timed(async () => {
      port.end(data);
      return (await listener.accept()).toArray();
    });
    if (!Buffer.concat(parts).equals(data)) throw new Error('The data changed on its way.');
    await rig.close();
    return { rate: data.length / (ms / 1000) };
  },

  /** Commands that are answered in a second, by a table of that many rules. Each is a write request and a notification. */
  async protocol(count) {
    const code = (number) => number.toString(16).padStart(4, '0');
    const rules = Array.from({ length: Number(count) }, (_, number) => ({
      hex: `${code(number)} uint8(x)`,
      set: { total: 'total + x' },
      replyHex: `${code(number)} uint32(total) uint8(xor(sofar()))`,
    }));
    const services = [
      { uuid: 'fff0', characteristics: [{ id: 'io', uuid: 'fff1', properties: ['write', 'notify'] }] },
    ];
    const rig = await (
      await library()
    ).createRig({
      devices: { device: { state: { total: 0 }, services, protocols: [{ from: 'io', rules }] } },
    });
    const io = (await rig.connect()).characteristic('fff1');
    let [sent, answers] = [0, 0];
    await io.on('notification', () => answers++).subscribe();
    const send = async (commands) => {
      for (const end = sent + commands; sent < end; sent++)
        await io.write(Uint8Array.of((sent % count) >> 8, sent % count, 1));
      await rig.waitFor(() => answers === sent);
    };
    await send(10_000);
    const [ms] = await timed(() => send(40_000));
    await rig.close();
    return { rate: 40_000 / (ms / 1000) };
  },

  /** Runs of a sweep in a second: our own central connects to the starter, and writes. */
  async sweep() {
    const { sweep } = await library();
    const flow = async (rig) => (await rig.connect()).control('Brightness').write(80);
    const [ms, { runs }] = await timed(() => sweep('starter', flow));
    return { rate: runs / (ms / 1000) };
  },

  async crowd(count) {
    const { createRig } = await library();
    const data = scenario(Number(count));
    await (await createRig(scenario())).close();
    const before = memory();
    const [ms, rig] = await timed(() => createRig(data));
    const bytesEach = (memory() - before) / count;
    if ((await rig.scan({ for: '1s' })).length !== Number(count))
      throw new Error('Not all devices advertise.');
    await rig.close();
    return { ms, bytesEach };
  },

  async cycles() {
    const { open } = await import('./bluerig.js');
    return growth(async () => (await open()).close());
  },

  async reconnections() {
    const rig = await (await library()).createRig(scenario());
    const app = await rig.connect('meter0', { mtu: MTU });
    const reconnect = async () => {
      rig.fault({ disconnect: 'remote-user' });
      await rig.waitFor(() => app.state !== 'ready');
      await rig.waitFor(() => app.state === 'ready');
    };
    const result = await growth(reconnect, () => rig.world.clock.pendingEvents);
    await rig.close();
    return result;
  },
};

const [name, ...details] = process.argv.slice(2);
console.log(JSON.stringify(await MEASUREMENTS[name](...details)));
