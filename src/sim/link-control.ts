// The procedures that change an LE link (Core Vol 6 Part B 5.1).
import type { ParameterRange } from '../bluetooth/connection-parameters.js';
import { Events } from '../bluetooth/hci.js';
import { Phy, physIn, SHORTEST_LENGTH, type DataLength } from '../bluetooth/phy.js';
import { Reason, Status } from '../bluetooth/status.js';
import type { Timer } from './clock.js';

import { RESPONSE_TIMEOUT_US } from './link-encryption.js';
import type { Link, LinkEnd, LinkParameters } from './link.js';

const FASTEST_FIRST = [Phy['2M'], Phy['1M'], Phy.coded];
/** The links whose central's host has yet to answer a request for parameters. */
const asked = new WeakMap<Link, Timer>();

const isLength = (a: DataLength, b: DataLength): boolean => a.octets === b.octets && a.time === b.time;

function reportLengths(link: Link): void {
  for (const end of link.ends)
    end.report(Events.leDataLengthChange, {
      txOctets: end.length.octets,
      txTime: end.length.time,
      rxOctets: end.peer.length.octets,
      rxTime: end.peer.length.time,
    });
}

/** Each controller takes the longest packets, so what a host asks to send is what it gets (5.1.9). */
export function updateLength(from: LinkEnd, length: DataLength): void {
  from.link.send(from, 9, () => {
    if (isLength(from.length, length)) return;
    from.sendWith({ length });
    reportLengths(from.link);
  });
}

/** It rides on the first connection event, and so takes no time. */
export function startWithSuggestedLengths(link: Link): void {
  for (const end of link.ends) end.sendWith({ length: end.controller.suggestedLength });
  if (link.ends.some(({ length }) => !isLength(length, SHORTEST_LENGTH))) reportLengths(link);
}

/** Each direction gets the fastest PHY that both sides would have, and otherwise stays (5.1.10). */
export function updatePhy(from: LinkEnd): void {
  const { link } = from;
  const choose = ({ phyPreference, peer, modulation }: LinkEnd): number =>
    FASTEST_FIRST.find((phy) => physIn(phyPreference.tx & peer.phyPreference.rx).includes(phy)) ??
    modulation.phy;
  link.send(from, 3, () =>
    link.atInstant(() => {
      const changed = link.ends.some((end) => choose(end) !== end.modulation.phy);
      for (const end of link.ends)
        end.sendWith({ modulation: { phy: choose(end), symbols: end.phyPreference.symbols } });
      for (const end of changed ? link.ends : [from]) {
        const phys = { txPhy: end.modulation.phy, rxPhy: end.peer.modulation.phy };
        end.report(Events.lePhyUpdateComplete, { status: Status.success, ...phys });
      }
    }),
  );
}

function refuseParameters(link: Link, status: number): void {
  link.send(link.central, 3, () =>
    link.peripheral.report(Events.leConnectionUpdateComplete, { status, ...link.parameters }),
  );
}

/** A peripheral can only ask. A central's host that has masked the request refuses it (5.1.7). */
export function requestParameters(link: Link, range: ParameterRange): void {
  link.send(link.peripheral, 24, () => {
    const { controller, handle } = link.central;
    if (handle === undefined) return;
    if (asked.has(link)) return refuseParameters(link, Status.procedureCollision);
    if (!controller.emit(Events.leParameterRequest, { ...range, handle }))
      return refuseParameters(link, Reason['unsupported-feature']);
    asked.set(
      link,
      link.after(RESPONSE_TIMEOUT_US, () => link.drop(Reason['response-timeout'])),
    );
  });
}

/** With the new parameters, or the reason for refusing. False if nothing was asked. */
export function answerParameters(from: LinkEnd, answer: LinkParameters | number): boolean {
  const { link } = from;
  const timeout = from === link.central ? asked.get(link) : undefined;
  if (!timeout) return false;
  timeout.cancel();
  asked.delete(link);
  if (typeof answer === 'number') refuseParameters(link, answer);
  else link.update(from, answer);
  return true;
}
