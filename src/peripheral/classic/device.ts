// Gives a scenario's device its Classic host, its LE channels, and the services on both.
import { DEVICE_KINDS } from '../../bluetooth/device-class.js';
import { BluerigError, hasCode } from '../../bluetooth/errors.js';
import { Status } from '../../bluetooth/status.js';
import { isUuid16 } from '../../bluetooth/uuid.js';
import { Channel } from '../../host/channel.js';
import { stackOn } from '../../host/classic/stack-on.js';
import type { Policy, Stack } from '../../host/classic/stack.js';
import type { DataChannel } from '../../host/data-channel.js';
import type { Acceptor } from '../../host/l2cap/listeners.js';
import { serveObex } from '../../host/obex/server.js';
import { SerialPort } from '../../host/rfcomm/serial-port.js';
import { sequence, uint16, uuidElement } from '../../host/sdp/element.js';
import { Attribute, type Attributes } from '../../host/sdp/record.js';
import { errorResponse } from '../../host/sdp/server.js';
import type { Path } from '../../scenario/problem.js';
import {
  bytesOf,
  type ClassicService,
  type ClassicSpec,
  type LeChannelSpec,
} from '../../scenario/schema/classic.js';
import { leAcceptorsOf } from '../le-channels.js';
import type { Peripheral } from '../peripheral.js';
import { RuleTable } from '../protocol/rule-table.js';
import type { Evaluator } from '../rules/evaluator.js';
import { FileTree } from './file-tree.js';
import { withFaults } from './obex-faults.js';
import { fileTransfer, objectPush } from './obex-profiles.js';
import { securityOf } from './pairing.js';
import { serveChat, serveSerial } from './serial.js';
import { breakLink, ServedChannel, strike } from './served-channel.js';

const PICONET_SIZE = 7;
const SUPPORTED_FORMATS = 0x0303;
const ANY_FORMAT = 0xff;

/** What the profile of a standard class asks a record to have. */
function profileAttributes({ role, uuid }: ClassicService): Attributes {
  const attributes: Attributes = {};
  if (role && isUuid16(uuid))
    attributes[Attribute.profiles] = sequence(sequence(uuidElement(uuid), uint16(0x0100)));
  if (role === 'objectPush') attributes[SUPPORTED_FORMATS] = sequence({ type: 'uint8', value: ANY_FORMAT });
  return attributes;
}

export class ClassicDevice {
  /** They outlast a reboot. */
  readonly files: FileTree;
  readonly stack: Stack | undefined;
  readonly #peripheral: Peripheral;
  readonly #evaluator: Evaluator;

  constructor(peripheral: Peripheral, evaluator: Evaluator) {
    const { classic, channels } = peripheral.spec;
    this.#peripheral = peripheral;
    this.#evaluator = evaluator;
    this.files = new FileTree(
      (classic?.files ?? []).map(({ path, content }) => ({ path, bytes: content && bytesOf(content) })),
    );
    for (const [index, spec] of channels.entries())
      leAcceptorsOf(peripheral).set(
        spec.psm,
        this.#acceptor(spec, ['channels', index], (dataChannel) => new Channel(dataChannel, true)),
      );
    this.stack = classic && this.#build(classic);
  }

  #build(spec: ClassicSpec): Stack {
    const {
      controller,
      warn,
      hooks,
      spec: { name },
    } = this.#peripheral;
    const {
      class: deviceClass = DEVICE_KINDS.uncategorized.bits,
      discoverable = true,
      connectable = true,
      services = [],
    } = spec;
    const stack = stackOn(
      controller,
      warn,
      { name, deviceClass, discoverable, connectable },
      this.#policy(spec),
    );
    for (const [index, service] of services.entries()) {
      const { role, channel, psm } = service;
      const path = ['classic', 'services', index];
      stack.registry.register({
        ...service,
        obex: role === 'objectPush' || role === 'fileTransfer',
        attributes: profileAttributes(service),
      });
      if (role && channel)
        stack.serialAcceptors.set(
          channel,
          this.#acceptor(service, path, (dlc) => new SerialPort(dlc)),
        );
      if (role && psm)
        stack.acceptors.set(
          psm,
          this.#acceptor(service, path, (dataChannel) => new Channel(dataChannel, true)),
        );
    }
    hooks.on('boot', () => stack.start());
    hooks.on('halt', () => stack.stop(new BluerigError('disconnected', 'The device lost its power.')));
    return stack;
  }

  #policy({ maxCentrals = PICONET_SIZE }: ClassicSpec): Policy {
    const peripheral = this.#peripheral;
    const { hooks, faults, clock, controller } = peripheral;
    const doomed = new Map<string, number>();
    /** Those that are accepted, but not yet connected. */
    const admitted = new Set<string>();
    return {
      security: securityOf(peripheral),
      page(address, answer) {
        const { classic: bonded } = peripheral.bonds;
        if (peripheral.spec.pairing.bondedOnly && bonded.size > 0 && !bonded.has(address))
          return answer(Status.unacceptableAddress);
        const decide = (): void => {
          const full = controller.linksOf('classic').length + admitted.size >= maxCentrals;
          if (!full) admitted.add(address);
          clock.after(1, () => admitted.delete(address));
          answer(full ? Status.limitedResources : Status.success);
        };
        const effect = faults.take('connect', address);
        if (effect?.kind === 'disconnect') doomed.set(address, effect.reason);
        if (effect?.kind === 'delay') hooks.after(effect.delayUs, decide);
        else if (!effect || effect.kind === 'disconnect') decide();
      },
      connected({ address }) {
        const reason = doomed.get(address);
        admitted.delete(address);
        doomed.delete(address);
        hooks.emit('connect', address);
        if (reason !== undefined) breakLink(peripheral, address, false, reason);
      },
      disconnected({ address }, reason) {
        if (peripheral.powered && !clock.closed) hooks.emit('disconnect', address, reason);
      },
      sdp: (request, channel, answer) =>
        clock.guard(async () => {
          const fault = await strike(peripheral, 'discovery', channel.peer);
          if (fault?.kind === 'error') channel.send(errorResponse(request, fault.code));
          else if (fault?.kind !== 'drop') channel.send(fault ? faults.corrupt(answer()) : answer());
        }),
    };
  }

  #acceptor<C extends DataChannel>(
    service: ClassicService | LeChannelSpec,
    path: Path,
    wrap: (dataChannel: C) => Channel,
  ): Acceptor<C> {
    const peripheral = this.#peripheral;
    const room = new Set<ServedChannel>();
    const table = service.serial && new RuleTable(this.#evaluator, service.serial, [...path, 'serial']);
    const serve = async (served: ServedChannel): Promise<void> => {
      const { objectPush: push, fileTransfer: transfer } = service as ClassicService;
      if (table) return serveSerial(served, table);
      if (service.chat) return serveChat(served, room);
      if (service.echo) for await (const chunk of served.input()) await served.say(chunk);
      else
        await serveObex(
          served.channel,
          withFaults(
            push
              ? objectPush(this.files, push.folder ?? [])
              : fileTransfer(this.files, transfer?.readOnly ?? false),
            served,
          ),
        );
    };
    return {
      mtu: service.mtu,
      needs: service.authenticated ? 'authenticated' : service.encrypted ? 'encrypted' : undefined,
      credits: (service as LeChannelSpec).credits,
      hasRoom: () => true,
      accept(dataChannel) {
        const channel = wrap(dataChannel);
        serve(new ServedChannel(peripheral, channel, service, path[0] === 'channels')).catch(
          (error: unknown) => {
            // That a client is gone is no fault of the device's.
            const gone =
              error === channel.errored ||
              hasCode(error, 'disconnected') ||
              hasCode(error, 'timeout') ||
              hasCode(error, 'refused');
            if (!gone && (error as NodeJS.ErrnoException).code !== 'ERR_STREAM_PREMATURE_CLOSE')
              peripheral.clock.fail(error);
            channel.destroy();
          },
        );
      },
    };
  }
}
