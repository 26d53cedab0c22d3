// No order of packets may get a protected value out, or in. The attacker has the address of the device's bonded owner.
import assert from 'node:assert/strict';
import fc from 'fast-check';
import { z } from 'zod';
import { Channel } from '../../bluetooth/acl.js';
import { toHex } from '../../bluetooth/bytes.js';
import { BluerigError } from '../../bluetooth/errors.js';
import { Commands, Events } from '../../bluetooth/hci.js';
import { Reason } from '../../bluetooth/status.js';
import { policyOf, type Protection } from '../../host/pairing/policy.js';
import { Prompts, userOf } from '../../host/pairing/user.js';
import { unnumbered, type Bond } from '../../host/smp/keys.js';
import { SecurityManager } from '../../host/smp/manager.js';
import { openApp } from '../../rig/apps.js';
import { startWorld } from '../../rig/start-world.js';
import type { World } from '../../rig/world.js';
import { checkScenario } from '../../scenario/load.js';
import type { Scenario } from '../../scenario/model.js';
import { textSource } from '../../scenario/source.js';
import { Air } from '../../sim/air.js';
import { SECOND_US } from '../../text/duration.js';
import { byteEdits, editedBytes, editsShape, hexShape, mutatedHex } from '../mutate.js';
import { mustBeRefusal, target } from '../target.js';
import { smpPdus } from './packets.js';
import { lePackets, RawHost } from './raw-host.js';

const PASSKEY = '042913';
/** Each with the handle of its value, whose 0x2902 follows. Saved findings name these, so only add at the end. */
const SECRETS = [
  { id: 'encrypted', handle: '0e00', type: 'f1ff', hex: 'e1e2e3e4e5e6' },
  { id: 'authenticated', handle: '1100', type: 'f2ff', hex: 'a1a2a3a4a5a6' },
] as const;
const PROPERTIES = '[read, write, writeWithoutResponse, signedWrite, notify, indicate]';
const SAFE = `
devices:
  safe:
    pairing: { io: display, passkey: '${PASSKEY}' }
    services:
      - uuid: fff0
        characteristics:
          - { id: encrypted, uuid: fff1, properties: ${PROPERTIES}, hex: ${SECRETS[0].hex}, encrypted: true }
          - { id: authenticated, uuid: fff2, properties: ${PROPERTIES}, hex: ${SECRETS[1].hex}, authenticated: true }
    behavior: [{ every: 150ms, notify: [encrypted, authenticated] }]
`;

const requests = SECRETS.flatMap(({ handle, type, hex }) => {
  const configuration = toHex(Uint8Array.of(parseInt(handle.slice(0, 2), 16) + 1, 0));
  return [
    `0a${handle}`,
    `0c${handle}0000`,
    `0e${handle}0500`,
    `20${handle}0500`,
    `080100ffff${type}`,
    `060100ffff${type}${hex}`,
    `12${handle}00`,
    `52${handle}00`,
    `16${handle}000000`,
    `12${configuration}0100`,
    `12${configuration}0200`,
    `16${configuration}00000100`,
  ];
});

const actionShape = z.union([
  z.object({ att: hexShape }),
  z.object({ smp: hexShape }),
  /** The attacker's packet of that number is edited, and the action ends after that many milliseconds. */
  z.object({
    pair: z.enum(['justWorks', 'guess', 'know']),
    legacy: z.boolean(),
    packet: z.int(),
    edits: editsShape,
    ms: z.int().min(0).max(60_000),
  }),
  /** With that one of the keys that it has got so far. The first is all zeros. */
  z.object({ encrypt: z.int().min(0) }),
  z.object({ reconnect: z.literal(true) }),
]);
type Action = z.output<typeof actionShape>;

const actions: fc.Arbitrary<Action> = fc.oneof(
  { weight: 5, arbitrary: fc.record({ att: fc.constantFrom(...requests, '1801', '1e') }) },
  fc.record({ att: mutatedHex(fc.constantFrom(...requests)) }),
  fc.record({ smp: fc.oneof(smpPdus, mutatedHex(smpPdus)) }),
  {
    weight: 3,
    arbitrary: fc.record({
      pair: fc.constantFrom('justWorks', 'guess', 'know'),
      legacy: fc.boolean(),
      packet: fc.oneof(fc.constant(-1), fc.nat(8), fc.nat(46)),
      edits: byteEdits,
      ms: fc.oneof(fc.constant(1000), fc.noBias(fc.nat(120))),
    }),
  },
  fc.record({ encrypt: fc.nat(3) }),
  fc.constant({ reconnect: true as const }),
);

class Attacker {
  /** The best that the link has had since this was last reset. */
  best: Protection | undefined;
  readonly host: RawHost;
  readonly #world: World;
  readonly #keys: Bond[] = [];
  #manager: SecurityManager | undefined;
  #edit: (pdu: Buffer) => Buffer = (pdu) => pdu;

  constructor(world: World, address: string) {
    this.#world = world;
    this.host = new RawHost(world, world.air.addController('attacker', address));
    this.host.onPacket = (event, frame) => {
      if (event && Events.disconnectionComplete.matches(event))
        this.#manager?.lose(new BluerigError('disconnected', 'The link was lost.'));
      if (event) this.#manager?.event(event);
      if (frame?.channel === Channel.security && frame.payload.length > 0)
        this.#manager?.receive(frame.payload);
      if (!this.best?.authenticated) this.best = this.#manager?.protection ?? this.best;
    };
  }

  async act(action: Action): Promise<void> {
    const { host } = this;
    if (host.handle === undefined) await this.#connect();
    const { handle = 0 } = host;
    this.best = this.#manager?.protection;
    if ('att' in action) return host.exchange(lePackets(handle, Channel.att, Buffer.from(action.att, 'hex')));
    if ('smp' in action)
      return host.exchange(lePackets(handle, Channel.security, Buffer.from(action.smp, 'hex')));
    if ('reconnect' in action)
      return host.exchange([Commands.disconnect.write({ handle, reason: Reason['remote-user'] })]);
    host.frames = [];
    if ('encrypt' in action)
      this.#manager?.encrypt(this.#keys[action.encrypt - 1] ?? this.#zeroKey).catch(mustBeRefusal);
    else this.#pair(action);
    await this.#world.clock.advance('ms' in action ? action.ms * 1000 : SECOND_US / 5);
  }

  get #zeroKey(): Bond {
    return {
      protection: { authenticated: false, secureConnections: false, keySize: 16 },
      longTermKey: unnumbered(new Uint8Array(16)),
      peer: { type: 0, address: this.#world.spec(undefined).address },
      resolvingKey: undefined,
      ownSigningKey: undefined,
      peerSigningKey: undefined,
    };
  }

  #pair({ pair, legacy, packet, edits }: Extract<Action, { pair: string }>): void {
    let sent = 0;
    this.#edit = (pdu) => (sent++ === packet ? editedBytes(pdu, edits) : pdu);
    const policy = policyOf({ secureConnections: !legacy }, pair === 'justWorks' ? 'none' : 'keyboard');
    const user = userOf(new Prompts(), { passkey: pair === 'know' ? PASSKEY : '042912' }, () => undefined);
    this.#manager?.pair(policy, user).then((bond) => bond && this.#keys.push(bond), mustBeRefusal);
  }

  async #connect(): Promise<void> {
    const { host } = this;
    const { controller } = host;
    await host.connect();
    const { handle = 0 } = host;
    const own = controller.ownAddress(0);
    this.#manager = new SecurityManager(
      {
        isCentral: true,
        handle,
        own,
        peer: this.#zeroKey.peer,
        timers: this.#world.clock,
        random: controller.random,
        send: (pdu) =>
          lePackets(handle, Channel.security, this.#edit(pdu)).forEach((each) => controller.send(each)),
        command: (packet) => controller.send(packet),
      },
      { identity: { address: own, resolvingKey: undefined }, bond: () => undefined, asked: () => {} },
    );
  }
}

let scenario: Scenario | undefined;

async function attack(world: World, all: Action[]): Promise<void> {
  const owner = openApp(world, undefined, { as: 'owner', pairing: { passkey: PASSKEY } });
  await owner.firstReady();
  await owner.pair();
  for (const { type } of SECRETS) await owner.characteristic(type.slice(2) + type.slice(0, 2)).subscribe();
  await owner.disconnect();

  const device = world.device(undefined);
  const attacker = new Attacker(world, world.central('owner').controller.publicAddress);
  for (const action of all) {
    await attacker.act(action);
    const { best, host } = attacker;
    const heard = host.frames
      .filter(({ channel }) => channel === Channel.att)
      .map(({ payload }) => toHex(payload));
    for (const { id, handle, hex } of SECRETS) {
      const leaked = heard.some((pdu) => pdu.startsWith(`07${handle}`) || pdu.includes(hex.slice(0, 8)));
      const changed = toHex(device.bytes(id)) !== hex;
      const allowed = id === 'encrypted' ? best !== undefined : best?.authenticated;
      assert(
        allowed || !(leaked || changed),
        `"${id}" was ${leaked ? 'given out' : 'written'} on a link that is not ${id}.`,
      );
      if (changed) device.set(id, Buffer.from(hex, 'hex'));
    }
  }
}

export const pairing = target({
  name: 'pairing',
  batch: 4,
  shape: z.array(actionShape),
  inputs: () => fc.array(actions, { maxLength: 25, size: 'max' }),
  async check(all) {
    const world = startWorld((scenario ??= checkScenario(textSource(SAFE, 'safe.yaml'))), new Air(1));
    try {
      await attack(world, all);
    } finally {
      world.close();
    }
  },
});
