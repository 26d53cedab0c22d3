import { hexNumber } from '../../bluetooth/bytes.js';
import { BluerigError, invalidValue, type ErrorCode } from '../../bluetooth/errors.js';

/** IrOBEX 1.5, 3.2.1, with the final bit. */
export const Response = {
  continue: 0x90,
  success: 0xa0,
  created: 0xa1,
  accepted: 0xa2,
  'non-authoritative': 0xa3,
  'no-content': 0xa4,
  'reset-content': 0xa5,
  'partial-content': 0xa6,
  'multiple-choices': 0xb0,
  'moved-permanently': 0xb1,
  'moved-temporarily': 0xb2,
  'see-other': 0xb3,
  'not-modified': 0xb4,
  'use-proxy': 0xb5,
  'bad-request': 0xc0,
  unauthorized: 0xc1,
  'payment-required': 0xc2,
  forbidden: 0xc3,
  'not-found': 0xc4,
  'method-not-allowed': 0xc5,
  'not-acceptable': 0xc6,
  'proxy-authentication-required': 0xc7,
  'request-timeout': 0xc8,
  conflict: 0xc9,
  gone: 0xca,
  'length-required': 0xcb,
  'precondition-failed': 0xcc,
  'entity-too-large': 0xcd,
  'url-too-large': 0xce,
  'unsupported-media-type': 0xcf,
  'internal-server-error': 0xd0,
  'not-implemented': 0xd1,
  'bad-gateway': 0xd2,
  'service-unavailable': 0xd3,
  'gateway-timeout': 0xd4,
  'version-not-supported': 0xd5,
  'database-full': 0xe0,
  'database-locked': 0xe1,
} as const;

export type ResponseName = keyof typeof Response;

export const responseName = (code: number): ResponseName | undefined =>
  (Object.keys(Response) as ResponseName[]).find((name) => Response[name] === code);

export const isSuccess = (code: number): boolean => code >> 4 === Response.success >> 4;

const CODES: Partial<Record<string, ErrorCode>> = {
  'not-found': 'not-found',
  'entity-too-large': 'too-long',
  'database-full': 'too-long',
};

/** A server's refusal. A handler throws one to answer with it. */
export class ObexError extends BluerigError {
  override name = 'ObexError';
  /** The response code, by its name where it has one. */
  readonly response: ResponseName | number;

  constructor(response: ResponseName | number, description?: string) {
    const code = typeof response === 'number' ? response : Response[response];
    if (!(code >= 0 && code <= 0xff))
      throw invalidValue(`"${response}" is no OBEX response. Give a name such as forbidden, or a code.`);
    const name = responseName(code);
    super(
      CODES[name ?? ''] ?? 'refused',
      `The OBEX server answered ${name ?? 'with an unknown code'} (${hexNumber(code)}).${description ? ` ${description}` : ''}`,
    );
    this.response = name ?? code;
    this.description = description;
  }

  /** The text of the response's Description header. */
  readonly description: string | undefined;
}
