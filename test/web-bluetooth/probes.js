// Runs in a page, on Chromium's own Web Bluetooth and on ours. Each probe gives a value, or its error.
globalThis.runProbes = async () => {
  const { bluetooth } = navigator;
  const results = {};
  const describe = ({ name, message }) => (name === 'TypeError' ? name : `${name}: ${message}`);
  const probe = async (name, run) =>
    (results[name] = await (async () => run())().then(
      (value) => value ?? String(value),
      (error) => `throws ${describe(error)}`,
    ));
  const ask = (options) => bluetooth.requestDevice(options).then(({ name }) => name);
  const filter = (...filters) => ask({ filters });
  const uuidsOf = (all) => all.map(({ uuid }) => uuid.slice(4, 8)).sort();
  const count = async (target, type, act) => {
    let heard = 0;
    const listener = () => heard++;
    target.addEventListener(type, listener);
    await act();
    target.removeEventListener(type, listener);
    return heard;
  };
  const one = Uint8Array.of(1);

  for (const name of [
    'Bluetooth',
    'BluetoothDevice',
    'BluetoothRemoteGATTServer',
    'BluetoothRemoteGATTService',
    'BluetoothRemoteGATTCharacteristic',
    'BluetoothRemoteGATTDescriptor',
    'BluetoothCharacteristicProperties',
    'BluetoothLEScan',
    'BluetoothAdvertisingEvent',
  ]) {
    await probe(`members of ${name}`, () => Object.keys(globalThis[name].prototype).sort());
    await probe(`${name} is an event target`, () => globalThis[name].prototype instanceof EventTarget);
  }
  await probe('new BluetoothDevice', () => new BluetoothDevice());
  for (const [kind, names] of Object.entries(globalThis.uuidNames)) {
    const get = BluetoothUUID[`get${kind[0].toUpperCase()}${kind.slice(1)}`];
    await probe(`every name of a ${kind}`, () => Object.keys(names).map((name) => get(name)));
  }
  for (const alias of [
    0x180d,
    0xffff_ffff,
    '180d',
    '0000180D-0000-1000-8000-00805F9B34FB',
    'blood_pressuer',
    'nonsense',
    '',
  ])
    await probe(`getService ${alias}`, () => BluetoothUUID.getService(alias));
  await probe('canonicalUUID', () => BluetoothUUID.canonicalUUID(0x2a37));
  const odd = [-1, -0.5, 6157.9, 2 ** 32 + 5, NaN, Infinity, '6157', '0x180d', '', null, undefined, true, 5n];
  for (const [at, value] of [...odd, [6157], ['heart_rate'], Object(6157), Symbol('x')].entries())
    for (const method of ['getService', 'canonicalUUID'])
      await probe(`${method} of ${at}, ${String(value)}`, () => BluetoothUUID[method](value));

  await probe('getAvailability', () => bluetooth.getAvailability());
  await probe('no options', () => ask());
  await probe('no filters', () => filter());
  await probe('an empty filter', () => filter({}));
  await probe('filters and acceptAllDevices', () =>
    ask({ filters: [{ name: 'Probe' }], acceptAllDevices: true }),
  );
  await probe('an empty namePrefix', () => filter({ namePrefix: '' }));
  await probe('a long name', () => filter({ name: 'x'.repeat(249) }));
  await probe('no services', () => filter({ services: [] }));
  await probe('a blocked service', () => filter({ services: [0x1812] }));
  await probe('serviceData alone', () => filter({ serviceData: [{ service: 0xfff0 }] }));
  await probe('serviceData that does not match', () =>
    filter({ name: 'Probe', serviceData: [{ service: 0xfff7 }] }),
  );
  await probe('exclusionFilters alone', () =>
    ask({ acceptAllDevices: true, exclusionFilters: [{ name: 'x' }] }),
  );
  await probe('an iBeacon', () =>
    filter({ manufacturerData: [{ companyIdentifier: 0x4c, dataPrefix: Uint8Array.of(2) }] }),
  );
  await probe('a mask of another length', () =>
    filter({ manufacturerData: [{ companyIdentifier: 1, dataPrefix: one, mask: new Uint8Array(2) }] }),
  );
  await probe('a company twice', () =>
    filter({ manufacturerData: [{ companyIdentifier: 1 }, { companyIdentifier: 1 }] }),
  );
  await probe('by prefix', () => filter({ namePrefix: 'Pro' }));

  // The second filter always matches, so that no chooser stays open.
  const beside = (first) => ({ filters: [first, { name: 'Probe' }] });
  const companies = (...all) =>
    beside({ manufacturerData: all.map((companyIdentifier) => ({ companyIdentifier })) });
  const data = (parts) => beside({ manufacturerData: [{ companyIdentifier: 1, ...parts }] });
  const anyDevice = (parts) => ({ acceptAllDevices: true, ...parts });
  for (const [name, options] of Object.entries({
    'null as options': null,
    'text as options': 'Probe',
    'acceptAllDevices of 1': { acceptAllDevices: 1 },
    'acceptAllDevices of "false"': { acceptAllDevices: 'false' },
    'filters, and acceptAllDevices of 0': { filters: [{ name: 'Probe' }], acceptAllDevices: 0 },
    'filters, and acceptAllDevices of 1': { filters: [{ name: 'Probe' }], acceptAllDevices: 1 },
    'filters, and acceptAllDevices of null': { filters: [{ name: 'Probe' }], acceptAllDevices: null },
    'null as filters': anyDevice({ filters: null }),
    'null as exclusionFilters': { filters: [{ name: 'Probe' }], exclusionFilters: null },
    'a Set of filters': { filters: new Set([{ name: 'Probe' }]) },
    'an empty Set of filters': { filters: new Set() },
    'one filter without its list': { filters: { name: 'Probe' } },
    'null as a filter': beside(null),
    'text as a filter': beside('Probe'),
    'a name that converts': { filters: [{ name: ['Probe'] }] },
    'a namePrefix that converts': { filters: [{ namePrefix: { toString: () => 'Pro' } }] },
    'a namePrefix that converts to nothing': beside({ namePrefix: { toString: () => '' } }),
    'null as a name': beside({ name: null }),
    'a number as a name': beside({ name: 7 }),
    'a symbol as a name': beside({ name: Symbol('Probe') }),
    'undefined as a name': beside({ name: undefined }),
    'null as services': beside({ name: 'x', services: null }),
    'text as services': beside({ services: 'heart_rate' }),
    'typed services': beside({ services: Uint16Array.of(0x180d) }),
    'a blocked service beyond 32 bits': beside({ services: [2 ** 32 + 0x1812] }),
    'a blocked service, then a bad filter': { filters: [{ services: [0x1812] }, {}] },
    'a blocked service, then a bad optional one': {
      filters: [{ services: [0x1812] }],
      optionalServices: ['x'],
    },
    'a blocked service to exclude': {
      filters: [{ name: 'Probe' }],
      exclusionFilters: [{ services: [0x1812] }],
    },
    'null as optionalServices': anyDevice({ optionalServices: null }),
    'empty text as optionalServices': anyDevice({ optionalServices: '' }),
    'undefined among optionalServices': anyDevice({ optionalServices: [undefined] }),
    'null as manufacturerData': beside({ name: 'x', manufacturerData: null }),
    'null as serviceData': beside({ name: 'x', serviceData: null }),
    'no company': companies(undefined),
    'a company as text': companies('0x59'),
    'a company that is no number': companies('Nordic'),
    'a company of null': companies(null),
    'a company of -1': companies(-1),
    'a company of 17 bits': companies(0x10000),
    'a company with a fraction': companies(1.5),
    'companies that convert to the same': companies(1, '1.5'),
    'an iBeacon by text': beside({
      manufacturerData: [{ companyIdentifier: '76', dataPrefix: Uint8Array.of(2) }],
    }),
    'an array as dataPrefix': data({ dataPrefix: [1] }),
    'null as dataPrefix': data({ dataPrefix: null }),
    'null as mask': data({ dataPrefix: one, mask: null }),
    'an empty mask alone': data({ mask: new Uint8Array() }),
    'odd optionalManufacturerData': anyDevice({ optionalManufacturerData: [-1, 'x', 0x10000] }),
    'a number as optionalManufacturerData': anyDevice({ optionalManufacturerData: 76 }),
    'text as optionalManufacturerData': anyDevice({ optionalManufacturerData: '76' }),
  }))
    await probe(name, () => ask(options));

  const device = await bluetooth.requestDevice({
    filters: [{ name: 'Probe' }],
    optionalServices: [0xfff0, 0xfff6, 0xfff7],
  });
  await probe('id', () => atob(device.id).length);
  await probe('JSON of a device', () => JSON.stringify(device));
  await probe('tag of a device', () => Object.prototype.toString.call(device));
  await probe('instanceof', () => [
    device instanceof BluetoothDevice,
    device.gatt instanceof BluetoothRemoteGATTServer,
  ]);
  await probe('a service before connecting', () => device.gatt.getPrimaryService(0xfff0));
  await probe('a forbidden service before connecting', () => device.gatt.getPrimaryService(0x180f));
  const server = await device.gatt.connect();
  await probe('connect gives gatt', () => [
    server === device.gatt,
    server.connected,
    server.device === device,
  ]);
  await probe(
    'the connected device is chosen again',
    async () => (await bluetooth.requestDevice({ filters: [{ name: 'Probe' }] })) === device,
  );
  await probe('services', async () => uuidsOf(await server.getPrimaryServices()));
  await probe('a service without a UUID', () => server.getPrimaryService());
  await probe('a service that was not asked for', () => server.getPrimaryService(0x180f));
  await probe('a service on the blocklist', () => server.getPrimaryService(0x1812));
  await probe('services of undefined', async () => uuidsOf(await server.getPrimaryServices(undefined)));
  await probe('services of null', async () => uuidsOf(await server.getPrimaryServices(null)));
  await probe('a missing service', () => server.getPrimaryService(0xfff7));
  const service = await server.getPrimaryService(0xfff0);
  await probe('the same service again', async () => (await server.getPrimaryService(0xfff0)) === service);
  await probe('characteristics', async () => uuidsOf(await service.getCharacteristics()));
  await probe('a blocked characteristic', () => service.getCharacteristic(0x2a25));
  await probe('a missing characteristic', () => service.getCharacteristic(0xfff8));
  await probe('characteristics of undefined', async () =>
    uuidsOf(await service.getCharacteristics(undefined)),
  );
  await probe('no characteristics', async () =>
    (await server.getPrimaryService(0xfff6)).getCharacteristics(),
  );
  const [value, other] = [await service.getCharacteristic(0xfff1), await service.getCharacteristic(0xfff2)];
  await probe('properties', () => [
    Object.keys(value.properties),
    value.properties.read,
    value.properties.indicate,
  ]);
  await probe('the value before a read', () => value.value);
  await probe('a read', async () => [(await value.readValue()).getUint8(0), value.value.byteLength]);
  await probe('a read fires an event', () =>
    count(value, 'characteristicvaluechanged', () => value.readValue()),
  );
  await probe('the event does not bubble', () =>
    count(device, 'characteristicvaluechanged', () => value.readValue()),
  );
  await probe('a handler property', async () => {
    let seen;
    value.oncharacteristicvaluechanged = (event) => (seen = [event.target === value, event.bubbles]);
    await value.readValue();
    return seen;
  });
  await probe('a write', async () => [
    await value.writeValueWithResponse(Uint8Array.of(7)),
    value.value.getUint8(0),
  ]);
  await probe('513 bytes', () => value.writeValue(new Uint8Array(513)));
  await probe('text as a value', () => value.writeValue('text'));
  await probe('no value', () => value.writeValue());
  await probe('startNotifications', async () => (await value.startNotifications()) === value);
  await probe('stopNotifications', async () => (await value.stopNotifications()) === value);
  await probe('notifications without the property', () => other.startNotifications());
  await probe('descriptors', async () => uuidsOf(await value.getDescriptors()));
  await probe('no descriptors', () => other.getDescriptors());
  await probe('a missing descriptor', () => value.getDescriptor(0x2901));
  await probe('a blocked descriptor', () => value.getDescriptor(0x2a25));
  await probe('descriptors of undefined', async () => uuidsOf(await value.getDescriptors(undefined)));
  const descriptor = await value.getDescriptor(0x2902);
  await probe('writing 0x2902', () => descriptor.writeValue(one));
  await probe('513 bytes to 0x2902', () => descriptor.writeValue(new Uint8Array(513)));
  await probe('a write without the property', () => other.writeValueWithResponse(one));
  await probe('two operations at once', async () =>
    (await Promise.allSettled([value.readValue(), other.readValue()])).map(
      (each) => each.reason?.name ?? 'ok',
    ),
  );
  await probe('disconnect fires an event', () =>
    count(device, 'gattserverdisconnected', () => server.disconnect()),
  );
  const uses = {
    'a read': () => value.readValue(),
    'a write': () => value.writeValueWithResponse(one),
    'a write of 513 bytes': () => value.writeValue(new Uint8Array(513)),
    startNotifications: () => value.startNotifications(),
    stopNotifications: () => value.stopNotifications(),
    getCharacteristic: () => service.getCharacteristic(0xfff1),
    'a blocked characteristic': () => service.getCharacteristics(0x2a25),
    getDescriptor: () => value.getDescriptor(0x2902),
    "a descriptor's read": () => descriptor.readValue(),
    "a descriptor's write": () => descriptor.writeValue(one),
  };
  for (const [name, use] of Object.entries(uses)) await probe(`${name} without a link`, use);
  await server.connect();
  for (const [name, use] of Object.entries(uses)) await probe(`${name} from the last link`, use);
  const disconnectDuring = (work) => (server.disconnect(), work);
  await probe('a disconnect during a read', async () => {
    const fresh = await (await server.getPrimaryService(0xfff0)).getCharacteristic(0xfff1);
    return disconnectDuring(fresh.readValue());
  });
  await server.connect();
  await probe('a disconnect during a discovery', () => disconnectDuring(server.getPrimaryServices()));
  await probe('a disconnect while connecting', () => disconnectDuring(server.connect()));
  server.disconnect();
  return results;
};
