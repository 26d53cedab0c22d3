// Bundled by Metro, to use the libraries over the live route.
import Manager from 'react-native-ble-manager';
import { BleManager } from 'react-native-ble-plx';
import { connectThermostat } from '../thermostat';

globalThis.app = { Manager, plx: new BleManager(), connectThermostat };
