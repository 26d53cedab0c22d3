// The native module of react-native-ble-manager.
import type { Emit, Methods } from '../native-types.js';
import { bytesOfHex, wholeUuid } from '../bytes.js';
import { Failure, type NativePhone, type RemoteDevice } from '../native-phone.js';
import { scanFilter } from '../scan-filter.js';
import { neverAnswers, Rejection, rejectionOf } from './errors.js';
import { connectedDevice, gattMethods, uuidOf } from './gatt.js';
import { deviceWith, idOf, peripheralOf, servicesOf } from './peripherals.js';

interface ScanOptions {
  serviceUUIDs: string[];
  seconds: number;
  allowDuplicates: boolean;
  legacy?: boolean;
  exactAdvertisingName?: string[];
  manufacturerData?: { manufacturerId: number; manufacturerData?: number[]; manufacturerDataMask?: number[] };
}

const SCAN_TIMED_OUT = 10;
const LONGEST_VALUE = 512;

function filterOf(phone: NativePhone, options: ScanOptions): (device: RemoteDevice) => boolean {
  const { serviceUUIDs, allowDuplicates, legacy, exactAdvertisingName: names = [] } = options;
  const services = serviceUUIDs.flatMap((uuid) => wholeUuid(uuid) ?? []);
  if (services.length === 0 && serviceUUIDs.length > 0)
    throw new Rejection('Invalid UUID format in serviceUUIDs: all UUIDs are invalid');
  const maker = phone.isAndroid ? options.manufacturerData : undefined;
  if (maker?.manufacturerData && maker.manufacturerData.length !== (maker.manufacturerDataMask ?? []).length)
    throw new Rejection('manufacturerData and manufacturerDataMask must have the same length');
  const isNamed = ({ advertised }: RemoteDevice): boolean => names.includes(advertised?.name ?? '');
  const isMade = ({ advertised }: RemoteDevice): boolean =>
    advertised?.manufacturers.some(({ company, data }) => {
      const bytes = bytesOfHex(data);
      const fits = (byte: number, at: number): boolean =>
        at < bytes.length && ((byte ^ (bytes[at] ?? 0)) & (maker?.manufacturerDataMask?.[at] ?? 0xff)) === 0;
      return company === maker?.manufacturerId && (maker.manufacturerData ?? []).every(fits);
    }) ?? false;
  if (!phone.isAndroid) {
    const passes = scanFilter(phone, { services, allowDuplicates });
    return (device) => passes(device) && (names.length === 0 || isNamed(device));
  }
  // On Android each is a filter of its own, and any one is enough.
  const isHeard = scanFilter(phone, { services: [], extended: legacy === false });
  const hasService = ({ advertised }: RemoteDevice): boolean =>
    services.some((uuid) => advertised?.services.includes(uuid));
  const hasFilters = services.length + names.length > 0 || maker !== undefined;
  return (device) =>
    isHeard(device) && (!hasFilters || hasService(device) || isNamed(device) || isMade(device));
}

export function bleManager(phone: NativePhone, emit: Emit): Methods {
  const { isAndroid } = phone;
  const scanner = {};
  const discovered = new Set<RemoteDevice>();
  let passes: ((device: RemoteDevice) => boolean) | undefined;
  let isStarted = false;
  const described = (device: RemoteDevice): object => peripheralOf(phone, device);
  const refuse = (text: string) => (): never => {
    throw new Rejection(text);
  };
  const lacks = (name: string): (() => never) =>
    refuse(isAndroid ? `bluerig has no ${name}.` : 'Not supported');
  const onAndroid = (method: Methods[string]): Methods[string] =>
    isAndroid ? method : refuse('Not supported');
  const onLink =
    (action: string, work: (device: RemoteDevice, ...given: never[]) => Promise<unknown>) =>
    (id: string, ...rest: never[]): Promise<unknown> => {
      const device = connectedDevice(phone, id);
      return work(device, ...rest).catch((error: unknown) => {
        throw rejectionOf(error, phone, device, action);
      });
    };
  const known = (id: string): RemoteDevice => {
    const device = phone.deviceOf(id);
    if (device) return device;
    throw new Rejection(
      isAndroid
        ? 'Invalid peripheral uuid'
        : phone.isId(id)
          ? `Could not find peripheral ${id}.`
          : `Wrong UUID format ${id}`,
    );
  };
  const tellDisconnected = ({ id, status }: RemoteDevice): void =>
    emit('onDisconnectPeripheral', {
      peripheral: idOf(phone, { id }),
      ...(isAndroid
        ? { status: status ?? 0 }
        : status !== undefined && { domain: 'CBErrorDomain', code: status }),
    });
  const stopScan = async (status: number): Promise<void> => {
    passes = undefined;
    await phone.stopScan(scanner);
    emit('onStopScan', { status });
  };

  phone.listeners.add((event) => {
    if (!isStarted) return;
    if (event.about === 'state') emit('onDidUpdateState', { state: event.state });
    if (event.about === 'state' && isAndroid && event.state === 'off') discovered.clear();
    if (event.about === 'scanEnded') stopScan(SCAN_TIMED_OUT).catch(() => {});
    if (event.about === 'disconnected') tellDisconnected(event.device);
    if (event.about === 'bonded' && isAndroid) emit('onPeripheralDidBond', described(event.device));
    if (event.about !== 'advertised' || !passes?.(event.device)) return;
    discovered.add(event.device);
    emit('onDiscoverPeripheral', described(event.device));
  });

  return {
    ...gattMethods(phone, emit),
    start() {
      isStarted = true;
      if (!isAndroid) emit('onDidUpdateState', { state: phone.state });
    },
    isStarted: () => isStarted,
    checkState() {
      if (!isAndroid && !isStarted) return neverAnswers(phone, 'checkState() before start()');
      emit('onDidUpdateState', { state: phone.state });
      return phone.state;
    },
    enableBluetooth: onAndroid(async () => {
      if (phone.state !== 'on') await phone.ask({ do: 'switchOn' }).catch(refuse('User refused to enable'));
    }),
    async scan(options: ScanOptions) {
      if (isAndroid && (!isStarted || phone.state !== 'on'))
        return neverAnswers(phone, `a scan ${isStarted ? 'while the adapter is off' : 'before start()'}`);
      for (const device of discovered) if (device.state === 'disconnected') discovered.delete(device);
      if (!isAndroid && (!isStarted || phone.state !== 'on'))
        return phone.warn(
          `On iOS, a scan ${isStarted ? `in the state "${phone.state}"` : 'before start()'} finds nothing.`,
        );
      passes = filterOf(phone, options);
      return phone
        .startScan(scanner, options.seconds > 0 ? options.seconds * 1000 : undefined)
        .catch((error: unknown) => {
          throw error instanceof Failure ? new Rejection(`Failed to start scan: ${error.message}`) : error;
        });
    },
    stopScan() {
      if (isAndroid && phone.state !== 'on') return undefined;
      return isAndroid && !isStarted ? neverAnswers(phone, 'stopScan() before start()') : stopScan(0);
    },
    isScanning: () =>
      isAndroid || isStarted ? phone.isScanning(scanner) : refuse('CBCentralManager not found')(),
    getDiscoveredPeripherals: () => [...discovered].map(described),
    getConnectedPeripherals(uuids: string[]) {
      const wanted = isAndroid ? [] : uuids.map((uuid) => uuidOf(uuid, 'service'));
      return [...phone.devices.values()]
        .filter(
          ({ state, table }) =>
            state === 'connected' &&
            (wanted.length === 0 || table?.some(({ uuid }) => wanted.includes(uuid))),
        )
        .map(described);
    },
    isPeripheralConnected: (id: string) => known(id).state === 'connected',
    async connect(id: string, { autoconnect }: { autoconnect?: boolean }) {
      const device = known(id);

      if (!isAndroid && !isStarted) throw new Rejection(`Could not find peripheral ${id}.`);
      if (!isAndroid && phone.state !== 'on')
        return neverAnswers(phone, `connect() in the state "${phone.state}"`);
      const isFirst = device.state === 'disconnected';
      discovered.add(device);
      try {
        await phone.connect(device, isAndroid && autoconnect ? null : undefined);
      } catch (error) {
        if (!(error instanceof Failure)) throw error;
        if (['off', 'unauthorized'].includes(error.code))
          throw new Rejection(`Connection failed to start: ${error.message}`);
        if (error.code === 'cancelled') throw rejectionOf(error, phone, device, '');
        if (!isAndroid)
          throw new Rejection({ code: device.status ?? 0, domain: 'CBErrorDomain', message: error.message });
        if (isFirst) tellDisconnected(device);
        throw new Rejection('Device disconnected');
      }
      return isFirst
        ? emit('onConnectPeripheral', { peripheral: idOf(phone, device), ...(isAndroid && { status: 0 }) })
        : undefined;
    },
    disconnect(id: string) {
      const device = deviceWith(phone, id);
      if (!device || !discovered.has(device))
        throw new Rejection(isAndroid ? 'Peripheral not found' : `Could not find peripheral ${id}.`);
      return phone.disconnect(device);
    },
    retrieveServices: onLink('Error during service retrieval.', async (device, uuids: string[]) => {
      const wanted = isAndroid ? [] : uuids.map((uuid) => uuidOf(uuid, 'service'));
      const before = device.table?.map(({ uuid }) => uuid) ?? [];
      // iOS knows only the services that were asked for.
      const table = (await phone.discover(device)).filter(
        ({ uuid }) => wanted.length === 0 || [...wanted, ...before].includes(uuid),
      );
      device.table = table;
      return { ...described(device), ...servicesOf(phone, device, table) };
    }),
    readRSSI: onLink('Error reading RSSI', ({ address }) => phone.ask({ do: 'rssi', address })),
    requestMTU: onAndroid(onLink('Error requesting MTU', (device) => phone.requestMtu(device))),
    requestConnectionPriority: onAndroid(
      onLink('', (device, priority: number) => phone.requestPriority(device, priority).then(() => true)),
    ),
    refreshCache: onAndroid(
      onLink('', ({ address }) => phone.ask({ do: 'forgetTable', address }).then(() => true)),
    ),
    getMaximumWriteValueLengthForWithoutResponse: isAndroid
      ? refuse('Not implemented')
      : (id: string) => connectedDevice(phone, id).mtu - 3,
    getMaximumWriteValueLengthForWithResponse: isAndroid
      ? refuse('Not implemented')
      : (id: string) => (connectedDevice(phone, id), LONGEST_VALUE),
    getBondedPeripherals: onAndroid(async () =>
      (await phone.ask({ do: 'bonded' })).map((address) => described(phone.deviceAt(address))),
    ),
    createBond: onAndroid(async (id: string, pin: string | null) => {
      const device = known(id);
      const isBonded = async (): Promise<boolean> =>
        (await phone.ask({ do: 'bonded' })).includes(device.address);
      if (await isBonded()) return;
      await phone.bond(device, pin ?? undefined).catch((error: unknown) => {
        if (!(error instanceof Failure)) throw error;
        phone.warn(`createBond: ${error.message}`);
      });
      if (!(await isBonded())) throw new Rejection('Bond request has been denied');
    }),
    removeBond: onAndroid(async (id: string) => {
      const device = known(id);
      await phone
        .ask({ do: 'unbond', address: device.address })
        .catch(() => neverAnswers(phone, 'removeBond() without a bond'));
      await phone.disconnect(device);
    }),
    removePeripheral: onAndroid((id: string) => {
      const device = phone.devices.get(id);
      if (device?.state === 'connected') throw new Rejection('Peripheral can not be removed while connected');
      if (!device || !discovered.delete(device)) throw new Rejection('Peripheral not found');
    }),
    supportsCompanion: () => false,
    companionScan: lacks('companion device manager'),
    getAssociatedPeripherals: lacks('companion device manager'),
    removeAssociatedPeripheral: lacks('companion device manager'),
    setName: isAndroid ? lacks('setName') : () => {},
  };
}
