// The macros and constants of Zephyr's Bluetooth headers.
import { DataType } from '../../../bluetooth/advertising.js';

const bytesOf = (name: string, length: number): string =>
  Array.from({ length }, (_, at) => `(((${name}) >> ${8 * at}) & 0xff)`).join(', ');

/** All other macros are read as calls. */
export const ZEPHYR_MACROS = `
#undef __cplusplus
#define __ZEPHYR__ 1
#define BT_UUID_16_ENCODE(w) ${bytesOf('w', 2)}
#define BT_UUID_32_ENCODE(w) ${bytesOf('w', 4)}
#define BT_UUID_128_ENCODE(a, b, c, d, e) ${[bytesOf('(uint64_t)(e)', 6), bytesOf('d', 2), bytesOf('c', 2), bytesOf('b', 2), bytesOf('(uint32_t)(a)', 4)].join(', ')}
#define BT_GATT_SERVICE_DEFINE(name, ...) BT_Attribute name##_all[] = { __VA_ARGS__ }; int name = BT_DEFINE(#name, name##_all)
#define K_WORK_DEFINE(name, handler) void *name = handler
#define K_WORK_DELAYABLE_DEFINE(name, handler) void *name = handler
#define K_THREAD_DEFINE(name, size, entry, ...) int name = BT_THREAD(entry)
#define SYS_INIT(entry, ...) int entry##_at_boot = BT_AT_BOOT(entry)
#define IS_ENABLED(x) BT_IS_ENABLED(x)
`;

export const Permission = {
  READ: 0x01,
  WRITE: 0x02,
  READ_ENCRYPT: 0x04,
  WRITE_ENCRYPT: 0x08,
  READ_AUTHEN: 0x10,
  WRITE_AUTHEN: 0x20,
  PREPARE_WRITE: 0x40,
  READ_LESC: 0x80,
  WRITE_LESC: 0x100,
  NONE: 0,
};

export const AdvertisingOption = {
  NONE: 0,
  CONNECTABLE: 0x01,
  ONE_TIME: 0x02,
  CONN: 0x03,
  USE_IDENTITY: 0x04,
  USE_NAME: 0x08,
  FILTER_SCAN_REQ: 0x40,
  FILTER_CONN: 0x80,
  SCANNABLE: 0x200,
};

const UUIDS = {
  GAP: 0x1800,
  GATT: 0x1801,
  IAS: 0x1802,
  LLS: 0x1803,
  TPS: 0x1804,
  CTS: 0x1805,
  HTS: 0x1809,
  DIS: 0x180a,
  HRS: 0x180d,
  BAS: 0x180f,
  HIDS: 0x1812,
  RSCS: 0x1814,
  CSC: 0x1816,
  ESS: 0x181a,
  IPSS: 0x1820,
  GATT_CEP: 0x2900,
  GATT_CUD: 0x2901,
  GATT_CCC: 0x2902,
  GATT_SCC: 0x2903,
  GATT_CPF: 0x2904,
  VALID_RANGE: 0x2906,
  HIDS_EXT_REPORT: 0x2907,
  HIDS_REPORT_REF: 0x2908,
  ES_CONFIGURATION: 0x290b,
  ES_MEASUREMENT: 0x290c,
  ES_TRIGGER_SETTING: 0x290d,
  GAP_DEVICE_NAME: 0x2a00,
  GAP_APPEARANCE: 0x2a01,
  GAP_PPCP: 0x2a04,
  ALERT_LEVEL: 0x2a06,
  TPS_TX_POWER_LEVEL: 0x2a07,
  BAS_BATTERY_LEVEL: 0x2a19,
  HTS_MEASUREMENT: 0x2a1c,
  DIS_SYSTEM_ID: 0x2a23,
  DIS_MODEL_NUMBER: 0x2a24,
  DIS_SERIAL_NUMBER: 0x2a25,
  DIS_FIRMWARE_REVISION: 0x2a26,
  DIS_HARDWARE_REVISION: 0x2a27,
  DIS_SOFTWARE_REVISION: 0x2a28,
  DIS_MANUFACTURER_NAME: 0x2a29,
  CTS_CURRENT_TIME: 0x2a2b,
  HRS_MEASUREMENT: 0x2a37,
  HRS_BODY_SENSOR: 0x2a38,
  HRS_CONTROL_POINT: 0x2a39,
  HIDS_INFO: 0x2a4a,
  HIDS_REPORT_MAP: 0x2a4b,
  HIDS_CTRL_POINT: 0x2a4c,
  HIDS_REPORT: 0x2a4d,
  HIDS_PROTOCOL_MODE: 0x2a4e,
  DIS_PNP_ID: 0x2a50,
  SC_CONTROL_POINT: 0x2a55,
  CSC_MEASUREMENT: 0x2a5b,
  CSC_FEATURE: 0x2a5c,
  SENSOR_LOCATION: 0x2a5d,
  PRESSURE: 0x2a6d,
  TEMPERATURE: 0x2a6e,
  HUMIDITY: 0x2a6f,
};

const GROUPS: Record<string, Record<string, number>> = {
  BT_GATT_CHRC_: {
    BROADCAST: 1,
    READ: 2,
    WRITE_WITHOUT_RESP: 4,
    WRITE: 8,
    NOTIFY: 0x10,
    INDICATE: 0x20,
    AUTH: 0x40,
    EXT_PROP: 0x80,
  },
  BT_GATT_PERM_: Permission,
  BT_LE_ADV_OPT_: AdvertisingOption,
  BT_LE_AD_: { LIMITED: 1, GENERAL: 2, NO_BREDR: 4 },
  BT_GAP_ADV_: {
    FAST_INT_MIN_1: 0x30,
    FAST_INT_MAX_1: 0x60,
    FAST_INT_MIN_2: 0xa0,
    FAST_INT_MAX_2: 0xf0,
    SLOW_INT_MIN: 0x640,
    SLOW_INT_MAX: 0x780,
  },
  BT_DATA_: {
    FLAGS: DataType.flags,
    UUID16_SOME: 2,
    UUID16_ALL: 3,
    UUID32_SOME: 4,
    UUID32_ALL: 5,
    UUID128_SOME: 6,
    UUID128_ALL: 7,
    NAME_SHORTENED: DataType.shortName,
    NAME_COMPLETE: DataType.name,
    TX_POWER: DataType.txPower,
    SVC_DATA16: DataType.serviceData16,
    GAP_APPEARANCE: DataType.appearance,
    SVC_DATA32: DataType.serviceData32,
    SVC_DATA128: DataType.serviceData128,
    URI: 0x24,
    MANUFACTURER_DATA: DataType.manufacturerData,
  },
  BT_UUID_: {
    ...UUIDS,
    ...Object.fromEntries(Object.entries(UUIDS).map(([name, value]) => [`${name}_VAL`, value])),
  },
};

export const CONSTANTS = new Map(
  Object.entries(GROUPS).flatMap(([prefix, all]) =>
    Object.entries(all).map(([name, value]) => [prefix + name, value] as const),
  ),
);

/** Options of the build that add a service from the SDK's own source. */
export const SDK_SERVICES =
  /^CONFIG_(BT_(NUS|ZEPHYR_NUS|LBS|BAS|DIS|HRS|HIDS|IAS|TPS|CTS|OTS|BMS|CGMS|RSCS|THROUGHPUT|MESH|MDS|NSMS)|MCUMGR_(SMP|TRANSPORT)_BT|NCS_SAMPLE_MCUMGR_BT_OTA_DFU)$/;
