// The signature bytes of a probe: right, or wrong in the way that its row names.
import { concat, fromLatin1, utf8 } from '../bytes.js'
import { exportPrivatePem, exportPublicPem, importKey, type Key } from '../index.js'
import { toAlgorithm } from '../readers/key.js'
import type { ThrowawayKeys } from './keys.js'
import type { Recipe, SigningVariant } from './table.js'

type VariantSigner = (base: string, key: Key, keys: ThrowawayKeys) => Promise<Uint8Array>

const HIGH_BIT = 0x80

function hasHighS(signature: Uint8Array): boolean {
  return (signature[signature.length / 2] ?? 0) >= HIGH_BIT
}

async function withSettings(key: Key, settings: Recipe['signsWith']): Promise<Key> {
  const options = { alg: toAlgorithm(key.alg), insecureAllowSmallRsa: true, ...settings }
  return importKey(await exportPrivatePem(key), options)
}

/** ECDSA is random, so signing again soon gives a signature of the wanted form. */
async function signUntil(base: string, key: Key, isWanted: (signature: Uint8Array) => boolean) {
  const rawKey = key.dsaEncoding ? await withSettings(key, {}) : key
  let signature: Uint8Array
  do {
    signature = await rawKey.sign(fromLatin1(base))
  } while (!isWanted(signature))
  return signature
}

/** ECDSA gets a low `s`, so that a verifier that insists on one fails the probe for that, and not half of all. */
export function signAsUsual(base: string, key: Key): Promise<Uint8Array> {
  const isRawEcdsa = key.alg.startsWith('ecdsa-') && !key.dsaEncoding
  return isRawEcdsa ? signUntil(base, key, (signature) => !hasHighS(signature)) : key.sign(fromLatin1(base))
}

function changing(change: (signature: Uint8Array) => Uint8Array): VariantSigner {
  return async (base, key) => change(await signAsUsual(base, key))
}

/** `importSecret` refuses a PEM, for the very reason that this probe exists. */
async function signWithPublicKey(base: string, key: Key): Promise<Uint8Array> {
  const pem = utf8(await exportPublicPem(key))
  const secret = await crypto.subtle.importKey('raw', pem, { name: 'HMAC', hash: 'SHA-256' }, false, ['sign'])
  return new Uint8Array(await crypto.subtle.sign('HMAC', secret, fromLatin1(base)))
}

const VARIANTS: Readonly<Record<SigningVariant, VariantSigner>> = {
  'first-bit-flipped': changing((bytes) => bytes.map((byte, at) => (at === 0 ? byte ^ HIGH_BIT : byte))),
  'last-bit-flipped': changing((bytes) =>
    bytes.map((byte, at) => (at === bytes.length - 1 ? byte ^ 1 : byte)),
  ),
  truncated: changing((bytes) => bytes.slice(0, bytes.length / 2)),
  extended: changing((bytes) => concat([bytes, Uint8Array.of(0)])),
  empty: changing(() => new Uint8Array()),
  zeros: changing((bytes) => new Uint8Array(bytes.length)),
  stranger: async (base, key, keys) => signAsUsual(base, await keys.stranger(key.alg)),
  'public-key-as-secret': signWithPublicKey,
  'final-newline': (base, key) => signAsUsual(`${base}\n`, key),
  crlf: (base, key) => signAsUsual(base.replaceAll('\n', '\r\n'), key),
  'without-params': (base, key) => signAsUsual(base.split('\n').slice(0, -1).join('\n'), key),
  'short-r': (base, key) => signUntil(base, key, (signature) => signature[0] === 0 && !hasHighS(signature)),
  'high-s': (base, key) => signUntil(base, key, hasHighS),
}

export async function signByRecipe(
  base: string,
  { signing, signsWith }: Recipe,
  key: Key,
  keys: ThrowawayKeys,
): Promise<Uint8Array> {
  const signer = signing ? VARIANTS[signing] : signAsUsual
  return signer(base, signsWith ? await withSettings(key, signsWith) : key, keys)
}
