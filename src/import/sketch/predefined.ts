// What the toolchains bring: macros, and headers that have nothing for us.
const FORMATS = ['d', 'i', 'u', 'x', 'X', 'o'].flatMap((letter) =>
  ['8', '16', '32', '64', 'PTR', 'MAX'].map((width) => `#define PRI${letter}${width} "${letter}"`),
);

const LIMITS = [8, 16, 32].flatMap((bits) => [
  `#define UINT${bits}_MAX ${2 ** bits - 1}`,
  `#define INT${bits}_MAX ${2 ** (bits - 1) - 1}`,
  `#define INT${bits}_MIN (-INT${bits}_MAX - 1)`,
  `#define UINT${bits}_C(x) x`,
]);

const PLACEMENTS =
  'PROGMEM IRAM_ATTR DRAM_ATTR ICACHE_RAM_ATTR ARDUINO_ISR_ATTR RTC_DATA_ATTR RTC_NOINIT_ATTR EXT_RAM_ATTR __weak __unused __used __noinit __restrict __inline __extension__';

export const STANDARD_MACROS = `
${[...FORMATS, ...LIMITS, ...PLACEMENTS.split(' ').map((name) => `#define ${name}`)].join('\n')}
#define __cplusplus 201703
#define __packed __attribute__((packed))
#define __aligned(x)
#define alignas(x)
#define F(x) x
#define PSTR(x) x
#define BIT(n) (1UL << (n))
#define bitRead(x, n) (((x) >> (n)) & 1)
#define bitSet(x, n) ((x) |= (1UL << (n)))
#define bitClear(x, n) ((x) &= ~(1UL << (n)))
#define bitToggle(x, n) ((x) ^= (1UL << (n)))
#define bitWrite(x, n, on) ((x) = (on) ? ((x) | (1UL << (n))) : ((x) & ~(1UL << (n))))
#define WRITE_BIT(x, n, on) bitWrite(x, n, on)
#define lowByte(x) ((uint8_t)((x) & 0xff))
#define highByte(x) ((uint8_t)((x) >> 8))
#define ARRAY_SIZE(x) (sizeof(x) / sizeof((x)[0]))
#define MIN(a, b) min(a, b)
#define MAX(a, b) max(a, b)
`;

export const ARDUINO_MACROS = '#define ARDUINO 10800';

export const ESP32_MACROS = `
${ARDUINO_MACROS}
#define ESP32 1
#define ESP_PLATFORM 1
#define ARDUINO_ARCH_ESP32 1
#define CONFIG_BT_ENABLED 1
#define CONFIG_BLUEDROID_ENABLED 1
#define CONFIG_BT_NIMBLE_ROLE_PERIPHERAL 1
#define CONFIG_BT_NIMBLE_ROLE_BROADCASTER 1
#define SOC_BLE_SUPPORTED 1
#define ESP_OK 0
#define ESP_ERROR_CHECK(x) (x)
`;

/** Values that only the build knows. They must still parse beside a string. */
export const BUILD_TEXTS = new Set(['__DATE__', '__TIME__', '__TIMESTAMP__', '__FILE__', '__VERSION__']);

const C_HEADERS =
  'assert ctype errno float inttypes limits malloc math signal stdarg stdbool stddef stdint stdio stdlib string strings time unistd';
const CORE_HEADERS =
  'Arduino WProgram Print Stream WString HardwareSerial pins_arduino pgmspace Wire SPI SD FS SPIFFS LittleFS FFat EEPROM Preferences Ticker Update ArduinoOTA DNSServer ESPmDNS HTTPClient HTTPUpdate WebServer Esp sdkconfig nvs nvs_flash soc nimconfig dk_buttons_and_leds zephyr';
const BLUETOOTH_HEADERS =
  /^(ArduinoBLE|HID(Keyboard)?Types|(Nim)?BLE(290\d|Address|Advert\w+|Beacon|Characteristic|Client|ConnInfo|Descriptor|Device|Eddystone\w+|ExtAdvertising|HIDDevice|L2CAP\w+|Log|Remote\w+|Scan|Security|Server|Service|Stream|Utils|UUID))\.h$/;
const TOOLCHAIN_HEADERS =
  /^[a-z_]+$|^(esp_|esp32|WiFi|(freertos|driver|soc|rom|hal|sys|avr|mbedtls|lwip|nimble|host|zephyr|bluetooth|logging|drivers|settings|usb)\/)/;

export const isKnownHeader = (name: string): boolean =>
  BLUETOOTH_HEADERS.test(name) ||
  TOOLCHAIN_HEADERS.test(name) ||
  `${C_HEADERS} ${CORE_HEADERS}`.split(' ').includes(name.replace(/\.h$/, ''));

export const MENTIONS_BLUETOOTH =
  /\b(Nim)?BLE[A-Z2.]|\b(bt|BT|esp_ble)_|\b(create|add)(Service|Characteristic|Descriptor)/;
