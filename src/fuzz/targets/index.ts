import type { Target } from '../target.js';
import { baseband, classicClient, l2cap, obex, rfcomm, sdp } from './classic.js';
import { codec, descriptor, mask } from './controls.js';
import { dbus } from './dbus.js';
import { capture, captureFormats } from './captures.js';
import { arduinoBle, serverXml, sketch, zephyr } from './importers.js';
import { att, central, hci } from './packets.js';
import { pairing } from './pairing.js';
import { pattern } from './patterns.js';
import { expression, scenario } from './scenarios.js';

export const targets = (): Target[] => [
  descriptor,
  mask,
  codec,
  scenario,
  expression,
  pattern,
  sketch,
  capture,
  captureFormats,
  arduinoBle,
  zephyr,
  serverXml,
  att,
  hci,
  central,
  baseband,
  l2cap,
  sdp,
  rfcomm,
  obex,
  classicClient,
  pairing,
  dbus,
];
