// The library's methods for bonds, which only Android has.
import { Failure } from '../failure.js';
import type { NativePhone } from '../native-phone.js';
import type { Emit, Methods } from '../native-types.js';
import type { RemoteDevice } from '../remote-device.js';
import { crashUnlessPermitted, neverAnswers, Rejection } from './errors.js';
import { peripheralOf } from './peripherals.js';

/** The library hears of bonds through a receiver, which start() registers. */
export function bondMethods(
  phone: NativePhone,
  emit: Emit,
  known: (id: string) => RemoteDevice,
  isStarted: () => boolean,
): Methods {
  /** The device of the one createBond that may be under way. */
  let bonding: RemoteDevice | undefined;
  const tellBonded = (device: RemoteDevice): void => emit('onPeripheralDidBond', peripheralOf(phone, device));
  phone.listeners.add((event) => {
    if (event.about === 'bonded' && phone.isAndroid && isStarted() && event.device !== bonding)
      tellBonded(event.device);
  });
  const bonded = (): Promise<string[]> => phone.ask({ do: 'bonded' });
  const beforeStart = (method: string): Promise<never> =>
    neverAnswers(phone, `${method}() before start()`, 'Await start() first.');
  return {
    async getBondedPeripherals() {
      crashUnlessPermitted(phone, 'getBondedPeripherals');
      const addresses = phone.state === 'on' ? await bonded() : [];
      return addresses.map((address) => peripheralOf(phone, phone.deviceAt(address)));
    },
    async createBond(id: string, pin: string | null) {
      crashUnlessPermitted(phone, 'createBond');
      const device = known(id);
      const isBonded = async (): Promise<boolean> => (await bonded()).includes(device.address);
      if (phone.state !== 'on') throw new Rejection('Create bond request fail');
      if (await isBonded()) return;
      if (bonding) throw new Rejection('Only allow one bond request at a time');
      bonding = device;
      await phone.bond(device, pin ?? undefined).catch((error: unknown) => {
        if (!(error instanceof Failure)) throw error;
        phone.warn(`createBond: ${error.message}`);
      });
      if (!isStarted()) await beforeStart('createBond');
      if (id !== device.id)
        await neverAnswers(phone, 'createBond() with an address in lower case', 'Use capitals.');
      bonding = undefined;
      if (!(await isBonded())) throw new Rejection('Bond request has been denied');
      phone.afterPromises(() => tellBonded(device));
    },
    async removeBond(id: string) {
      const device = known(id);
      if (!phone.has('connect')) throw new Rejection('Remove bond request fail');
      await phone
        .ask({ do: 'unbond', address: device.address })
        .catch(() => neverAnswers(phone, 'removeBond() without a bond', 'Ask getBondedPeripherals() first.'));
      await phone.disconnect(device);
      if (!isStarted()) await beforeStart('removeBond');
    },
  };
}
