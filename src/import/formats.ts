// What to say of a file that no importer reads.
import { printable } from '../text/printable.js';

export const WHAT_IS_READ =
  "bluerig imports captures (btsnoop, pcap, pcapng, PacketLogger, Android bug reports), firmware (Arduino ESP32, NimBLE-Arduino, ArduinoBLE, Zephyr) and nRF Connect's server XML.";

const BY_CONTENT: [RegExp, what: string, remedy?: string][] = [
  [/^$/, 'empty'],
  [
    /^\x7fELF|^:[\dA-F]{10,}\r?\n|^UF2\n|^\xe9\p{Cc}\p{Cc}/u,
    'built firmware',
    'Import its source, or a capture of the running device.',
  ],
  [/^(7z\xbc\xaf|Rar!|\xfd7zXZ|BZh|\x28\xb5\x2f\xfd)|^[^]{257}ustar/, 'an archive', 'Unpack it first.'],
  [
    /^=+\r?\n== dumpstate/,
    'an Android bug report without a Bluetooth log',
    'Switch on "Enable Bluetooth HCI snoop log", and import the whole zip file.',
  ],
  [/^nRF Connect, /, 'a log of nRF Connect', "Capture the phone's HCI log instead."],
  [/^[<>] (HCI|ACL) /m, 'what btmon prints', 'Save the capture with btmon -w.'],
  [
    /^"?No\."?[ ,]+"?Time|^Frame \d+: |"_source": *\{|<pdml/m,
    "one of Wireshark's exports",
    'Save the capture as pcapng.',
  ],
  [/^["' {]*(devices|version)["']?\s*:/m, 'a scenario already', 'Give it to bluerig test or bluerig serve.'],
  [/<gatt[ >]/, "Silicon Labs' GATT configuration"],
  [
    /^\s*(import|from) (bluetooth|aioble|adafruit_ble|ubluetooth)/m,
    'firmware in Python',
    'Capture the running device instead.',
  ],
  [/^\s*<[?\w]/, 'XML or HTML of another kind'],
  [/^\s*[{[]/, 'JSON'],
  [/^[^\0]*$/, 'text'],
];

export function unknownFormat(file: string, start: Buffer): string {
  const text = start.toString('latin1', 0, 4096);
  const [, what = 'binary data', remedy] = BY_CONTENT.find(([pattern]) => pattern.test(text)) ?? [];
  const ending = /\.\w{1,8}$/.exec(file)?.[0];
  const seems = ['text', 'binary data'].includes(what) && ending ? `${what} (${printable(ending)})` : what;
  return [`This seems to be ${seems}.`, remedy, WHAT_IS_READ].filter(Boolean).join(' ');
}
