import { StringDecoder } from 'node:string_decoder';
import { messageOf } from '../bluetooth/errors.js';
import { ServiceClass, shortUuid, uuid16 } from '../bluetooth/uuid.js';
import type { Terminal } from '../central/classic/terminal.js';
import type { ServiceRecord } from '../host/sdp/record.js';
import { classicCode } from '../rig/classic-code.js';
import type { World } from '../rig/world.js';
import { bytesOf, splitPath } from '../scenario/schema/classic.js';
import type { Step } from '../scenario/schema/steps.js';
import { printableLines } from '../text/printable.js';
import type { ClassicServiceView, ClassicView } from './protocol.js';

const KEPT_CHARACTERS = 20_000;
/** A longer answer would make a recorded test unreadable. */
const LONGEST_CHECK = 400;
const OBEX = uuid16(0x0008);

function serviceView({ name, uuids, protocols, channel, psm }: ServiceRecord): ClassicServiceView {
  const use = uuids.includes(ServiceClass.fileTransfer)
    ? 'files'
    : psm !== undefined && !protocols.includes(OBEX)
      ? 'terminal'
      : undefined;
  return { name: name ?? shortUuid(uuids[0] ?? ''), use, ...(channel === undefined ? { psm } : { channel }) };
}

interface Session {
  terminal: Terminal;
  title: string;
  decoder: StringDecoder;
  transcript: { sent: boolean; text: string }[];
  unchecked: string;
}

/** The Classic side of the first app: the devices that it found, its terminal and its folder. */
export class ConsoleClassicApp {
  readonly #world: World;
  readonly central: string;
  #search: ClassicView['search'] = 'none';
  #devices: ClassicView['devices'] = [];
  #session: Session | undefined;
  #folder: ClassicView['folder'];

  constructor(world: World, central: string) {
    this.#world = world;
    this.central = central;
  }

  get view(): ClassicView {
    const session = this.#collect();
    const error = session?.terminal.channel.errored;
    const terminal = session && {
      title: session.title,
      open: session.terminal.open,
      error: error ? messageOf(error) : undefined,
      transcript: session.transcript.map(({ sent, text }) => ({
        sent,
        text: printableLines(text.replace(/\r\n?/g, '\n')),
      })),
    };
    return {
      central: this.central,
      withLe: [...this.#world.scenario.devices.values()].some(({ le }) => le),
      search: this.#search,
      devices: this.#devices,
      terminal,
      folder: this.#folder,
    };
  }

  async search(): Promise<void> {
    if (this.#search === 'running') return;
    this.#search = 'running';
    const classic = classicCode().classicOf(this.#world);
    const host = classic.hostOf(this.central);
    host.pairing.settings = { attended: true };
    try {
      const found = await host.inquire();
      this.#devices = found.map(({ address, name = 'Unnamed device', kind, rssi }) => ({
        id: classic.nameAt(address),
        name,
        address,
        kind,
        rssi,
        services: [],
      }));
      for (const device of this.#devices) {
        const records = await host.stack
          .using(device.address, (peer) => peer.services())
          .catch((error: unknown) => this.#world.warn(`${device.name}: ${messageOf(error)}`));
        device.services = (records ?? []).map(serviceView);
      }
    } finally {
      this.#search = 'done';
    }
  }

  async showFolder(device: string | undefined, where = ''): Promise<void> {
    if (device === undefined) return void (this.#folder = undefined);
    const path = splitPath(where);
    this.#folder = {
      device,
      path,
      entries: await classicCode().withFolder(
        classicCode().classicOf(this.#world).servicesOf({ device, central: this.central }),
        path,
        (client) => client.list(),
      ),
    };
  }

  /** With `upload` it stores that, and otherwise it gives the file. */
  async transfer(device: string, where: string, upload?: Buffer): Promise<Buffer> {
    const path = splitPath(where);
    const name = path.pop() ?? '';
    return classicCode().withFolder(
      classicCode().classicOf(this.#world).servicesOf({ device, central: this.central }),
      path,
      async (client) =>
        upload ? client.put(name, upload).then(() => Buffer.alloc(0)) : (await client.get(name)).body,
    );
  }

  /** Runs a step, and keeps the transcript in the order in which things happened. */
  async during({ kind, options }: Step, run: () => Promise<void>): Promise<void> {
    this.#collect();
    if (kind === 'send' && options.central === this.central)
      this.#note(
        true,
        options.line === undefined ? Buffer.from(bytesOf(options) ?? []).toString() : `${options.line}\n`,
      );
    await run();
    const terminal = classicCode().classicOf(this.#world).terminals.get(this.central);
    if (terminal === this.#session?.terminal) return;
    const title =
      this.#devices.find(({ address }) => address === terminal?.channel.peer)?.name ??
      terminal?.channel.peer ??
      '';
    this.#session = terminal && {
      terminal,
      title,
      decoder: new StringDecoder(),
      transcript: [],
      unchecked: '',
    };
  }

  /** For a recording: steps that expect what has arrived since the last call. */
  takeChecks(): object[] {
    const session = this.#collect();
    const text = session?.unchecked;
    if (!text) return [];
    session.unchecked = '';
    return [
      {
        receive: {
          central: this.central,
          ...(text.length < LONGEST_CHECK ? { text } : { contains: text.slice(-40) }),
        },
      },
    ];
  }

  #collect(): Session | undefined {
    const session = this.#session;
    if (!session || session.terminal.size === 0) return session;
    const text = session.decoder.write(session.terminal.take());
    session.unchecked = (session.unchecked + text).slice(-LONGEST_CHECK);
    this.#note(false, text);
    return session;
  }

  #note(sent: boolean, text: string): void {
    const transcript = this.#session?.transcript ?? [];
    const earlier = transcript.at(-1)?.sent === sent ? transcript.pop()?.text : undefined;
    transcript.push({ sent, text: ((earlier ?? '') + text).slice(-KEPT_CHARACTERS) });
    for (let size = transcript.reduce((sum, each) => sum + each.text.length, 0); size > KEPT_CHARACTERS;)
      size -= transcript.shift()?.text.length ?? size;
  }
}
