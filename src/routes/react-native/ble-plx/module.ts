// The native module of react-native-ble-plx.
import type { Emit, Methods } from '../native-types.js';
import { Failure, type NativePhone, type RemoteDevice } from '../native-phone.js';
import { scanFilter } from '../scan-filter.js';
import { Attributes, nativeDevice, uuidOf, type CharacteristicPlace } from './attributes.js';
import { Code, disconnectedError, errorOf, PlxError } from './errors.js';
import { Operations } from './operations.js';

interface ConnectionOptions {
  autoConnect?: boolean;
  requestMTU?: number;
  refreshGatt?: string;
  timeout?: number;
  connectionPriority?: number;
}

const STATES = { on: 'PoweredOn', off: 'PoweredOff', unauthorized: 'Unauthorized' };
/** How many arguments lead to a characteristic, by the ending of a method's name. */
const PATHS = { ForDevice: 3, ForService: 2, '': 1 };

function attributeMethods(attributes: Attributes, operations: Operations): Methods {
  const characteristics = (all: CharacteristicPlace[]): object[] =>
    all.map((each) => attributes.nativeCharacteristic(each));
  const methods: Methods = {
    servicesForDevice: (id: string) => attributes.services(id).map(attributes.nativeService),
    characteristicsForDevice: (id: string, uuid: string) =>
      characteristics(attributes.characteristics(attributes.service(id, uuid))),
    characteristicsForService: (id: number) =>
      characteristics(attributes.characteristics(attributes.serviceById(id))),
  };
  const add = (name: string, length: number, run: (path: unknown[], ...rest: never[]) => unknown): void => {
    methods[name] = (...given) => run(given.slice(0, length), ...given.slice(length));
  };
  const addForDescriptors = (ending: string, length: number): void => {
    add(`readDescriptor${ending}`, length, (path, id: string) =>
      operations.readDescriptor(attributes.descriptor(path), id),
    );
    add(`writeDescriptor${ending}`, length, (path, value: string, id: string) =>
      operations.writeDescriptor(attributes.descriptor(path), value, id),
    );
  };
  for (const [ending, length] of Object.entries(PATHS)) {
    add(`readCharacteristic${ending}`, length, (path, id: string) =>
      operations.read(attributes.characteristic(path), id),
    );
    add(`writeCharacteristic${ending}`, length, (path, value: string, withResponse: boolean, id: string) =>
      operations.write(attributes.characteristic(path), value, withResponse, id),
    );
    add(`monitorCharacteristic${ending}`, length, (path, id: string, type?: string) =>
      operations.monitor(attributes.characteristic(path), id, type),
    );
    add(`descriptors${ending || 'ForCharacteristic'}`, length, (path) =>
      attributes
        .descriptors(attributes.characteristic(path))
        .map((each) => attributes.nativeDescriptor(each)),
    );
    addForDescriptors(ending || 'ForCharacteristic', length + 1);
  }
  addForDescriptors('', 1);
  return methods;
}

async function connect(
  phone: NativePhone,
  device: RemoteDevice,
  options: ConnectionOptions,
  emit: Emit,
): Promise<void> {
  const { isAndroid, platform } = phone;
  if (device.state !== 'disconnected' && isAndroid) {
    // The second attempt takes the first with it.
    if (device.state === 'connecting') await phone.disconnect(device);
    throw new PlxError(Code.alreadyConnected, { deviceID: device.id });
  }
  const systemMs = isAndroid && options.autoConnect ? undefined : platform.connectTimeoutMs;
  const ownMs = options.timeout && options.timeout < (systemMs ?? Infinity) ? options.timeout : undefined;
  try {
    await phone.connect(device, ownMs ?? systemMs ?? null);
  } catch (error) {
    if (!(error instanceof Failure) || error.code === 'cancelled')
      throw errorOf(error, phone, Code.connectionFailed, device);
    const details = { deviceID: device.id, reason: error.message };
    emit('DisconnectionEvent', [null, nativeDevice(phone, device)]);
    if (error.code === 'off' || error.code === 'unauthorized')
      throw isAndroid
        ? new PlxError(error.code === 'off' ? Code.disconnected : Code.unknown, details)
        : errorOf(error, phone, Code.connectionFailed, device);
    if (error.code === 'timeout' && ownMs)
      throw new PlxError(isAndroid ? Code.cancelled : Code.timedOut, details);
    throw isAndroid
      ? disconnectedError(phone, device, error.message)
      : new PlxError(Code.connectionFailed, { ...details, iosErrorCode: device.status });
  }
  if (!isAndroid) return;
  try {
    if (options.refreshGatt === 'OnConnected')
      await phone.ask({ do: 'forgetTable', address: device.address });
    if (options.connectionPriority) await phone.requestPriority(device, options.connectionPriority);
    if (options.requestMTU) await phone.requestMtu(device);
  } catch (error) {
    throw errorOf(error, phone, Code.mtuFailed, device);
  }
}

export function blePlx(phone: NativePhone, emit: Emit): Methods {
  const attributes = new Attributes(phone);
  const operations = new Operations(phone, attributes, emit);
  const scanner = {};
  let passes: ((device: RemoteDevice) => boolean) | undefined;
  let isDestroyed = false;
  let logLevel = 'None';
  /** On iOS, a new manager learns the state a moment later. */
  let isStateKnown = true;
  const checkStateKnown = (): void => {
    if (!isStateKnown) throw new PlxError(Code.unknownState);
  };
  const described = (device: RemoteDevice): object => nativeDevice(phone, device);
  const failScan = (error: unknown): void => {
    passes = undefined;
    emit('ScanEvent', [errorOf(error, phone, Code.unknown).message, null]);
  };
  const onLink =
    (code: number, work: (device: RemoteDevice, ...given: never[]) => Promise<unknown>) =>
    (id: string, ...rest: never[]): Promise<object> => {
      const device = attributes.connected(id);
      return operations.run(rest.at(-1) ?? '', code, device, async () => {
        await work(device, ...rest);
        return { ...described(device), ...(code === Code.rssiFailed && { rssi: device.rssi }) };
      });
    };
  const whenOn = new Set<() => void>();
  const enable = (transaction: string): Promise<void> =>
    operations.run(transaction, Code.stateChangeFailed, undefined, async () => {
      if (!phone.isAndroid) throw new PlxError(Code.stateChangeFailed);
      phone.warn(
        'On Android 12 and later, enable() of react-native-ble-plx only waits for the user to switch Bluetooth on.',
      );
      await new Promise<void>((resolve) => whenOn.add(resolve));
    });
  const checkScan = (): void => {
    try {
      if (passes) phone.checkUsable('scan');
    } catch (error) {
      failScan(error);
    }
  };

  phone.listeners.add((event) => {
    if (isDestroyed) return;
    operations.hear(event);
    if (event.about === 'disconnected') emit('DisconnectionEvent', [null, described(event.device)]);
    if (event.about === 'advertised' && passes?.(event.device))
      emit('ScanEvent', [null, nativeDevice(phone, event.device, true)]);
    if (event.about !== 'state' || !isStateKnown) return;
    emit('StateChangeEvent', STATES[event.state]);
    if (event.state === 'on') for (const resolve of whenOn) resolve();
    checkScan();
  });

  const methods: Methods = {
    ...attributeMethods(attributes, operations),
    async destroyClient() {
      isDestroyed = true;
      passes = undefined;
      operations.cancelAll();
      await Promise.all([
        phone.stopScan(scanner),
        ...[...phone.devices.values()].map((each) => phone.disconnect(each)),
      ]);
    },
    enable,
    disable() {
      throw new PlxError(phone.isAndroid ? Code.cancelled : Code.stateChangeFailed, {
        reason: 'An app cannot switch Bluetooth off.',
      });
    },
    state: () => (isStateKnown ? STATES[phone.state] : 'Unknown'),
    async startDeviceScan(
      uuids: string[] | null,
      options: { allowDuplicates?: boolean; legacyScan?: boolean } | null,
    ) {
      try {
        checkStateKnown();
        const services = (uuids ?? []).map(uuidOf);
        passes = scanFilter(phone, {
          services,
          allowDuplicates: options?.allowDuplicates,
          extended: options?.legacyScan === false,
        });
        await phone.startScan(scanner);
      } catch (error) {
        await Promise.resolve().then(() => failScan(error));
      }
    },
    async stopDeviceScan() {
      passes = undefined;
      await phone.stopScan(scanner).catch(() => {});
    },
    devices(ids: string[]) {
      if (!phone.isAndroid && phone.state !== 'on')
        throw new PlxError(phone.has('connect') ? Code.poweredOff : Code.unauthorized);
      return ids.flatMap((id) => phone.devices.get(id) ?? []).map(described);
    },
    connectedDevices(uuids: string[]) {
      const wanted = uuids.map(uuidOf);
      return [...phone.devices.values()]
        .filter(({ table }) => table?.some(({ uuid }) => wanted.includes(uuid)))
        .map(described);
    },
    async connectToDevice(id: string, options: ConnectionOptions | null) {
      const device = attributes.device(id);
      checkStateKnown();
      await connect(phone, device, options ?? {}, emit);
      return described(device);
    },
    async cancelDeviceConnection(id: string) {
      const device = attributes.device(id);
      if (device.state === 'disconnected')
        throw new PlxError(phone.isAndroid ? Code.notConnected : Code.cancelled, { deviceID: id });
      const isAttempt = device.state === 'connecting' && !phone.isAndroid;
      await phone.disconnect(device, !isAttempt);
      if (isAttempt) throw new PlxError(Code.cancelled, { deviceID: id });
      return described(device);
    },
    isDeviceConnected: (id: string) =>
      (phone.isAndroid || !phone.isId(id) ? attributes.device(id) : phone.deviceOf(id))?.state ===
      'connected',
    discoverAllServicesAndCharacteristicsForDevice: onLink(Code.discoveryFailed, (device) =>
      phone.discover(device),
    ),
    readRSSIForDevice: onLink(
      Code.rssiFailed,
      async (device) => (device.rssi = await phone.ask({ do: 'rssi', address: device.address })),
    ),
    requestMTUForDevice: onLink(Code.mtuFailed, (device) => phone.requestMtu(device)),
    requestConnectionPriorityForDevice: onLink(
      Code.unknown,
      async (device, priority: number) => phone.isAndroid && phone.requestPriority(device, priority),
    ),
    cancelTransaction: (transaction: string) => operations.cancel(transaction),
    setLogLevel: (level: string) => (logLevel = level),
    logLevel: () => logLevel,
  };

  const whileAlive =
    ([name, method]: [string, Methods[string]]) =>
    async (...given: never[]): Promise<unknown> => {
      await phone.ready;
      // The library leaves a rejection of this one unhandled.
      if (isDestroyed && name !== 'cancelTransaction') throw new PlxError(Code.managerDestroyed);
      return method(...given);
    };
  return {
    ...Object.fromEntries(Object.entries(methods).map((each) => [each[0], whileAlive(each)])),
    createClient(restoreIdentifier: string | null) {
      isDestroyed = false;
      isStateKnown = phone.isAndroid;
      const tellState = (): void => {
        isStateKnown = true;
        emit('StateChangeEvent', STATES[phone.state]);
      };
      if (!isStateKnown) void phone.ready.then(() => phone.askPower()).then(tellState);
      // The app starts afresh, so there is nothing to restore.
      if (restoreIdentifier) void phone.ready.then(() => emit('RestoreStateEvent', null));
    },
  };
}
