// Which algorithm a key is for. The key and the caller decide that, and never a message.
import { type AlgorithmSpec, findAlgorithm, quoteName, requireAlgorithm } from '../algorithms/webcrypto.js'
import { failWithAdvice } from './import-error.js'

/** What a key says of itself. */
export interface KeyKind {
  /** As in {@link AlgorithmSpec}, but it may be one that is not built in. */
  readonly family: string
  /** The algorithm that the key is marked for, if any. */
  readonly stated?: string
}

const LONGEST_SHOWN_FAMILY = 20

function defaultAlgorithm(family: string): string {
  switch (family) {
    case 'oct':
      return 'HS256'
    case 'P-256':
      return 'ES256'
    case 'P-384':
      return 'ES384'
    case 'P-521':
      return 'ES512'
    default:
      // Ed25519 and each ML-DSA parameter set have the name of their algorithm.
      return family
  }
}

function failWrongFamily(family: string, spec: AlgorithmSpec): never {
  const kind = family === 'oct' ? 'an HMAC secret' : `of type ${family.slice(0, LONGEST_SHOWN_FAMILY)}`
  const problem = `The key is ${kind} and does not fit ${spec.alg}`
  if (spec.family === 'oct') {
    failWithAdvice('algorithm_mismatch', { problem }, (names) => `: a secret goes to ${names.importSecret}`)
  }
  failWithAdvice(
    'algorithm_mismatch',
    { problem, option: 'alg' },
    () => ': pass the alg that fits it, or another key',
  )
}

/** Settles a key's algorithm from what the key says and what the caller `asked` for. The two must agree. */
export function chooseAlgorithm({ family, stated }: KeyKind, asked: string | undefined): AlgorithmSpec {
  if (family === 'RSA' && !stated && !asked) {
    failWithAdvice(
      'invalid_key',
      { problem: 'An RSA key does not state its padding', option: 'alg' },
      (names) => `: pass ${names.alg}, 'rsa-pss-sha512' or 'rsa-v1_5-sha256'`,
    )
  }
  const spec = requireAlgorithm(asked ?? stated ?? defaultAlgorithm(family))
  if (spec.family !== family) {
    failWrongFamily(family, spec)
  }
  if (stated && findAlgorithm(stated) !== spec) {
    const problem = `The key is marked for ${quoteName(stated)}, not ${spec.alg}`
    failWithAdvice('algorithm_mismatch', { problem, option: 'alg' }, () => ': leave alg out')
  }
  return spec
}
