import * as core from 'httpseal'
import { signRequest, verifyRequest } from 'httpseal/x-signature'
import * as assert from 'uvu/assert'
import { edit, header, withReader } from '../../../support/format-helpers.js'
import { misuse, NOW, now, refuses, secret, toBase64, utf8 } from '../../../support/helpers.js'
import { suite } from '../../../support/suite.js'

const test = suite('X-Signature')

const STAMP = '2027-01-15T08:00:00Z'
const get = (target = '/a?b=1') => ({ method: 'GET', url: `https://example.com${target}`, headers: [] })
const sign = async (request = get(), options = {}) =>
  signRequest(request, { key: await secret(), now, ...options })
const verify = async (request, options) =>
  verifyRequest(await request, { key: await secret(), now, ...options })
const base64url = (bytes) => toBase64(bytes).replaceAll('+', '-').replaceAll('/', '_').replaceAll('=', '')
const stamped = async (timestamp) =>
  edit(get(), {
    'x-signature-timestamp': timestamp,
    'x-signature': base64url(await (await secret()).sign(utf8(`GETexample.com/ab=1${timestamp}`))),
  })

test('the base has the canonical query', async () => {
  for (const [target, expected] of [
    ['', '/'],
    ['/a?', '/a'],
    ['/?b&a=%7e*&a=%20+&&', '/a=++&a=~%2A&b='],
    ['/?a=%ff&a=%00&a=é', '/a=%00&a=%C3%A9&a=%FF'],
    // By bytes, not by UTF-16 and not by the encoded text.
    ['/?%F0%90%80%80&%EF%BF%BD&z&%7B', '/z=&%7B=&%EF%BF%BD=&%F0%90%80%80='],
    ['/?a-=1&a=2&a=2&a=%2B%253B', '/a=%2B%253B&a=2&a=2&a-=1'],
  ])
    assert.is((await verify(sign(get(target)))).base, `GETexample.com${expected}${STAMP}`)
})

// The expected paths follow EscapedPath, validEncoded and shouldEscape in Go's net/url.
const GO_PATHS = [
  ['/a|b', '/a%7Cb'],
  ['/"<>^`{}', '/%22%3C%3E%5E%60%7B%7D'],
  ["/[a](b)!*'%7e%2f", "/[a](b)!*'%7e%2f"],
  // One character that Go does not leave alone makes it write the whole path anew.
  ["/[a](b)!*'%7e%c3%a9%3f$&+,:;=@|", '/%5Ba%5D%28b%29%21%2A%27~%C3%A9%3F$&+,:;=@%7C'],
]

test('the path is signed and sent as Go escapes it, and verifies in either form', async () => {
  for (const [path, escaped] of GO_PATHS) {
    const signed = await sign(get(`${path}?q=|`))
    assert.is(signed.url, get(`${escaped}?q=|`).url)
    for (const url of [signed.url, get(`${path}?q=|`).url]) {
      assert.is((await verify({ ...signed, url })).base, `GETexample.com${escaped}q=%7C${STAMP}`)
    }
  }
  const signed = await sign(new Request('https://example.com/a|b', { method: 'POST', body: 'hi' }))
  assert.is(signed.url, 'https://example.com/a%7Cb')
  await verify(signed, { allowUnsignedBody: true })
  assert.is(await signed.text(), 'hi')
})

test('escaping a path never changes its route, on either side', async () => {
  for (const [path, sent, inGo] of [
    ['/a%2Fb|', '/a%2Fb%7C', '/a/b%7C'],
    ['/a/%2e%2e/|', '/a/%2e%2e/%7C', '/a/../%7C'],
    ['/a\\b', '/a%5Cb', '/a%5Cb'],
  ]) {
    assert.is((await sign(get(path))).url, get(sent).url)
    const moved = { ...(await sign(get(inGo))), url: get(path).url }
    await refuses(verify(moved), 'insufficient_coverage', 'cannot tell this path')
    await refuses(verify(moved, { required: ['@path'] }), 'insufficient_coverage')
    assert.not.ok((await verify(moved, { required: [] })).components.includes('@path'))
  }
})

test('an earlier signature keeps its path, unless replace drops it', async () => {
  const key = await secret()
  const first = await core.signRequest(get('/a|b'), { key, now })
  const both = await sign(first)
  await core.verifyRequest(both, { key, now })
  await verify(both)
  const again = await sign(both, { replace: true, params: { created: NOW + 1 } })
  assert.equal([again.url, header(again, 'signature')], [get('/a%7Cb').url, undefined])
  assert.is((await verify(again)).params.created, NOW + 1)
})

test('pathPrefix puts back what a proxy cut off', async () => {
  const cut = { ...(await sign(get('/api/a'))), url: get('/a').url }
  await verify(cut, { pathPrefix: '/api' })
  await refuses(verify(cut), 'bad_signature')
})

test('a change to the method, host, path, query or timestamp is refused', async () => {
  const signed = await sign()
  assert.equal((await verify(signed)).params, { created: NOW, keyid: 'k' })
  for (const changed of [
    { ...signed, method: 'PUT' },
    ...['example.org/a?b=1', 'example.com/z?b=1', 'example.com/a?b=2'].map((url) => ({
      ...signed,
      url: `https://${url}`,
    })),
    edit(signed, { 'x-signature-timestamp': STAMP.replace('00Z', '01Z') }),
  ])
    await refuses(verify(changed), 'bad_signature')
  await refuses(verify(edit(signed, { 'x-key-id': 'other' })), 'unknown_key')
  // The format's own weakness, which the manual states.
  await verify({ ...signed, url: 'https://example.com/ab=1' })
})

test('the timestamp must be there, real and fresh', async () => {
  const signed = await sign()
  await refuses(verify(signed, { now: () => NOW + 331 }), 'expired')
  await refuses(verify(signed, { now: () => NOW - 31 }), 'not_yet_valid')
  const moved = edit(signed, { 'x-signature-timestamp': null }, { url: `https://example.com/ab=1${STAMP}` })
  await refuses(verify(moved, { requiredParams: [] }), 'missing_parameter')
  assert.is((await verify(stamped('2027-01-15T09:00:00.5+01:00'))).params.created, NOW)
  for (const timestamp of [
    '',
    `${NOW}`,
    `1${STAMP}`,
    STAMP.slice(0, -1),
    '2027-02-30T08:00:00Z',
    '2027-13-01T08:00:00Z',
  ])
    await refuses(verify(stamped(timestamp)), 'malformed_signature')
  assert.is(
    header(await sign(get(), { params: { created: NOW + 1 } }), 'x-signature-timestamp'),
    '2027-01-15T08:00:01Z',
  )
})

test('the signature must be there, in unpadded base64url', async () => {
  await refuses(verify(get()), 'missing_signature')
  const signed = await sign()
  for (const text of [`${header(signed, 'x-signature')}=`, 'a+b/', 'AAAAA', 'AB'])
    await refuses(verify(edit(signed, { 'x-signature': text })), 'malformed_signature')
})

test('what the format does not sign has to be allowed', async () => {
  const [post] = withReader(await sign({ ...get(), method: 'POST', body: 'hi' }))
  await refuses(verify(post), 'insufficient_coverage')
  await verify(post, { allowUnsignedBody: true })
  await refuses(
    verify(post, { allowUnsignedBody: true, required: ['content-digest?'] }),
    'insufficient_coverage',
  )
  await verify(withReader(await sign())[0])
  for (const piece of ['&c=1;d=2', '&c=%zz', '&c=%4']) {
    const longer = { ...(await sign()), url: get().url + piece }
    await refuses(verify(longer), 'insufficient_coverage', 'query piece')
    await refuses(verify(longer, { required: ['@query'] }), 'insufficient_coverage')
    assert.not.ok((await verify(longer, { required: [] })).components.includes('@query'))
  }
  await refuses(verify(sign(), { nonces: core.memoryNonceStore() }), 'missing_parameter')
})

test('the host is signed as it is sent, and must be the URL’s', async () => {
  const odd = await sign({ ...get(), url: 'https://EXAMPLE.com:443/' })
  assert.is(header(odd, 'host'), 'EXAMPLE.com:443')
  assert.is((await verify(odd)).base, `GETEXAMPLE.com:443/${STAMP}`)
  await verify(sign({ ...get(), headers: undefined }))
  const proxied = edit(await sign(), { host: 'example.com' }, { url: 'http://10.0.0.1/a?b=1' })
  await refuses(verify(proxied), 'insufficient_coverage')
  await verify(proxied, { origin: 'https://example.com' })
  const shifted = edit(await sign(get('/a/b')), { host: 'example.com/a' }, { url: get('/b').url })
  await refuses(verify(shifted, { required: [] }), 'invalid_component')
  await refuses(sign(get('/a b')), 'invalid_component')
})

test('ECDSA is DER, and any other form is just a bad signature', async () => {
  const key = await core.generateKey('ecdsa-p384-sha384')
  const signed = await sign(get(), { key })
  assert.is(header(signed, 'x-key-id'), undefined)
  const { base } = await verify(signed, { key })
  const raw = edit(signed, { 'x-signature': base64url(await key.sign(utf8(base))) })
  await refuses(verify(raw, { key }), 'bad_signature')
})

test('a signer source is asked by key id, and a keyring is one', async () => {
  const ring = core.keyring([await secret('a'), await secret('b')])
  assert.is((await verify(sign(get(), { key: ring, params: { keyid: 'a' } }), { key: ring })).keyid, 'a')
  const named = edit(get(), { 'x-key-id': 'b' })
  assert.is((await verify(sign(named, { key: ({ keyid }) => secret(keyid) }), { key: ring })).keyid, 'b')
  await verify(sign(named, { key: () => core.importSecret('a secret for tests, named b') }), { key: ring })
  await refuses(sign(get(), { key: ring, params: { keyid: 'c' } }), 'unknown_key')
  await refuses(sign(named, { key: () => secret('a') }), 'unknown_key')
  await refuses(sign(named, { key: () => Promise.reject(new Error('down')) }), 'unavailable')
  await misuse(sign(get(), { key: ring }))
})

test('mistakes in the options are TypeErrors', async () => {
  for (const options of [
    { key: undefined },
    { components: ['content-digest'] },
    { expiresIn: 5 },
    { params: { nonce: 'n' } },
    { params: { keyid: 'a\nb' } },
    { params: { created: NOW * 1000 } },
  ])
    await misuse(sign(get(), options))
})

test.run()
