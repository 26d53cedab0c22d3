import dbus from 'dbus-next';
import { expect, onTestFinished } from 'vitest';
import { eventually, serve } from './console.js';
import { fixture } from './files.js';

export const ADAPTER = '/org/bluez/hci0';
export const LAMP = `${ADAPTER}/dev_C4_7F_51_00_00_01`;

const plain = (value) =>
  value instanceof dbus.Variant
    ? plain(value.value)
    : Array.isArray(value)
      ? value.map(plain)
      : Buffer.isBuffer(value)
        ? value.toString('hex')
        : value?.constructor === Object
          ? Object.fromEntries(Object.entries(value).map(([key, each]) => [key, plain(each)]))
          : value;

/** A client on dbus-next, which keeps the signals that BlueZ sends it. */
async function clientAt(busAddress: string, rule?: string) {
  const bus = dbus.sessionBus({ busAddress });
  onTestFinished(() => bus.disconnect());
  const signals: any[] = [];
  bus.on('error', () => {});
  bus.on('message', ({ type, sender, path, member, body }) => {
    if (type === dbus.MessageType.SIGNAL && sender[0] === ':')
      signals.push({ path, member, body: plain(body) });
  });
  /** Gives the result, or the error's name. */
  const call = (path: string, name: string, signature = '', ...body) => {
    const [, of, member] = /(.*)\.(.*)/.exec(name)!;
    const [destination, prefix] = /^(Prop|Obj|Intro)/.test(of)
      ? ['org.bluez', 'org.freedesktop.DBus']
      : of === 'DBus'
        ? ['org.freedesktop.DBus', 'org.freedesktop']
        : ['org.bluez', 'org.bluez'];
    return bus
      .call(new dbus.Message({ destination, path, interface: `${prefix}.${of}`, member, signature, body }))
      .then(
        (reply) => plain(reply.body[0]),
        (error) => error.type.replace(/.*\./, ''),
      );
  };
  const objects = () => call('/', 'ObjectManager.GetManagedObjects');
  const properties = async (path: string, of = 'Device1') => (await objects())[path]?.[`org.bluez.${of}`];
  const has = (path: string, values: object, of?: string) =>
    eventually(async () => expect(await properties(path, of)).toMatchObject(values));
  const set = (path: string, of: string, name: string, value: boolean) =>
    call(path, 'Properties.Set', 'ssv', `org.bluez.${of}`, name, new dbus.Variant('b', value));
  const find = async () => {
    await call(ADAPTER, 'Adapter1.StartDiscovery');
    await has(LAMP, { Name: 'Desk Lamp' });
  };
  const connect = async () => {
    await find();
    expect(await call(LAMP, 'Device1.Connect')).toBeUndefined();
    await has(LAMP, { ServicesResolved: true });
  };
  /** An agent that never answers. Gives the calls that it gets. */
  const agent = async () => {
    const asked: string[] = [];
    bus.addMethodHandler(({ member }) => asked.push(member) > 0);
    await call('/org/bluez', 'AgentManager1.RegisterAgent', 'os', '/agent', 'KeyboardOnly');
    return asked;
  };
  await (rule ? call('/', 'DBus.AddMatch', 's', rule) : objects());
  return { bus, signals, call, objects, properties, has, set, find, connect, agent };
}

export async function serveBluez(file = fixture('bluez/lamp.yaml')) {
  const server = await serve(file, '--bluez', '--speed', '3');
  onTestFinished(() => server.stop());
  await eventually(() => expect(server.output.stderr).toContain('BLUERIG_URL'));
  const address = /unix:path=[^\s']+/.exec(server.output.stderr)![0];
  const post = async (route: string, body = {}) => {
    const response = await fetch(new URL(`api/${route}`, server.url), {
      method: 'POST',
      body: JSON.stringify(body),
    });
    expect([response.status, await response.json()]).toEqual([200, expect.anything()]);
  };
  return {
    ...server,
    socket: address.replace('unix:path=', ''),
    client: (rule?: string) => clientAt(address, rule),
    post,
    step: (step: object) => post('steps', [step]),
    tells: (words: string) => eventually(() => expect(server.output.stderr).toContain(words)),
  };
}
