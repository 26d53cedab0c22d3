import type { NativePhone, RemoteDevice } from './native-phone.js';

export interface ScanRequest {
  services: string[];
  /** Only iOS reads it. */
  allowDuplicates?: boolean;
  /** Only Android reads it, and then hears extended advertising too. */
  extended?: boolean;
}

/** Whether the system passes on the advertisement that a device has just sent. Each scan needs its own. */
export function scanFilter(
  phone: NativePhone,
  { services, allowDuplicates, extended }: ScanRequest,
): (device: RemoteDevice) => boolean {
  const reported = new Set<RemoteDevice>();
  return (device) => {
    const { advertised } = device;
    if (!advertised || (phone.isAndroid && advertised.phy && !extended)) return false;
    if (services.length > 0 && !services.some((uuid) => advertised.services.includes(uuid))) return false;
    const isNew = !reported.has(device);
    reported.add(device);
    return isNew || phone.platform.scanDuplicates || allowDuplicates === true;
  };
}
