import type { AddressInfo, Server } from 'node:net';
import { invalidValue } from '../../bluetooth/errors.js';

/** Gives the port that was taken. `option` is the one with which the user can choose another. */
export function listen(server: Server, host: string, port: number, option: string): Promise<number> {
  return new Promise((resolve, reject) => {
    server.once('error', ({ code, message }: NodeJS.ErrnoException) => {
      const advice =
        code === 'EADDRINUSE'
          ? `Port ${port} is in use. Stop the program that has it, or choose another with ${option}.`
          : code === 'EACCES'
            ? `Port ${port} needs more rights. Choose one from 1024 up with ${option}.`
            : `Can't listen on ${host} (${message}). Give --host an address of this machine.`;
      reject(invalidValue(advice));
    });
    server.listen(port, host, () => resolve((server.address() as AddressInfo).port));
  });
}
