// The native module of react-native-ble-manager.
import { CentralManager } from '../core-bluetooth.js';
import type { NativePhone } from '../native-phone.js';
import type { Emit, Methods } from '../native-types.js';
import type { RemoteDevice } from '../remote-device.js';
import { bondMethods } from './bonds.js';
import { Connections } from './connections.js';
import { crashUnlessPermitted, neverAnswers, Rejection, warnOf } from './errors.js';
import { gattMethods } from './gatt.js';
import { uuidOf } from './lookup.js';
import { deviceWith, peripheralOf } from './peripherals.js';
import { Scans, type ScanOptions } from './scans.js';

const WAIT_FOR_ON = 'Wait until onDidUpdateState gives "on".';
const START_FIRST = 'Await start() first.';
/** On Android, each of these looks the adapter up, which the methods that make a peripheral rely on. */
const FINDS_ADAPTER =
  /^(start|checkState|enableBluetooth|scan|stopScan|createBond|get(Connected|Bonded)Peripherals)$/;

const refuse = (text: string) => (): never => {
  throw new Rejection(text);
};

export function bleManager(phone: NativePhone, emit: Emit): Methods {
  const { isAndroid } = phone;
  const central = new CentralManager(phone);
  let scans = new Scans(phone, emit);
  const connections = new Connections(phone, emit);
  const discovered = new Set<RemoteDevice>();
  let isStarted = false;
  let hasAdapter = false;
  const described = (device: RemoteDevice): object => peripheralOf(phone, device);
  const tellState = (): void => emit('onDidUpdateState', { state: central.state });
  const lacks = (name: string): (() => never) =>
    refuse(isAndroid ? `bluerig has no ${name}.` : 'Not supported');
  const onAndroid = (method: Methods[string]): Methods[string] =>
    isAndroid ? method : refuse('Not supported');
  const known = (id: string): RemoteDevice => {
    const device = phone.deviceOf(String(id).toUpperCase());
    if (device && isAndroid && !hasAdapter)
      phone.crash(`react-native-ble-manager has no adapter yet. ${START_FIRST}`);
    if (device) return device;
    if (isAndroid) throw new Rejection('Invalid peripheral uuid');
    throw new Rejection(phone.isId(id) ? `Could not find peripheral ${id}.` : `Wrong UUID format ${id}`);
  };
  const onFound = (device: RemoteDevice): void => {
    discovered.add(device);
    emit('onDiscoverPeripheral', described(device));
  };

  phone.listeners.add((event) => {
    if (event.about === 'disconnected') connections.disconnected(event.device);
    if (!isStarted) return;
    if (event.about !== 'state' || central.state === 'unknown') return;
    if (!isAndroid && event.state !== 'on') scans.end();
    if (isAndroid && event.state === 'off') discovered.clear();
    tellState();
  });

  const bonds = Object.entries(bondMethods(phone, emit, known, () => isStarted));
  const methods: Methods = {
    ...gattMethods(phone, emit, discovered),
    ...Object.fromEntries(bonds.map(([name, method]) => [name, onAndroid(method)])),
    start({ restoreIdentifierKey }: { restoreIdentifierKey?: unknown }) {
      if (isStarted && !isAndroid) {
        // With this key, the library keeps the central manager that it has.
        if (typeof restoreIdentifierKey === 'string') return;
        warnOf(
          phone,
          'makes a new central manager at each start(), whose state is unknown again. Call it once.',
        );
        scans.end();
      }
      if (isAndroid && scans.isScanning)
        warnOf(phone, 'can no longer stop a scan after another start(). Call it once.');
      if (isAndroid) scans = new Scans(phone, emit);
      isStarted = true;
      central.start(tellState);
    },
    isStarted: () => isStarted,
    checkState() {
      if (!isAndroid && !isStarted) return neverAnswers(phone, 'checkState() before start()', START_FIRST);
      if (central.state !== 'on') scans.end();
      tellState();
      return central.state;
    },
    enableBluetooth: onAndroid(async () => {
      if (phone.state === 'on') return;
      if (!phone.has('connect')) throw new Rejection('Error starting enable bluetooth activity');
      await phone.switchOn().catch(refuse('User refused to enable'));
    }),
    scan(options: ScanOptions) {
      const isHeard = isStarted && central.state === 'on';
      const [when, remedy] = isStarted
        ? [`in the state "${central.state}"`, WAIT_FOR_ON]
        : ['before start()', START_FIRST];
      if (isAndroid && !isHeard) return neverAnswers(phone, `a scan ${when}`, remedy);
      if (!isHeard) phone.warn(`On iOS, a scan ${when} finds nothing. ${remedy}`);
      for (const device of discovered) if (device.state === 'disconnected') discovered.delete(device);
      return scans.start(options, onFound, isHeard);
    },
    stopScan() {
      if (isAndroid && phone.state !== 'on') return undefined;
      return isAndroid && !isStarted
        ? neverAnswers(phone, 'stopScan() before start()', START_FIRST)
        : scans.stop(0);
    },
    isScanning: () => (isAndroid || isStarted ? scans.isScanning : refuse('CBCentralManager not found')()),
    getDiscoveredPeripherals: () => [...discovered].map(described),
    getConnectedPeripherals(uuids: string[]) {
      crashUnlessPermitted(phone, 'getConnectedPeripherals or isPeripheralConnected');
      const wanted = isAndroid ? [] : uuids.map((uuid) => uuidOf(uuid, 'service'));
      return [...phone.devices.values()]
        .filter(
          ({ state, table }) =>
            state === 'connected' &&
            (wanted.length === 0 || table?.some(({ uuid }) => wanted.includes(uuid))),
        )
        .map(described);
    },
    isPeripheralConnected: (id: string) =>
      (deviceWith(phone, id) ?? refuse('Peripheral not found')()).state === 'connected',
    connect(id: string, { autoconnect }: { autoconnect?: boolean }) {
      const device = known(id);
      if (!isAndroid && !isStarted) throw new Rejection(`Could not find peripheral ${id}.`);
      if (!isAndroid && central.state !== 'on')
        return neverAnswers(phone, `connect() in the state "${central.state}"`, WAIT_FOR_ON);
      discovered.add(device);
      return connections.connect(device, autoconnect);
    },
    disconnect(id: string, force: boolean) {
      const device = deviceWith(phone, id);
      if (!device || !discovered.has(device))
        throw new Rejection(isAndroid ? 'Peripheral not found' : `Could not find peripheral ${id}.`);
      connections.disconnect(device, force);
    },
    removePeripheral: onAndroid((id: string) => {
      const device = phone.devices.get(id);
      if (device?.state === 'connected') throw new Rejection('Peripheral can not be removed while connected');
      if (!device || !discovered.delete(device)) throw new Rejection('Peripheral not found');
    }),
    supportsCompanion: () => false,
    companionScan: lacks('companion device manager'),
    getAssociatedPeripherals: lacks('companion device manager'),
    removeAssociatedPeripheral: lacks('companion device manager'),
    setName() {
      crashUnlessPermitted(phone, 'setName');
      if (isAndroid) lacks('setName')();
    },
  };
  /** On iOS, the sleeps of writeWithoutResponse hold up the thread on which all methods run. */
  let sleeping: Promise<unknown> | undefined;
  function call(name: string, method: Methods[string], given: never[]): unknown {
    if (sleeping) return sleeping.then(() => call(name, method, given));
    hasAdapter ||= FINDS_ADAPTER.test(name);
    const result = method(...given);
    if (!isAndroid && name === 'writeWithoutResponse')
      sleeping = Promise.resolve(result).then(() => (sleeping = undefined));
    return result;
  }
  return Object.fromEntries(
    Object.entries(methods).map(([name, method]) => [name, (...given) => call(name, method, given)]),
  );
}
