// For the tests of the formats beside RFC 9421. Runs on every runtime.
import { importKey } from 'httpseal'
import rfc9421 from '../../spec-vectors/rfc9421.json' with { type: 'json' }
import { toBase64, utf8 } from './helpers.js'

/** A header of a plain message whose headers are a list. */
export const header = ({ headers }, name) => headers.find(([other]) => other.toLowerCase() === name)?.[1]

/** A copy of such a message with these headers set, or removed by `null`. Other members go in `rest`. */
export function edit(message, changes, rest) {
  const kept = message.headers.filter(([name]) => !Object.hasOwn(changes, name.toLowerCase()))
  const added = Object.entries(changes).filter(([, value]) => value !== null)
  return { ...message, headers: [...kept, ...added], ...rest }
}

/** The same message as the Node middleware passes it, with a count of how often the body was read. */
export function withReader(message) {
  const reads = { count: 0 }
  const body = async () => {
    reads.count++
    return utf8(message.body ?? '')
  }
  return [{ ...message, body }, reads]
}

/** The RSA key of RFC 9421 appendix B.1.1, under any algorithm: making one would be slow. */
export const rsaPems = rfc9421.keys['test-key-rsa']
export const rsaKey = (alg, keyid) => importKey(rsaPems.privatePem, { alg, keyid })

export const hashOf = async (name, text) => toBase64(await crypto.subtle.digest(name, utf8(text)))
