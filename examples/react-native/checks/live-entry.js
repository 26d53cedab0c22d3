// Bundled by Metro, to use the libraries over the live route.
import Manager from 'react-native-ble-manager';
import { plx } from './libraries';
import { connectThermostat } from '../thermostat';

globalThis.app = { Manager, plx, connectThermostat };
