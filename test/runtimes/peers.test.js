// The code of docs/peers.md, in both directions against the real packages. Nothing here opens a connection.
import { createPrivateKey, createPublicKey } from 'node:crypto'
import interledger from '@interledger/http-signature-utils'
import { secp256k1 } from '@noble/curves/secp256k1'
import { keccak_256 } from '@noble/hashes/sha3'
import * as erc8128 from '@slicekit/erc8128'
import * as assert from 'uvu/assert'
import fixtures from '../fixtures/keys.json' with { type: 'json' }
import { caught } from '../support/helpers.js'
import {
  altered,
  BODY,
  core,
  newGet,
  newPost,
  ORIGIN,
  openPayments,
  signAsOnPage,
  verifyAsOnPage,
} from '../support/peers-page.js'
import { suite } from '../support/suite.js'
// The package does not export its helper, and its client would call the service.
import { ApiRequestSignatureHelper } from './node_modules/gocardless-nodejs/esm/apiRequestSigning.js'

const { exportPublicJwk, importKey, memoryNonceStore, parseSignatures, signRequest, verifyRequest } = core
const test = suite('peers')
const ed25519 = fixtures.keys.ed25519.private.pkcs8
const p521 = fixtures.keys.p521.private.pkcs8

/** By the code alone, since the runner loads the shared helpers with another build's SignatureError. */
async function refuses(work, code) {
  assert.is((await caught(work)).code, code)
}

/** A request as a server sees it, with the length that Fetch adds when it sends. */
async function asReceived(request) {
  const { method, url } = request
  const headers = Object.fromEntries(request.headers)
  const body = await request.clone().text()
  if (body === '') {
    return { method, url, headers }
  }
  return { method, url, headers: { ...headers, 'content-length': `${Buffer.byteLength(body)}` }, body }
}

for (const [method, newRequest] of Object.entries({ GET: newGet, POST: newPost })) {
  test(`Open Payments verifies our ${method}, with the JWK that we publish`, async () => {
    const key = await importKey(ed25519, { keyid: 'k' })
    const jwk = { ...(await exportPublicJwk(key)), alg: 'EdDSA' }
    const theirJwk = interledger.generateJwk({ privateKey: createPrivateKey(ed25519), keyId: 'k' })
    assert.equal({ ...jwk, ...theirJwk }, jwk)

    const request = newRequest()
    request.headers.set('authorization', 'GNAP token')
    const received = await asReceived(await signRequest(request, { ...openPayments.sign, key }))
    assert.ok(interledger.validateSignatureHeaders(received))
    assert.is(await interledger.validateSignature(jwk, received), true)
    assert.is(await interledger.validateSignature(jwk, { ...received, url: `${ORIGIN}/other` }), false)
  })

  test(`we verify a ${method} of Open Payments`, async () => {
    const privateKey = createPrivateKey(ed25519)
    const key = await importKey(interledger.generateJwk({ privateKey, keyId: 'k' }))
    const { url, body } = await asReceived(newRequest())
    const headers = await interledger.createHeaders({
      request: { method, url, headers: {}, body },
      privateKey,
      keyId: 'k',
    })
    const request = new Request(url, { method, headers, body })
    assert.is((await verifyRequest(request, { ...openPayments.verify, key })).keyid, 'k')
    const moved = await altered(request, { url: `${ORIGIN}/other` })
    await refuses(verifyRequest(moved, { ...openPayments.verify, key }), 'bad_signature')
  })
}

// An account that signs personal messages by EIP-191: r, s, and the recovery bit plus 27.
const ACCOUNT_KEY = new Uint8Array(32).fill(7)
const RECOVERY_OFFSET = 27
const ADDRESS_BYTES = 20
const toHex = (bytes) => `0x${Buffer.from(bytes).toString('hex')}`
const toBytes = (value) => (typeof value === 'string' ? Buffer.from(value.slice('0x'.length), 'hex') : value)
const addressOf = (point) => toHex(keccak_256(point.subarray(1)).subarray(-ADDRESS_BYTES))
const address = addressOf(secp256k1.getPublicKey(ACCOUNT_KEY, false))

function personalHash(raw) {
  const bytes = toBytes(raw)
  return keccak_256(Buffer.concat([Buffer.from(`\x19Ethereum Signed Message:\n${bytes.length}`), bytes]))
}

async function signMessage({ message }) {
  const signature = secp256k1.sign(personalHash(message.raw), ACCOUNT_KEY)
  return toHex([...signature.toCompactRawBytes(), signature.recovery + RECOVERY_OFFSET])
}

async function verifyMessage({ address: expected, message, signature }) {
  const bytes = toBytes(signature)
  const parsed = secp256k1.Signature.fromCompact(bytes.subarray(0, -1)).addRecoveryBit(
    bytes.at(-1) - RECOVERY_OFFSET,
  )
  return addressOf(parsed.recoverPublicKey(personalHash(message.raw)).toRawBytes(false)) === expected
}

const wallet = { address, signMessage, verifyMessage }
const toOlderDraft = (block) =>
  block.replaceAll('eip155:', 'erc8128:').replace("'@scheme',", '').replace('@query', '@query?')

test("ERC-8128: the draft's key id, tag and components are written, and required", async () => {
  const signed = await signAsOnPage('ERC-8128', { wallet, request: newPost('/orders') })
  const { keyid, params, components } = await verifyAsOnPage('ERC-8128', { wallet, request: signed })
  assert.equal([keyid, params.tag], [`eip155:1:${address}`, 'erc8128'])
  assert.is(components.join(' '), '@scheme @authority @method @path @query content-type content-digest')
  for (const [options, code] of [
    [{ components: components.slice(1) }, 'insufficient_coverage'],
    [{ params: {} }, 'missing_signature'],
  ]) {
    const request = await signAsOnPage('ERC-8128', { wallet, request: newPost(), options })
    await refuses(verifyAsOnPage('ERC-8128', { wallet, request }), code)
  }
})

for (const [method, newRequest] of Object.entries({ GET: newGet, POST: newPost })) {
  test(`@slicekit/erc8128 verifies our ${method}`, async () => {
    const signed = await signAsOnPage('ERC-8128', { wallet, adapt: toOlderDraft, request: newRequest() })
    const theirs = (request) =>
      erc8128.verifyRequest({ request, verifyMessage, nonceStore: { consume: async () => true } })
    const result = await theirs(signed)
    assert.equal([result.reason, result.address, result.binding], [undefined, address, 'request-bound'])
    assert.is((await theirs(await altered(signed, { url: `${ORIGIN}/other` }))).reason, 'bad_signature')
  })

  test(`we verify a ${method} of @slicekit/erc8128, once and on our chain only`, async () => {
    const options = { nonces: memoryNonceStore(), required: undefined, tag: undefined }
    const ours = (request) => verifyAsOnPage('ERC-8128', { wallet, adapt: toOlderDraft, request, options })
    const signOn = (chainId) =>
      erc8128.signRequest(newRequest(), {
        chainId,
        address,
        signMessage: (raw) => signMessage({ message: { raw } }),
      })
    const signed = await signOn(1)
    await refuses(
      ours(await altered(signed, { url: signed.url.replace('orders', 'other') })),
      'bad_signature',
    )
    assert.is((await ours(signed)).keyid, `erc8128:1:${address}`)
    await refuses(ours(signed), 'replayed')
    await refuses(ours(await signOn(10)), 'unknown_key')
  })
}

function withoutGcPrefix(headers) {
  return { signature: headers.get('gc-signature'), 'signature-input': headers.get('gc-signature-input') }
}

function goCardlessHelper(params) {
  const apiRequestSigningOptions = { privateKeyPem: p521, publicKeyId: 'k' }
  return new ApiRequestSignatureHelper({
    apiRequestSigningOptions,
    host: ORIGIN,
    requestPath: '/orders',
    ...params,
  })
}

const publicPem = createPublicKey(p521).export({ format: 'pem', type: 'spki' })

for (const [method, newRequest] of Object.entries({ GET: newGet, POST: newPost })) {
  test(`GoCardless's SDK writes the same input for a ${method}, and verifies our signature`, async () => {
    const { headers } = await signAsOnPage('GoCardless', {
      key: await importKey(p521, { keyid: 'k', dsaEncoding: 'der' }),
      request: newRequest('/orders'),
    })
    const [{ params, signature }] = parseSignatures(withoutGcPrefix(headers))
    const { created, nonce } = params
    const contentDigest = method === 'POST' ? ApiRequestSignatureHelper.getSha256Digest(BODY) : undefined
    const helper = goCardlessHelper({ httpMethod: method, contentDigest, created, nonce })
    assert.is(headers.get('gc-signature-input'), helper.getGcSignatureInput())
    assert.not(headers.has('signature'))

    const content = [contentDigest, 'application/json', Buffer.byteLength(BODY)]
    const base = helper.getSignatureBase(method, 'api.example', '/orders', 'k', created, nonce, ...content)
    assert.is(
      helper.verifySignatureSecp521r1(publicPem, base, Buffer.from(signature).toString('base64')),
      true,
    )
  })
}

test("we verify a GET of GoCardless's SDK", async () => {
  const helper = goCardlessHelper({ httpMethod: 'GET' })
  const headers = { signature: helper.getGcSignature(), 'signature-input': helper.getGcSignatureInput() }
  const key = await importKey(publicPem, { dsaEncoding: 'der' })
  assert.is((await verifyRequest(new Request(`${ORIGIN}/orders`, { headers }), { key })).label, 'sig-1')
  await refuses(verifyRequest(new Request(`${ORIGIN}/other`, { headers }), { key }), 'bad_signature')
})

test.run()
