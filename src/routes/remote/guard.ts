import { randomBytes, timingSafeEqual } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { isIP } from 'node:net';
import { hostname, networkInterfaces } from 'node:os';

export const isLoopback = (host: string): boolean =>
  host === 'localhost' || host === '::1' || host === '[::1]' || (isIP(host) === 4 && host.startsWith('127.'));

export const inUrl = (host: string): string => (isIP(host) === 6 ? `[${host}]` : host);

export const urlOf = (text: string): URL | undefined => (URL.canParse(text) ? new URL(text) : undefined);

export function ownAddresses(): string[] {
  return Object.values(networkInterfaces()).flatMap((all = []) => all.map(({ address }) => address));
}

/** Decides whom the server answers. Any page in a browser can send requests to loopback, so that alone proves nothing. */
export class Guard {
  /** Needed only beyond loopback. */
  readonly token: string | undefined;
  readonly #host: string;

  constructor(host: string) {
    this.#host = host;
    this.token = isLoopback(host) ? undefined : randomBytes(18).toString('base64url');
  }

  /** Cookies don't tell ports apart, so their names do. */
  cookieName({ socket }: IncomingMessage): string {
    return `bluerig-${socket.localPort}`;
  }

  /** Why the request is refused, if it is. `alsoFrom` admits other origins than our own. */
  refusal(request: IncomingMessage, alsoFrom?: (origin: string) => boolean): string | undefined {
    const { host = '', origin } = request.headers;
    const target = urlOf(`http://${host}`);
    if (!target || target.username || !this.#isOwn(target.hostname))
      return 'This Host is not the server. Use the address that bluerig printed.';
    if (origin !== undefined && urlOf(origin)?.host !== target.host && !alsoFrom?.(origin)) {
      return 'Pages from this Origin may not use the server.';
    }
    return this.#hasToken(request)
      ? undefined
      : 'The token is missing or old. Use the address that bluerig printed.';
  }

  #isOwn(name: string): boolean {
    if (isLoopback(name)) return true;
    const names = this.token ? [this.#host, hostname(), `${hostname()}.local`, ...ownAddresses()] : [];
    return names.some((own) => inUrl(own).toLowerCase() === name);
  }

  #hasToken(request: IncomingMessage): boolean {
    if (this.token === undefined) return true;
    const expected = Buffer.from(this.token);
    const cookie = request.headers.cookie
      ?.split(/;\s*/)
      .find((each) => each.startsWith(`${this.cookieName(request)}=`));
    const offered = [urlOf(`http://host${request.url}`)?.searchParams.get('token'), cookie?.split('=')[1]];
    return offered
      .map((token) => Buffer.from(token ?? ''))
      .some((token) => token.length === expected.length && timingSafeEqual(token, expected));
  }
}
