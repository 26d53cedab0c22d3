// The native module of react-native-ble-plx.
import { CentralManager } from '../core-bluetooth.js';
import { lacking } from '../native-adapter.js';
import type { NativePhone } from '../native-phone.js';
import type { Emit, Methods } from '../native-types.js';
import type { RemoteDevice } from '../remote-device.js';
import { AndroidOperations } from './android-operations.js';
import { attributeMethods } from './attribute-methods.js';
import { Attributes, nativeDevice, uuidOf } from './attributes.js';
import { Connections, type ConnectionOptions } from './connections.js';
import { Code, PlxError, stateError, warnOf } from './errors.js';
import { IosOperations } from './ios-operations.js';
import type { Operations } from './operations.js';
import { Scans, type ScanOptions } from './scans.js';
import { Transactions } from './transactions.js';

const STATES = {
  on: 'PoweredOn',
  off: 'PoweredOff',
  turning_on: 'Resetting',
  turning_off: 'Resetting',
  unauthorized: 'Unauthorized',
  unknown: 'Unknown',
};
/** On iOS these methods return no promise. */
const WITHOUT_ANSWER = /^(destroyClient|st(art|op)DeviceScan|cancelTransaction|setLogLevel)$/;

export function blePlx(phone: NativePhone, emit: Emit): Methods {
  const { isAndroid } = phone;
  const central = new CentralManager(phone);
  const attributes = new Attributes(phone);
  const transactions = new Transactions(phone);
  const parts = { phone, attributes, transactions, emit };
  const operations: Operations = isAndroid ? new AndroidOperations(parts) : new IosOperations(parts);
  const connections = new Connections(phone, operations, emit);
  const scans = new Scans(phone, emit);
  const awaitingState: (() => void)[] = [];
  let isDestroyed = false;
  let logLevel = 'None';
  const described = (device: RemoteDevice): object => nativeDevice(phone, device);
  const tellState = (): void => emit('StateChangeEvent', STATES[central.state]);
  const checkIosState = (): void => {
    const error = isAndroid ? undefined : stateError(central.state);
    if (error) throw error;
  };
  const onLink =
    (work: (device: RemoteDevice, ...given: never[]) => Promise<unknown>) =>
    async (id: string, ...rest: never[]): Promise<object> => {
      const device = attributes.connected(id);
      await work(device, ...rest);
      return described(device);
    };

  phone.listeners.add((event) => {
    if (isDestroyed) return;
    if (event.about === 'disconnected') connections.disconnected(event.device, event.attempt);
    operations.hear(event);
    if (event.about !== 'state' || central.state === 'unknown') return;
    tellState();
    for (const resolve of awaitingState.splice(0)) resolve();
    scans.stateChanged();
    const error = isAndroid ? undefined : stateError(event.state);
    if (error) connections.abortAll(error, true);
  });

  const methods: Methods = {
    ...attributeMethods(attributes, operations),
    async destroyClient() {
      isDestroyed = true;
      scans.reset();
      transactions.cancelAll();
      connections.abortAll(new PlxError(Code.cancelled), false);
      await Promise.all([...phone.devices.values()].map((each) => phone.disconnect(each)));
    },
    enable: (transaction: string) =>
      transactions.run<void>(transaction, (waiting) => {
        if (!isAndroid) throw new PlxError(Code.stateChangeFailed);
        warnOf(
          phone,
          'cannot switch Bluetooth on. Its enable() only waits for the next change of the state.',
        );
        awaitingState.push(() => waiting.resolve());
      }),
    disable() {
      if (isAndroid && !phone.has('connect'))
        throw new PlxError(Code.unauthorized, { reason: lacking('connect') });
      throw new PlxError(isAndroid ? Code.cancelled : Code.stateChangeFailed, {
        reason: 'An app cannot switch Bluetooth off.',
      });
    },
    state: () => STATES[central.state],
    startDeviceScan(uuids: string[] | null, options: ScanOptions | null) {
      const start = async (): Promise<void> => {
        checkIosState();
        await scans.start(uuids, options ?? {}, connections.turn());
      };
      start().catch((error: unknown) => scans.tellError(error));
    },
    stopDeviceScan: () => scans.stop(),
    devices(ids: string[]) {
      if (isAndroid)
        return ids.flatMap((id) => [...scans.found].filter((each) => each.id === id)).map(described);
      for (const id of ids) attributes.checkId(id);
      checkIosState();
      return ids.flatMap((id) => phone.deviceOf(id) ?? []).map(described);
    },
    connectedDevices(uuids: string[]) {
      const wanted = uuids.map(uuidOf);
      checkIosState();
      return [...phone.devices.values()]
        .filter(({ table }) => table?.some(({ uuid }) => wanted.includes(uuid)))
        .map(described);
    },
    async connectToDevice(id: string, options: ConnectionOptions | null) {
      attributes.checkId(id);
      let device: RemoteDevice;
      try {
        checkIosState();
        device = attributes.device(id);
      } catch (error) {
        emit('DisconnectionEvent', [null, { id }]);
        throw error;
      }
      await connections.connect(device, options ?? {});
      return described(device);
    },
    async cancelDeviceConnection(id: string) {
      if (isAndroid && !phone.isId(id))
        phone.crash(`cancelDeviceConnection: ${id} is not a Bluetooth address in capitals.`);
      attributes.checkId(id);
      const device = phone.deviceOf(id);
      if (!device) throw new PlxError(Code.cancelled);
      await connections.cancel(device);
      return described(device);
    },
    isDeviceConnected(id: string) {
      attributes.checkId(id);
      return phone.deviceOf(id)?.state === 'connected';
    },
    discoverAllServicesAndCharacteristicsForDevice: onLink((device, id) => operations.discover(device, id)),
    async readRSSIForDevice(id: string, transaction: string) {
      const device = attributes.connected(id);
      const rssi = await operations.readRssi(device, transaction);
      return { ...described(device), rssi };
    },
    requestMTUForDevice: onLink((device, mtu, id) => operations.requestMtu(device, mtu, id)),
    requestConnectionPriorityForDevice: onLink((device, priority, id) =>
      operations.requestPriority(device, priority, id),
    ),
    cancelTransaction: (transaction: string) => transactions.cancel(transaction),
    setLogLevel: (level: string) => (logLevel = level),
    logLevel: () => logLevel,
  };

  function afterDestroy(name: string): unknown {
    // The library's JavaScript leaves a rejection of cancelTransaction unhandled.
    if (isAndroid ? name === 'cancelTransaction' : WITHOUT_ANSWER.test(name)) return undefined;
    if (isAndroid) throw new PlxError(Code.managerDestroyed);
    warnOf(phone, `never answers ${name}() after destroy(). Make a new BleManager.`);
    return new Promise(() => {});
  }

  const whileAlive =
    ([name, method]: [string, Methods[string]]) =>
    async (...given: never[]): Promise<unknown> => {
      await phone.ready;
      return isDestroyed ? afterDestroy(name) : method(...given);
    };
  return {
    ...Object.fromEntries(Object.entries(methods).map((each) => [each[0], whileAlive(each)])),
    createClient(restoreIdentifier: string | null) {
      isDestroyed = false;
      // The app starts afresh, so there is nothing to restore. iOS finds that out with the first state.
      const tellRestored = (): void => void (restoreIdentifier && emit('RestoreStateEvent', null));
      central.start(() => {
        tellState();
        tellRestored();
      });
      if (isAndroid) void phone.ready.then(tellRestored);
    },
  };
}
