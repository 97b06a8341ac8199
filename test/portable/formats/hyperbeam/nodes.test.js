// What real nodes and their clients send. Each commitment here is made with WebCrypto alone.
import * as core from 'httpseal'
import {
  commitmentName,
  commitmentsToHeaders,
  embeddedKey,
  headersToCommitments,
  keyidOf,
  signRequest,
  verifyRequest,
  verifyResponse,
} from 'httpseal/hyperbeam'
import * as assert from 'uvu/assert'
import { edit, hashOf, header, rsaKey, rsaPems } from '../../../support/format-helpers.js'
import { misuse, refuses, runtime, secret, toBase64, utf8 } from '../../../support/helpers.js'
import { suite } from '../../../support/suite.js'

const test = suite('HyperBEAM: nodes')

const LOOSE = { required: [], requiredParams: [] }
const GET = { method: 'GET', url: 'https://node.example/', headers: [] }
const LARGEST_SALT = 256 - 64 - 2
const bytesOf = (latin1) => Uint8Array.from(latin1, (character) => character.charCodeAt(0))
const asSent = (text) => String.fromCharCode(...utf8(text))
const verify = async (request, options) =>
  verifyRequest(request, { key: await secret(), ...LOOSE, ...options })

/** `fields` have one character for each byte. `parameters` are sorted, as in the base. */
async function commit(fields, parameters, sign, label = 'comm-a') {
  const input = `(${Object.keys(fields)
    .map((name) => `"${name}"`)
    .join(' ')})${parameters}`
  const lines = Object.entries(fields).map(([name, value]) => `"${name}": ${value}\n`)
  const signature = toBase64(await sign(bytesOf(`${lines.join('')}"@signature-params": ${input}`)))
  return [
    ...Object.entries(fields),
    ['signature-input', `${label}=${input}`],
    ['signature', `${label}=:${signature}:`],
  ]
}

async function withHmac(fields, parameters = ';alg="hmac-sha256";keyid="k"') {
  const { cryptoKey } = await secret()
  return commit(fields, parameters, (base) => crypto.subtle.sign('HMAC', cryptoKey, base))
}

async function withSalt(saltLength, fields = { action: 'Ping' }, label = undefined) {
  const key = await rsaKey('rsa-pss-sha512')
  const sign = (base) => crypto.subtle.sign({ name: 'RSA-PSS', saltLength }, key.cryptoKey, base)
  return {
    ...GET,
    headers: await commit(fields, `;alg="rsa-pss-sha512";keyid="${await keyidOf(key)}"`, sign, label),
  }
}

test('a salt of any length verifies, and a changed message does not', async () => {
  const imported = await core.importKey(rsaPems.publicPem, { alg: 'rsa-pss-sha512' })
  for (const saltLength of [0, 1, 20, 32, 64, LARGEST_SALT - 1, LARGEST_SALT]) {
    const request = await withSalt(saltLength)
    await verify(request, { key: embeddedKey })
    await verify(request, { key: imported })
  }
  await refuses(verify(edit(await withSalt(20), { action: 'Pong' }), { key: embeddedKey }), 'bad_signature')
})

test('every length is tried for one commitment of a message, and not for a long base', async () => {
  const { headers } = await withSalt(64, { action: 'Pong' }, 'comm-bad')
  const afterBad = (request) => ({ ...request, headers: [...headers.slice(1), ...request.headers] })
  const long = { action: 'x'.repeat(33_000) }
  const options = { key: embeddedKey }
  await refuses(verify(afterBad(await withSalt(7)), options), 'bad_signature')
  await refuses(verify(await withSalt(7, long), options), 'bad_signature')
  for (const usual of [0, 32, LARGEST_SALT]) {
    assert.is((await verify(afterBad(await withSalt(usual)), options)).label, 'comm-a')
    await verify(await withSalt(usual, long), options)
  }
})

test('a key object of the caller’s is the only judge', async () => {
  const key = await rsaKey('rsa-pss-sha512')
  const revoked = Object.freeze({ ...key, verify: () => false })
  await refuses(verify(await withSalt(64), { key: revoked }), 'bad_signature')
  await refuses(verify(await withSalt(32), { key: revoked }), 'bad_signature')
  await refuses(verify(await withSalt(32), { key: { ...key } }), 'bad_signature')
})

test('a value is signed as the bytes that are sent', async () => {
  const request = { ...GET, headers: await withHmac({ name: asSent('Zoë ☕') }) }
  assert.ok((await verify(request)).base.startsWith('"name": Zoë ☕\n'))
  // workerd's Headers hold a value as the text that its UTF-8 stands for.
  const inFetch = runtime === 'workerd' ? edit(request, { name: 'Zoë ☕' }) : request
  await verify(new Request(GET.url, { headers: inFetch.headers }))

  const notUtf8 = { ...GET, headers: await withHmac({ name: '\xff' }) }
  await verify(notUtf8)
  for (const name of ['\xfe', asSent('\ufffd')]) {
    await refuses(verify(edit(notUtf8, { name })), 'bad_signature')
  }
  const ours = await signRequest(edit(GET, { name: '\xff' }), { key: await secret() })
  assert.is(header(ours, 'signature').split(':')[1], header(notUtf8, 'signature').split(':')[1])
})

test('a value with a control character, or whose bytes are not known, is refused', async () => {
  const request = { ...GET, headers: await withHmac({ name: 'a' }) }
  for (const name of ['a\n"b": c', 'a\0', 'a\x7f', '\u0161']) {
    await refuses(verify(edit(request, { name })), 'invalid_component')
    await refuses(signRequest(edit(GET, { name }), { key: await secret() }), 'invalid_component')
  }
})

test('a response needs its status and its body committed', async () => {
  const options = { key: await secret(), requiredParams: [] }
  const digest = `sha-256=:${await hashOf('SHA-256', 'hi')}:`
  const headers = await withHmac({ 'content-digest': digest, status: '200' })
  const response = new Response('hi', { headers })
  assert.equal((await verifyResponse(response, options)).components, ['content-digest', 'status'])
  assert.is(await response.text(), 'hi')
  await refuses(verifyResponse(new Response('ho', { headers }), options), 'digest_mismatch')
  await refuses(
    verifyResponse(new Response('hi', { headers, status: 404 }), options),
    'insufficient_coverage',
  )
  await refuses(
    verifyResponse({ status: 200, headers, body: 'hi' }, { key: options.key }),
    'missing_parameter',
  )
  const bare = { status: 200, headers: await withHmac({ status: '200' }) }
  await refuses(verifyResponse({ ...bare, body: 'hi' }, options), 'insufficient_coverage')
  await refuses(verifyResponse(new Response(), options), 'missing_signature')
  await misuse(verifyResponse(GET, options))
  await misuse(verifyResponse(bare, { ...options, pathPrefix: '/api' }))
})

test('a key named digest is plain data, unless it states a hash of the body', async () => {
  const data = { ...GET, headers: await withHmac({ digest: 'weekly' }) }
  await verify(data)
  await refuses(verify({ ...data, body: 'hi' }), 'insufficient_coverage')
  const hashed = { ...GET, headers: await withHmac({ digest: `SHA-256=${await hashOf('SHA-256', 'hi')}` }) }
  await refuses(verify({ ...hashed, body: 'ho' }, { allowUnsignedBody: true }), 'digest_mismatch')
})

const CID = { 'commitment-device': 'ipfs@1.0', nonce: 'n', extra: 'e', signature: 'AQID', committed: ['x'] }
const wire = (...inputs) => ({
  signature: inputs.map((_, index) => `comm-${index}=:${btoa(`${index}`)}:`).join(', '),
  'signature-input': inputs.map((input, index) => `comm-${index}=${input}`).join(', '),
})

test('an id that does not follow from the signature travels as a parameter', async () => {
  for (const id of ['bafy', '1:a:YQ', '__proto__']) {
    const headers = await commitmentsToHeaders({ [id]: CID })
    assert.ok(headers['signature-input'].endsWith(`=("x");alg="ipfs@1.0";nonce="n";id="${id}";extra="e"`))
    assert.equal(Object.entries(await headersToCommitments(headers)), [[id, CID]])
  }
  const derived = 'A'.repeat(43)
  const headers = await commitmentsToHeaders({ [derived]: { ...CID, signature: derived } })
  assert.not.match(headers['signature-input'], ';id=')
})

test('no commitment hides another', async () => {
  await refuses(headersToCommitments(wire('();id="a"', '();id="a"')), 'malformed_signature')
  await refuses(headersToCommitments(wire('();id=1')), 'malformed_signature')
  await misuse(commitmentsToHeaders({ a: CID, b: CID }))
})

test('a commitment may be without a device and an alg', async () => {
  const bare = { keyid: 'k', signature: 'AQID', committed: ['x'] }
  const headers = await commitmentsToHeaders({ a: bare })
  assert.ok(headers['signature-input'].endsWith('=("x");keyid="k";id="a"'))
  assert.equal(await headersToCommitments(headers), { a: bare })
  assert.is(commitmentName(bare), 'httpsig-1.0.k')
  for (const named of [{ type: 'hmac-sha256' }, { alg: 'hmac-sha256' }]) {
    const written = await commitmentsToHeaders({ a: { ...bare, ...named } })
    assert.match(written['signature-input'], ';alg="hmac-sha256";')
  }
  const request = { ...GET, headers: await withHmac({ x: '1' }, ';keyid="k"') }
  assert.is((await verify(request)).alg, 'hmac-sha256')
  // The parameter is signed where it is there, so it cannot be taken off.
  const stated = { ...GET, headers: await withHmac({ x: '1' }) }
  await refuses(verify(edit(stated, { 'signature-input': 'comm-a=("x");keyid="k"' })), 'bad_signature')
})

test('replace drops earlier commitments, and pathPrefix completes the path', async () => {
  const key = await secret()
  const post = { ...GET, method: 'POST', url: 'https://node.example/api/run', body: 'hi' }
  const first = await signRequest(post, { key, components: ['content-digest', '@path'] })
  const again = await signRequest({ ...first, body: 'ho' }, { key, replace: true })
  await verify(again, { unique: true })
  const cut = { ...again, url: 'https://node.example/run' }
  await verify(cut, { required: ['@path'], pathPrefix: '/api' })
  await refuses(verify(cut, { required: ['@path'] }), 'insufficient_coverage')
})

test('a salt length that was found for one commitment serves the others', async () => {
  const first = await withSalt(20, { action: 'Ping' }, 'comm-first')
  const second = await withSalt(20, { target: 'Pong' }, 'comm-second')
  const request = { ...first, headers: [...first.headers, ...second.headers] }
  const validate = ({ label }) => label === 'comm-second'
  assert.is((await verify(request, { key: embeddedKey, required: [], validate })).label, 'comm-second')
})

test.run()
