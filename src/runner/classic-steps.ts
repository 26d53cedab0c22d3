// What the steps for Classic devices and for channels do.
import { toUtf8 } from '../bluetooth/bytes.js';
import { BluerigError, mistake } from '../bluetooth/errors.js';
import { ServiceClass, shortUuid } from '../bluetooth/uuid.js';
import { openOnApp } from '../central/app/le-channels.js';
import { Terminal } from '../central/classic/terminal.js';
import { withFolder, withObex } from '../central/classic/transfers.js';
import { showValue } from '../controls/value.js';
import { closedByPeer } from '../host/data-channel.js';
import type { ObexClient } from '../host/obex/client.js';
import type { PairingOptions } from '../host/pairing/options.js';
import { ANSWER_TIMEOUT_US } from '../host/pending-answers.js';
import { classicOf } from '../rig/classic/world.js';
import type { World } from '../rig/world.js';
import { EMPTY_SCOPE } from '../scenario/pattern/field.js';
import type { MatchPattern } from '../scenario/pattern/match-pattern.js';
import type { ClassicStepKind } from '../scenario/schema/classic-steps.js';
import { bytesOf, type Content } from '../scenario/schema/classic.js';
import type { StepOptions } from '../scenario/schema/steps.js';
import { formatDuration } from '../text/duration.js';
import { count } from '../text/printable.js';
import { listOf } from '../text/suggest.js';
import { appOf, assertNo, DEFAULT_WITHIN_US } from './actors.js';
import { compareBytes } from './compare-bytes.js';
import { differs } from './compare.js';
import { Mismatch } from './results.js';

const MOST_SHOWN = 80;

const assertFinds = (what: string, wanted: string[], found: string[]): void =>
  assertNo(differs(`The list of ${what}`, wanted.toSorted(), found.toSorted()));

const contentOf = (given: Content): Uint8Array => bytesOf(given) ?? new Uint8Array();

type ExpectedContent = Omit<Content, 'hex'> & { hex?: MatchPattern };

const exactly = ({ hex, ...content }: ExpectedContent): Uint8Array | undefined =>
  hex?.exact ?? bytesOf(content);

function checkContent(what: string, given: ExpectedContent, actual: Uint8Array): void {
  if (given.hex) return assertNo(compareBytes(what, given.hex, actual));
  const wanted = exactly(given);
  if (!wanted || Buffer.compare(wanted, actual) === 0) return;
  const differsAt = wanted.findIndex((byte, at) => byte !== actual[at]);
  const at = differsAt < 0 ? wanted.length : differsAt;
  const from = Math.max(wanted.length, actual.length) > MOST_SHOWN ? Math.max(0, at - 8) : 0;
  const show = (bytes: Uint8Array): string => {
    const part = Buffer.from(bytes.subarray(from, from + MOST_SHOWN));
    const shown = showValue(given.text === undefined ? part : part.toString());
    return part.length < bytes.length ? `${count(bytes.length, 'byte')}; from byte ${from}: ${shown}` : shown;
  };
  throw new Mismatch(`${what} is not as expected, from byte ${at} on.`, show(wanted), show(actual));
}

function terminalOf(world: World, central: string | undefined): [string, Terminal] {
  const all = [...classicOf(world).terminals].filter(([name]) => (central ?? name) === name);
  if (all.length > 1)
    throw mistake(`Several channels are open (${listOf(all.map(([name]) => name))}). Add "central".`);
  if (!all[0])
    throw mistake(
      `${central === undefined ? 'No central has a' : `"${central}" has no`} channel open. Add an "open" step before this.`,
    );
  return all[0];
}

async function open(world: World, { as, lePsm, ...destination }: StepOptions<'open'>): Promise<void> {
  const classic = classicOf(world);
  const app = lePsm === undefined ? undefined : appOf(world, { central: as });
  const name = app?.central ?? classic.centralName(as);
  if (classic.terminals.get(name)?.open)
    throw mistake(`"${name}" has a channel open already. Close it, or name another central with "as".`);
  await classic.terminals.get(name)?.close();
  classic.terminals.delete(name);
  const { channel, giveBack } =
    app && lePsm
      ? { channel: await openOnApp(app, lePsm, destination.mtu), giveBack: undefined }
      : await classic.open(name, destination);
  classic.terminals.set(name, new Terminal(channel, giveBack));
}

/** Ends once the device has the data, so that the next step sees what it did. */
async function send(world: World, given: StepOptions<'send'>): Promise<void> {
  const [central, terminal] = terminalOf(world, given.central);
  const { channel } = terminal;
  const { connections } = world.central(central).controller;
  await terminal.send(given.line === undefined ? contentOf(given) : toUtf8(`${given.line}\r\n`));
  await world.clock.until(
    () =>
      [...connections.values()].every(
        ({ peer, heldBuffers }) => peer.address !== channel.peer || heldBuffers === 0,
      ),
    ANSWER_TIMEOUT_US,
  );
  await world.clock.advance(1);
  if (channel.errored) throw channel.errored;
}

async function receive(world: World, given: StepOptions<'receive'>): Promise<void> {
  const { line, contains, nothing, within = DEFAULT_WITHIN_US } = given;
  const [central, terminal] = terminalOf(world, given.central);
  if ((nothing || given.fails === 'timeout') && within === 0)
    throw mistake('No time passes, so nothing could arrive. Give "within" a time such as 1s.');
  const wanted = exactly(given);
  let seen = { size: -1, length: 0 };
  /** How much of what has arrived decides the step; -1 while it is too little. */
  const decisive = (): number => {
    const { size } = terminal;
    if (wanted || nothing) return size >= (wanted?.length ?? 1) ? (wanted?.length ?? size) : -1;
    if (given.hex) {
      const { fields, end } = given.hex.matchStart(terminal.peek(), EMPTY_SCOPE);
      return fields && end > 0 ? end : end < size ? size : -1;
    }
    if (size === seen.size) return seen.length;
    const arrived = terminal.peek();
    const at = contains === undefined ? -1 : arrived.indexOf(contains);
    const length =
      contains === undefined
        ? (/^[\r\n]*[^\r\n]+(\r\n?|\n)/.exec(arrived.toString('latin1'))?.[0].length ?? -1)
        : at < 0
          ? -1
          : at + Buffer.byteLength(contains);
    seen = { size, length };
    return length;
  };

  await world.clock.until(() => decisive() >= 0 || terminal.channel.destroyed, within);
  const length = decisive();
  const sofar = (): string =>
    terminal.size === 0 ? 'nothing' : showValue(terminal.peek().subarray(-MOST_SHOWN).toString());
  if (length < 0 && !terminal.open) throw terminal.channel.errored ?? closedByPeer();
  const links = [...world.central(central).controller.connections.values()].filter(
    ({ peer }) => peer.address === terminal.channel.peer,
  );
  if (nothing && length < 0 && links.some(({ link }) => link.busy))
    world.warn(
      'Nothing arrived, but the link is lost or packets are still on their way. Give the "receive" a longer "within".',
    );
  if (nothing)
    return assertNo(length < 0 ? undefined : new Mismatch('Something arrived.', 'nothing', sofar()));
  if (length < 0 && given.fails === 'timeout') {
    if (terminal.size === 0) throw new BluerigError('timeout', 'Nothing arrived.');
    throw new Mismatch(
      'Something arrived, so this is no timeout.',
      'nothing',
      sofar(),
      'Take what does arrive with a "receive" of its own first.',
    );
  }
  if (length < 0 && (wanted ?? (given.hex && terminal.size > 0)))
    return checkContent(`After ${formatDuration(within)}, what arrived`, given, terminal.peek());
  if (length < 0)
    throw new Mismatch(
      `After ${formatDuration(within)}: ${line === undefined ? 'The text' : 'A whole line'} has not arrived.`,
      given.hex?.source ?? showValue(line ?? contains),
      sofar(),
      terminal.size === 0
        ? 'A serial device answers once a line has ended, and only by a rule that matches it.'
        : undefined,
    );
  if (line === undefined) checkContent('What arrived', given, terminal.take(length));
  else assertNo(differs('The line', line, terminal.takeLine(length)));
}

export function pair(
  world: World,
  { central, device }: { central?: string; device?: string },
  options: PairingOptions,
): Promise<void> {
  const classic = classicOf(world);
  const address = classic.addressOf(device);
  return classic.hostOf(central).stack.using(address, (peer) => peer.pair(options));
}

/** Runs `work` in the folder that holds `path`, with the last name of that path. */
function atPath<T>(
  world: World,
  { path = [], ...where }: { path?: string[]; device?: string; central?: string },
  work: (client: ObexClient, name: string) => Promise<T>,
  create = false,
): Promise<T> {
  const openService = classicOf(world).servicesOf(where);
  return withFolder(openService, path.slice(0, -1), (client) => work(client, path.at(-1) ?? ''), create);
}

export const CLASSIC_ACTIONS: { [K in ClassicStepKind]: (world: World, options: StepOptions<K>) => unknown } =
  {
    async inquire(world, given) {
      const classic = classicOf(world);
      const found = await classic.hostOf(given.central).inquireChecked(given);
      const names = found.map(({ address }) => classic.nameAt(address));
      assertFinds('devices found', given.finds, names);
    },
    async browse(world, { device, central, uuid, finds }) {
      const classic = classicOf(world);
      const records = await classic
        .hostOf(central)
        .stack.using(classic.addressOf(device), (peer) => peer.services(uuid === undefined ? [] : [uuid]));
      const names = records.map(({ name, uuids: [first = ''] }) => name ?? shortUuid(first));
      assertFinds('services', finds, names);
    },
    open,
    send,
    receive,
    close(world, { central }) {
      const [name, terminal] = terminalOf(world, central);
      classicOf(world).terminals.delete(name);
      return terminal.close();
    },
    push: (world, given) =>
      withObex(classicOf(world).servicesOf(given), ServiceClass.objectPush, (client) =>
        client.put(given.name, contentOf(given)),
      ),
    put: (world, given) => atPath(world, given, (client, name) => client.put(name, contentOf(given)), true),
    async get(world, given) {
      const { body } = await atPath(world, given, (client, name) => client.get(name));
      checkContent(given.path.join('/'), given, body);
    },
    async list(world, given) {
      const entries = await atPath(world, given, async (client, name) => {
        if (name) await client.setPath(name, { create: false });
        return client.list();
      });
      const names = entries.map(({ name, folder }) => (folder ? `${name}/` : name));
      assertFinds('entries', given.finds, names);
    },
    delete: (world, given) => atPath(world, given, (client, name) => client.delete(name)),
    expectFile(world, given) {
      const { id, classic } = world.spec(given.device);
      if (!classic?.files && !classic?.services?.some((each) => each.objectPush ?? each.fileTransfer))
        throw mistake(`Device "${id}" has no files. Name one with a fileTransfer or objectPush service.`);
      const files = classicOf(world).devices.get(id)?.files;
      const found = files?.find(given.path);
      const name = given.path.join('/');
      const folder = given.path.slice(0, -1);
      const holder = files?.find(folder);
      if (given.exists === false && (!holder || holder instanceof Uint8Array))
        throw new Mismatch(
          `There is no folder ${folder.join('/')} either.`,
          `a folder without ${given.path.at(-1)}`,
          'no such folder',
          'If that is meant, check the folder.',
        );
      assertNo(
        differs(
          `Whether ${name} exists`,
          given.exists ?? true,
          given.exists === undefined ? found instanceof Uint8Array : found !== undefined,
        ),
      );
      if (found instanceof Uint8Array) checkContent(name, given, found);
    },
  };
