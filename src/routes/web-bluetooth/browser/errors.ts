import type { Call, SystemApi, Reply, Results } from '../../system/protocol.js';

export type ErrorName =
  | 'AbortError'
  | 'InvalidModificationError'
  | 'InvalidStateError'
  | 'NetworkError'
  | 'NotFoundError'
  | 'NotSupportedError'
  | 'SecurityError';

export const failure = (name: ErrorName, message: string): DOMException => new DOMException(message, name);

/** As the specification's "Error handling" maps ATT errors. */
function nameFor({ code, attCode = 0 }: Reply, writing: boolean): ErrorName {
  if (code !== 'att-error') return code === 'too-long' ? 'NotSupportedError' : 'NetworkError';
  if (attCode === 0x01) return 'InvalidStateError';
  if ([0x05, 0x08, 0x0c, 0x0f].includes(attCode)) return 'SecurityError';
  const isApplications = attCode >= 0x80 && attCode <= 0x9f;
  return attCode === 0x0d || (writing && (attCode === 0x0b || isApplications))
    ? 'InvalidModificationError'
    : 'NotSupportedError';
}

export async function ask<C extends Call>(system: SystemApi, call: C): Promise<Results[C['do']]> {
  const reply = await system.call(call);
  if (reply.error !== undefined) throw failure(nameFor(reply, call.do === 'write'), reply.error);
  return reply.result as Results[C['do']];
}
