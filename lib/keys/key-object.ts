// A KeyObject of `node:crypto`. It is known by its shape, since the core imports no `node:` module.
import { type Bytes, toBytes } from '../bytes.js'
import { fail, failFrom } from '../errors.js'
import { chooseAlgorithm } from './algorithm.js'
import { type LoadOptions, loadDer } from './load.js'
import { checkNotPem, loadSecret } from './secret.js'
import type { KeyParts } from './types.js'

/** The part of a KeyObject that is used here. */
export interface NodeKeyObject {
  readonly type: 'public' | 'private' | 'secret'
  export(options?: object): unknown
}

export function isKeyObject(value: object): value is NodeKeyObject {
  return 'type' in value && 'export' in value && typeof value.export === 'function'
}

function exportBytes(key: NodeKeyObject, options?: { format: 'der'; type: 'spki' | 'pkcs8' }): Bytes {
  try {
    return toBytes(key.export(options)) ?? fail('invalid_key', 'The KeyObject exported no bytes')
  } catch (cause) {
    // Deno cannot export a key that is marked RSASSA-PSS.
    failFrom(cause, 'invalid_key', "This runtime cannot export the KeyObject: pass the key's PEM instead")
  }
}

/** DER keeps a key's RSASSA-PSS marking, which a JWK cannot hold. */
export function exportDer(key: NodeKeyObject): Bytes {
  return exportBytes(key, { format: 'der', type: key.type === 'private' ? 'pkcs8' : 'spki' })
}

export function loadKeyObject(key: NodeKeyObject, options: LoadOptions): Promise<KeyParts> {
  if (key.type === 'secret') {
    const secret = exportBytes(key)
    checkNotPem(secret)
    return loadSecret(secret, chooseAlgorithm({ family: 'oct' }, options.alg), options)
  }
  return loadDer(exportDer(key), options)
}
