import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { bluerig, folderWith } from '../support/files.js';

const nimble = (calls: string, flags = 'READ_AUTHEN', before = '') => `#include <NimBLEDevice.h>
${before}
void setup() {
  NimBLEDevice::init("Safe");
  ${calls}
  auto *service = NimBLEDevice::createServer()->createService("fff0");
  service->createCharacteristic("fff1", NIMBLE_PROPERTY::READ | NIMBLE_PROPERTY::${flags})->setValue("secret");
}`;

const arduino = (calls: string) => `#include <BLEDevice.h>
void setup() {
  BLEDevice::init("Safe");
  BLEService *service = BLEDevice::createServer()->createService("fff0");
  service->createCharacteristic("fff1", BLECharacteristic::PROPERTY_READ)->setAccessPermissions(ESP_GATT_PERM_READ_ENC_MITM);
  service->start();
  BLESecurity *security = new BLESecurity();
  ${calls}
}`;

function imported(sketch: string) {
  const cwd = folderWith({ 'safe.ino': sketch });
  const { stderr } = bluerig(['import', 'safe.ino', '--output', 'safe.yaml'], cwd);
  expect(bluerig(['test', 'safe.yaml'], cwd).status).toBe(0);
  return { device: parse(readFileSync(join(cwd, 'safe.yaml'), 'utf8')).devices.safe, stderr };
}

const DISPLAY = 'NimBLEDevice::setSecurityIOCap(BLE_HS_IO_DISPLAY_ONLY);';

test.each([
  [
    nimble(
      `NimBLEDevice::setSecurityAuth(true, true, false); NimBLEDevice::setSecurityPasskey(42913); ${DISPLAY}`,
    ),
    { io: 'display', passkey: '042913', bonding: true, mitm: true, secureConnections: false, maxBonds: 3 },
  ],
  [
    nimble(`NimBLEDevice::setSecurityAuth(BLE_SM_PAIR_AUTHREQ_MITM | BLE_SM_PAIR_AUTHREQ_SC); ${DISPLAY}`),
    { io: 'display', passkey: '123456', bonding: false, mitm: true, secureConnections: true },
  ],
  [
    arduino(
      'security->setStaticPIN(7); security->setAuthenticationMode(ESP_LE_AUTH_REQ_SC_MITM_BOND); BLEDevice::setEncryptionLevel(ESP_BLE_SEC_ENCRYPT);',
    ),
    { io: 'display', passkey: '000007', bonding: true, mitm: true, secureConnections: true, request: true },
  ],
  [
    arduino(
      'uint8_t io = ESP_IO_CAP_IO; esp_ble_gap_set_security_param(ESP_BLE_SM_IOCAP_MODE, &io, 1); security->setKeySize(12);',
    ),
    { io: 'displayYesNo', keySize: 12 },
  ],
])("a sketch's security settings become its pairing: %#", (sketch, pairing) => {
  const { device, stderr } = imported(sketch);
  expect([device.pairing, device.services[0].characteristics[0].authenticated]).toEqual([pairing, ['read']]);
  expect(stderr).not.toContain('warning');
});

test('a private address', () => {
  const { device } = imported(
    nimble('NimBLEDevice::setOwnAddrType(BLE_OWN_ADDR_RPA_PUBLIC_DEFAULT);', 'WRITE'),
  );
  expect([device.addressType, device.pairing]).toEqual(['private', undefined]);
});

test.each([
  [nimble(''), 'no phone can use it'],
  [nimble(`${DISPLAY} NimBLEDevice::setSecurityPasskey(esp_random());`), "This passkey can't be known"],
  [
    nimble(`if (digitalRead(4)) ${DISPLAY}`, 'READ_ENC'),
    'setSecurityIOCap depends on the condition in line 5',
  ],
  [
    nimble(DISPLAY, 'READ_ENC', 'class C { uint32_t onPassKeyDisplay() { return 1; } };'),
    'onPassKeyDisplay is not imported',
  ],
])("what can't be followed, or can't work, is said: %#", (sketch, warning) => {
  const { device, stderr } = imported(sketch);
  expect([stderr, device.pairing.passkey]).toEqual([expect.stringContaining(warning), undefined]);
});

test('the permissions of a 0x2902 protect the subscription, and what a scenario lacks is named', () => {
  const { device } = imported(
    arduino(`security->setStaticPIN(7);
  BLECharacteristic *alarm = service->createCharacteristic("fff2", BLECharacteristic::PROPERTY_NOTIFY);
  BLE2902 *configuration = new BLE2902();
  alarm->addDescriptor(configuration);
  configuration->setAccessPermissions(ESP_GATT_PERM_READ | ESP_GATT_PERM_WRITE_ENC_MITM);
  service->start();`).replace('service->start();', ''),
  );
  expect(device.services[0].characteristics[1].authenticated).toEqual(['subscribe']);
  const { stderr } = imported(
    nimble('NimBLEDevice::getAdvertising()->setScanFilter(false, true);', 'READ_AUTHOR'),
  );
  expect(stderr).toMatch(/no authorization/);
  expect(stderr).toMatch(/bondedOnly/);
});
