import { join } from 'node:path';
import { expect, test } from 'vitest';
import { openScenario } from '../../src/import/open.js';
import { opened } from '../support/clones.js';
import { bluerig, folderWith } from '../support/files.js';

const cloneOf = async (files: Record<string, string>, path: string) =>
  opened(await openScenario(join(folderWith(files), path)));

test('ArduinoBLE', async () => {
  const sketch = `#include <ArduinoBLE.h>
    BLEService climate("181A"), unused("ffe0");
    BLEShortCharacteristic temperature("2A6E", BLERead | BLENotify);
    BLEStringCharacteristic room("fff1", BLERead | BLEWrite | BLEEncryption, 4);
    BLECharacteristic fixed("fff2", BLERead, 3, true), late("fff3", BLERead, "x");
    BLEDescriptor label("2901", "Outside");
    void setup() {
      if (!BLE.begin()) while (1);
      BLE.setLocalName("Station"); BLE.setAdvertisedService(climate); BLE.setAdvertisingInterval(320);
      temperature.addDescriptor(label);
      climate.addCharacteristic(temperature); climate.addCharacteristic(room); climate.addCharacteristic(fixed);
      BLE.addService(climate);
      climate.addCharacteristic(late);
      temperature.writeValue(-2); room.writeValue("Kitchen"); fixed.writeValue((uint8_t)7);
      BLE.advertise();
    }`;
  const { device, warnings, runTests } = await cloneOf({ 'a.ino': sketch }, 'a.ino');
  expect(device).toMatchObject({
    name: 'Arduino',
    advertising: { name: 'Station', interval: '200ms', services: ['181a'] },
    services: [
      {
        characteristics: [
          { properties: ['read', 'notify'], hex: 'feff', descriptors: [{ uuid: '2901', text: 'Outside' }] },
          { encrypted: ['read', 'write'], value: 'Kitc' },
          { hex: '070000' },
        ],
      },
    ],
  });
  expect([warnings, runTests().status]).toEqual([[expect.stringContaining('added after BLE.addService')], 0]);
});

test('Zephyr', async () => {
  const files = {
    'prj.conf': 'CONFIG_BT_DEVICE_NAME="Tag"\nCONFIG_BT_SMP=y\nCONFIG_BT_BAS=y\n',
    'src/service.h': '#define OWN BT_UUID_128_ENCODE(0x12345678, 0x1234, 0x5678, 0x9abc, 0x56789abcdef0)',
    'src/service.c': `#include "service.h"
      static struct bt_uuid_128 own = BT_UUID_INIT_128(OWN);
      static uint16_t level = 258;
      static ssize_t get(struct bt_conn *conn, const struct bt_gatt_attr *attr, void *buf, uint16_t len, uint16_t offset) {
        const uint16_t *value = attr->user_data;
        return bt_gatt_attr_read(conn, attr, buf, len, offset, value, sizeof(*value));
      }
      BT_GATT_SERVICE_DEFINE(second, BT_GATT_PRIMARY_SERVICE(&own),
        BT_GATT_CHARACTERISTIC(BT_UUID_TEMPERATURE, BT_GATT_CHRC_READ | BT_GATT_CHRC_NOTIFY, BT_GATT_PERM_READ_AUTHEN, get, NULL, &level),
        BT_GATT_CCC(NULL, BT_GATT_PERM_READ | BT_GATT_PERM_WRITE_ENCRYPT), BT_GATT_CUD("Level", BT_GATT_PERM_READ),
        BT_GATT_CHARACTERISTIC(BT_UUID_DECLARE_16(0xfff2), BT_GATT_CHRC_NOTIFY, BT_GATT_PERM_NONE, NULL, NULL, NULL),);
      BT_GATT_SERVICE_DEFINE(first, BT_GATT_PRIMARY_SERVICE(BT_UUID_HRS));`,
    'src/main.c': `#include <zephyr/kernel.h>
      #include "service.h"
      static const struct bt_data ad[] = { BT_DATA_BYTES(BT_DATA_FLAGS, BT_LE_AD_GENERAL), BT_DATA(BT_DATA_NAME_COMPLETE, CONFIG_BT_DEVICE_NAME, sizeof(CONFIG_BT_DEVICE_NAME) - 1) };
      static const struct bt_data sd[] = { BT_DATA_BYTES(BT_DATA_UUID128_ALL, OWN) };
      static void show(struct bt_conn *conn, unsigned int passkey) {}
      static struct bt_conn_auth_cb callbacks = { .passkey_display = show, .passkey_entry = NULL };
      static void ready(int err) { if (!err) bt_le_adv_start(BT_LE_ADV_CONN_FAST_2, ad, ARRAY_SIZE(ad), sd, ARRAY_SIZE(sd)); }
      int main(void) { bt_conn_auth_cb_register(&callbacks); bt_enable(ready); for (;;) k_sleep(K_FOREVER); }`,
  };
  const { device, warnings, runTests } = await cloneOf(files, '.');
  expect(device).toMatchObject({
    name: 'Tag',
    mtu: 65,
    pairing: { io: 'display' },
    advertising: { data: '0201020409546167', scanResponse: '1107f0debc9a7856bc9a7856341278563412' },
    services: [
      { uuid: '180d' },
      {
        uuid: '12345678-1234-5678-9abc-56789abcdef0',
        characteristics: [
          {
            uuid: '2a6e',
            hex: '0201',
            encrypted: ['read', 'subscribe'],
            authenticated: ['read'],
            descriptors: [{ text: 'Level' }],
          },
          { uuid: 'fff2', cccd: false },
        ],
      },
    ],
  });
  expect([warnings, runTests().status]).toEqual([
    [expect.stringContaining('CONFIG_BT_BAS adds a service')],
    0,
  ]);
  expect(bluerig(['lint', '.'], folderWith(files)).stdout).toContain('[missing-2902]');
});

test("nRF Connect's server", async () => {
  const xml = `<?xml version="1.0"?><server-configuration name="Sample">
    <service name="Own" uuid="0000fff0-0000-1000-8000-00805f9b34fb">
      <characteristic name="Level" uuid="0000fff1-0000-1000-8000-00805f9b34fb" value="0102">
        <descriptor configure="CCCD"/>
        <descriptor uuid="00002901-0000-1000-8000-00805f9b34fb" value-string="A &amp; B"><permission name="WRITE"/></descriptor>
        <permission name="READ"/><permission name="WRITE_ENCRYPTED"/>
        <property name="READ"/><property name="WRITE_WITHOUT_RESPONSE"/><property name="NOTIFY"/><property name="SIGNED_WRITE"/>
      </characteristic>
    </service>
    <service configure="HEART_RATE"/>
  </server-configuration>`;
  const { device, warnings, runTests } = await cloneOf({ 'a.xml': xml }, 'a.xml');
  expect(device.services).toMatchObject([
    {
      characteristics: [
        {
          id: 'level',
          hex: '0102',
          properties: ['read', 'writeWithoutResponse', 'notify'],
          encrypted: ['write'],
          descriptors: [{ text: 'A & B', writable: true }],
        },
      ],
    },
  ]);
  expect([warnings, runTests().status]).toEqual([
    ['The property "SIGNED_WRITE" is left out.', 'This service, which has no UUID, is left out.'],
    0,
  ]);
});

test.each([
  ['<gatt name="x"/>', "Silicon Labs' GATT configuration"],
  ['<server-configuration>\n<service', 'a.xml:2'],
  ['', 'empty'],
])('%j is refused', (xml, words) => {
  expect(bluerig(['import', 'a.xml'], folderWith({ 'a.xml': xml }))).toMatchObject({
    status: 2,
    stderr: expect.stringContaining(words),
  });
});

const service = (name: string, uuid: string, rest = 'BT_GATT_PERM_READ, get, NULL') =>
  `BT_GATT_SERVICE_DEFINE(${name}, BT_GATT_PRIMARY_SERVICE(BT_UUID_DECLARE_16(${uuid})),
    BT_GATT_CHARACTERISTIC(BT_UUID_DECLARE_16(0xff01), BT_GATT_CHRC_READ, ${rest}, NULL));`;

test('Zephyr: CMakeLists.txt chooses options and sources, and SYS_INIT runs', async () => {
  const { device, warnings } = await cloneOf(
    {
      'CMakeLists.txt': `list(INSERT OVERLAY_CONFIG 0 config/ble.conf)
      if(BOARD)\n set(EXTRA_CONF_FILE other.conf)\n endif()
      target_sources(app PRIVATE src/main.c)
      target_sources_ifdef(CONFIG_APP_DEBUG app PRIVATE src/debug.c)
      # target_sources(app PRIVATE src/old.c)`,
      'prj.conf': '',
      'config/ble.conf':
        'CONFIG_BT_DEVICE_NAME="Nexus"\nCONFIG_BT_L2CAP_TX_MTU=247\nCONFIG_BT_L2CAP_RX_MTU=247',
      'src/main.c': `static uint8_t level = 1;
      static int early(void) { level = 9; WRITE_BIT(level, 2, 1); return 0; }
      SYS_INIT(early, APPLICATION, 90);
      static int get(void *c, void *a, void *b, int l, int o) { return bt_gatt_attr_read(c, a, b, l, o, &level, 1); }
      ${service('a', '0xff00')} ${service('b', '0xff10', 'BT_GATT_PERM_NONE, NULL, NULL')}
      int main(void) { bt_enable(NULL); }`,
      'src/debug.c': service('c', '0xff20'),
      'src/old.c': service('d', '0xff30'),
    },
    '.',
  );
  expect(device).toMatchObject({
    name: 'Nexus',
    mtu: 247,
    services: [{ characteristics: [{ hex: '0d' }] }, { uuid: 'ff10' }],
  });
  for (const words of [
    'other.conf',
    'only with CONFIG_APP_DEBUG',
    'does not name it',
    'A board refuses each read',
  ])
    expect(warnings.join('\n')).toContain(words);
});

const esp32 = (body: string) => ({
  'a.ino': `#include <BLEDevice.h>
  struct Three { uint8_t a, b, c; };
  BLEService *service;
  BLECharacteristic *make() { return service->createCharacteristic("ff01", BLECharacteristic::PROPERTY_READ); }
  void setup() {
    BLEDevice::init("Old"); service = BLEDevice::createServer()->createService("ff00");
    BLEAdvertising *advertising = BLEDevice::getAdvertising();
    ${body}
    service->start(); advertising->start();
  }`,
});

test.each([
  ['Three x{1, 2, 3};', '010203'],
  ['uint8_t x[3]{1, 2, 3};', '010203'],
  ['uint8_t x[3] = {0, 255, 0}; bitSet(x[0], 3); bitClear(x[1], 0); bitWrite(x[2], 1, 1);', '08fe02'],
  ['uint8_t x = 0; bitWrite(x, 1, digitalRead(4));', undefined],
  ['uint8_t x = 1, y = 2; std::swap(x, y);', undefined],
  ['uint8_t x = 1; SET_FLAG(x, 2);', undefined],
])('%s gives %s', async (code, digits) => {
  const { device, warnings } = await cloneOf(
    esp32(`${code} make()->setValue((uint8_t *)&x, sizeof x);`),
    'a.ino',
  );
  expect([device.services[0].characteristics[0].hex, warnings.length]).toEqual([digits, digits ? 0 : 1]);
});

test("ESP-IDF's calls set the name and the MTU, and custom data replaces the added services", async () => {
  const { device } = await cloneOf(
    esp32(`make(); esp_ble_gap_set_device_name("New"); esp_ble_gatt_set_local_mtu(200);
    BLEAdvertisementData data; data.setCompleteServices(BLEUUID("ff02"));
    advertising->addServiceUUID("ff00"); advertising->setAdvertisementData(data); advertising->setScanResponse(false);`),
    'a.ino',
  );
  expect(device).toMatchObject({ name: 'New', mtu: 200, advertising: { services: ['ff02'] } });
});

test('an example that lies right in its folder finds the sources of its library', async () => {
  const { device } = await cloneOf(
    {
      'library.json': '{}',
      'include/Box.h': 'void begin();',
      'src/Box.cpp':
        '#include <BLEDevice.h>\nvoid begin() { BLEDevice::init("Box"); BLEDevice::createServer()->createService("ff00")->start(); }',
      'examples/main.cpp': '#include "Box.h"\nvoid setup() { begin(); }',
    },
    'examples/main.cpp',
  );
  expect(device.services).toMatchObject([{ uuid: 'ff00' }]);
});

test('firmware that only scans is called a central', async () => {
  const { written } = await cloneOf(
    {
      'a.ino':
        '#include <BLEDevice.h>\nvoid setup() { BLEDevice::init(""); BLEDevice::getScan()->start(5); }',
    },
    'a.ino',
  );
  expect(written).toContain('seems to be a central');
});
