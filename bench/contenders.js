// Each library does the same work: a request with six covered components, created, keyid and a nonce.
// All verifiers require the target to be covered and the signature to be fresh.
import { Buffer } from 'node:buffer'
import * as nodeCrypto from 'node:crypto'
import { createSignature, verifySignature } from 'http-message-sig'
import { createSigner, createVerifier, httpbis } from 'http-message-signatures'
import { generateKey, importSecret, signatureHeaders, verifyRequest } from '../dist/index.js'
import { nativeKey } from '../dist/node/index.js'

export const COMPONENTS = ['@method', '@authority', '@path', '@query', 'accept', 'date']
const REQUIRED = COMPONENTS.slice(0, 4)
const randomNonce = () => crypto.randomUUID()

export const ALGORITHMS = {
  'hmac-sha256': [{ name: 'HMAC' }, 'sha256'],
  ed25519: [{ name: 'Ed25519' }, null],
  'ecdsa-p256-sha256': [{ name: 'ECDSA', hash: 'SHA-256' }, 'sha256'],
  'ecdsa-p384-sha384': [{ name: 'ECDSA', hash: 'SHA-384' }, 'sha384'],
  'rsa-pss-sha512': [{ name: 'RSA-PSS', saltLength: 64 }, 'sha512'],
  'rsa-v1_5-sha256': [{ name: 'RSASSA-PKCS1-v1_5' }, 'sha256'],
}

// A contender has `shape`, which puts a message in its own form before the clock starts, `sign` and `verify`.
// `fields` reads the two signature fields from what `sign` returned.
const ours = (key) => ({
  shape: ({ message }) => message,
  sign: (message) => signatureHeaders(message, { key, components: COMPONENTS }),
  fields: (headers) => headers,
  verify: (message) => verifyRequest(message, { key }),
})

const signatures = (alg, sign, verify) => ({
  shape: ({ message }) => message,
  sign: (message) =>
    httpbis.signMessage(
      {
        key: { id: 'k', alg, sign },
        fields: COMPONENTS,
        params: ['created', 'keyid', 'nonce'],
        paramValues: { nonce: randomNonce() },
      },
      message,
    ),
  fields: ({ headers }) => ({ signature: headers.Signature, 'signature-input': headers['Signature-Input'] }),
  verify: (message) =>
    httpbis.verifyMessage(
      {
        keyLookup: async () => ({ id: 'k', algs: [alg], verify }),
        requiredFields: REQUIRED,
        requiredParams: ['created'],
        maxAge: 300,
      },
      message,
    ),
})

const sig = (algorithm, sign, verify) => ({
  shape: ({ message: { method, url, headers } }) => ({
    kind: 'request',
    method,
    targetUri: url,
    fields: Object.entries(headers).map(([name, value]) => ({ name, value })),
  }),
  sign: (message) =>
    createSignature(message, {
      components: COMPONENTS,
      parameters: { created: Math.floor(Date.now() / 1000), keyid: 'k', nonce: randomNonce() },
      signer: { algorithm, sign },
    }),
  fields: ({ signature, signatureInput }) => ({ signature, 'signature-input': signatureInput }),
  verify: (message) =>
    verifySignature(message, {
      policy: {
        algorithms: [algorithm],
        requiredComponents: REQUIRED,
        requiredParameters: ['created'],
        maxAge: 300,
      },
      resolveVerifier: () => ({ algorithm, verify }),
    }),
})

const bare = (sign, verify) => ({
  shape: (sample) => sample,
  sign: ({ base }) => sign(base),
  verify: ({ base, signature }) => verify(base, signature),
})

/** With a key that does nothing, what is left is each library's own cost. */
export function withoutCryptography() {
  const output = Buffer.alloc(64, 1)
  const key = { alg: 'ed25519', keyid: 'k', sign: () => output, verify: () => true }
  const contenders = {
    httpseal: ours(key),
    'http-message-signatures': signatures(key.alg, key.sign, key.verify),
    'http-message-sig': sig(key.alg, key.sign, key.verify),
  }
  return { key, contenders }
}

/** A secret is imported, as a deployed one is: only then does httpseal have its bytes for node:crypto. */
function createKey(alg) {
  const options = { keyid: 'k', extractable: true }
  return alg === 'hmac-sha256' ? importSecret(nodeCrypto.randomBytes(64), options) : generateKey(alg, options)
}

export async function withAlgorithm(alg) {
  const key = await createKey(alg)
  const [params, hash] = ALGORITHMS[alg]
  const { cryptoKey, publicKey = cryptoKey } = key
  const subtleSign = (base) => crypto.subtle.sign(params, cryptoKey, base)
  const subtleVerify = (base, signature) => crypto.subtle.verify(params, publicKey, signature, base)

  const [own, other] = [cryptoKey, publicKey].map((one) => nodeCrypto.KeyObject.from(one))
  const settings = {
    dsaEncoding: 'ieee-p1363',
    ...(params.saltLength && { padding: nodeCrypto.constants.RSA_PKCS1_PSS_PADDING, saltLength: 64 }),
  }
  const [signing, verifying] = [
    { key: own, ...settings },
    { key: other, ...settings },
  ]
  const mac = (base) => nodeCrypto.createHmac(hash, own).update(base).digest()
  const nodeSign = key.type === 'secret' ? mac : (base) => nodeCrypto.sign(hash, base, signing)
  const nodeVerify =
    key.type === 'secret'
      ? (base, signature) => nodeCrypto.timingSafeEqual(mac(base), signature)
      : (base, signature) => nodeCrypto.verify(hash, base, verifying, signature)

  const contenders = {
    'bare SubtleCrypto': bare(subtleSign, subtleVerify),
    httpseal: ours(key),
    'http-message-sig': sig(alg, async (base) => new Uint8Array(await subtleSign(base)), subtleVerify),
    'bare node:crypto': bare(nodeSign, nodeVerify),
    'httpseal nativeKey': ours(nativeKey(key)),
    // RSA-PSS gets the RFC's salt length, since each runtime has its own default.
    'http-message-signatures': signatures(
      alg,
      params.saltLength ? async (base) => nodeSign(base) : createSigner(own, alg).sign,
      params.saltLength ? async (base, signature) => nodeVerify(base, signature) : createVerifier(other, alg),
    ),
  }
  return { key: nativeKey(key), contenders }
}
