import * as core from 'httpseal'
import { verifyRequest } from 'httpseal/cavage'
import * as assert from 'uvu/assert'
import { edit, hashOf, header, withReader } from '../../../support/format-helpers.js'
import { misuse, NOW, now, refuses, secret, toBase64, utf8 } from '../../../support/helpers.js'
import { suite } from '../../../support/suite.js'

const test = suite('cavage: verifying')

const DATE = 'Fri, 15 Jan 2027 08:00:00 GMT'
const USUAL = { '(request-target)': 'get /a?b=1', host: 'example.com', date: DATE }
const GO = { dialect: 'http-signature-go' }

/** A request signed without the library: `lines` are the signature string's, and `params` go before `headers`. */
async function byHand(lines = USUAL, params = 'keyId="k",algorithm="hs2019"', rest = {}) {
  const entries = Object.entries(lines)
  const base = entries.map(([name, value]) => `${name}: ${value}`).join('\n')
  const mac = toBase64(await (await secret()).sign(utf8(base)))
  const signature = `${params},headers="${Object.keys(lines).join(' ')}",signature="${mac}"`
  const headers = [...entries.filter(([name]) => name[0] !== '('), ['signature', signature]]
  return { method: 'GET', url: 'https://example.com/a?b=1', headers, ...rest }
}
const withDigest = (digest, name = 'digest') =>
  byHand({ ...USUAL, [name]: digest }, undefined, { body: 'hi' })
const timed = (params, name = '(created)', value = NOW) =>
  byHand({ '(request-target)': 'get /a?b=1', host: 'example.com', [name]: value }, `keyId="k",${params}`)
const rewrite = (request, change) => edit(request, { signature: change(header(request, 'signature')) })
const verify = async (request, options) =>
  verifyRequest(await request, { key: await secret(), now, ...options })
const keyed = async (body) => toBase64(await (await secret()).sign(utf8(body)))

test('the result is in the core’s terms', async () => {
  const { label, alg, keyid, params, components } = await verify(byHand())
  assert.equal([label, alg, keyid], ['signature', 'hmac-sha256', 'k'])
  assert.equal(params, { keyid: 'k', alg: 'hs2019', created: NOW })
  assert.equal(components, ['(request-target)', 'host', 'date'])
})

test('a change to the method, target, host or date is refused', async () => {
  const request = await byHand()
  for (const changed of [
    { ...request, method: 'DELETE' },
    { ...request, url: 'https://example.com/b?b=1' },
    { ...request, url: 'https://example.com/a?b=2' },
    edit(request, { host: 'example.org' }, { url: 'https://example.org/a?b=1' }),
    edit(request, { date: DATE.replace(':00 ', ':01 ') }),
  ])
    await refuses(verify(changed), 'bad_signature')
})

test('the spellings in use are read', async () => {
  const request = await byHand()
  for (const change of [
    (field) => field.replaceAll(',', ' ,\t '),
    (field) => `Signature ${field}`,
    (field) => field.replace('keyId=', 'KEYID = ').replace('"hs2019"', 'HMAC-SHA256'),
    (field) => field.replace('algorithm="hs2019",', ''),
    (field) => field.replace('host date', 'Host  Date'),
    (field) => `x="a,keyId=\\"b\\"",,stray,y=a b,${field},`,
  ])
    assert.is((await verify(rewrite(request, change))).keyid, 'k')
  const key = await core.importSecret('a secret for tests, named k')
  assert.is((await verify(byHand(USUAL, 'keyId="a,b=\\"c\\""'), { key })).keyid, 'a,b="c"')
})

test('bad syntax is refused', async () => {
  const request = await byHand()
  for (const [change, text] of [
    [(field) => `${field},keyid="k"`, 'repeats'],
    [(field) => `${field},x="open`, 'not closed'],
    [(field) => field.replace('keyId="k",', ''), 'keyId'],
    [(field) => field.replace('"k"', '"k"x'), 'keyId'],
    [(field) => field.replace('"k"', 'k k'), 'keyId'],
    [(field) => field.replace('"k"', '"k\x1b"'), 'keyId'],
    [(field) => field.replace(/signature=.*/, 'signature=""'), 'signature parameter'],
    [(field) => field.replace('signature="', 'signature="*'), 'base64'],
    [(field) => field.replace(/headers="[^"]*"/, 'headers=" "'), 'empty'],
  ])
    await refuses(verify(rewrite(request, change)), 'malformed_signature', text)
  for (const name of ['host', '(keyid)', '@method', 'a;sf'])
    await refuses(
      verify(rewrite(request, (field) => field.replace('date', `date ${name}`))),
      'invalid_component',
    )
})

test('a covered header must be there, and on one printable line', async () => {
  const request = await byHand({ ...USUAL, 'x-a': '' })
  assert.ok((await verify(request)).base.endsWith('\nx-a: '))
  await refuses(verify(edit(request, { 'x-a': null })), 'missing_component')
  await refuses(verify(byHand({ ...USUAL, 'x-a': 'a\nx-b: b' })), 'invalid_component')
  await refuses(verify({ ...request, url: 'https://example.com/a\nhost: b' }), 'invalid_component')
  const lines = edit(await byHand({ ...USUAL, 'x-a': '1, 2' }), { 'x-a': ' 1' })
  await verify({ ...lines, headers: [...lines.headers, ['X-A', '2']] })
})

test('label chooses the header, and a resolver can tie a key to one', async () => {
  const request = await byHand()
  const moved = edit(request, {
    signature: null,
    authorization: `signature  ${header(request, 'signature')}`,
  })
  assert.is((await verify(moved)).label, 'authorization')
  await refuses(verify(moved, { label: 'signature' }), 'missing_signature')
  await refuses(verify(request, { label: 'authorization' }), 'missing_signature')
  const key = ({ label }) => (label === 'authorization' ? secret() : undefined)
  await verify(moved, { key })
  await refuses(verify(request, { key }), 'unknown_key')
  await verify(edit(request, { authorization: 'Bearer token' }), { unique: true })
  const both = edit(moved, { signature: 'broken' })
  assert.is((await verify(both)).label, 'authorization')
  await refuses(verify(both, { unique: true }), 'malformed_signature', 'more than one')
  await refuses(verify(both, { limits: { signatures: 1 } }), 'limit_exceeded')
})

test('neither format is taken for the other', async () => {
  const [key, request] = [await secret(), await byHand()]
  await refuses(core.verifyRequest(request, { key, now }), 'missing_signature')
  await refuses(verify(edit(request, { 'signature-input': 'sig1=()' })), 'missing_signature', 'RFC 9421')
  await refuses(verify(edit(request, { signature: null })), 'missing_signature')
})

test('the target and the host must be covered, and be the URL’s', async () => {
  const { host, '(request-target)': target } = USUAL
  await refuses(verify(byHand({ host, date: DATE })), 'insufficient_coverage', '(request-target)')
  const hostless = await byHand({ '(request-target)': target, date: DATE })
  await refuses(verify(hostless), 'insufficient_coverage', 'host')
  await verify(hostless, { required: ['(Request-Target)', 'x-a?'] })
  await refuses(verify(edit(hostless, { 'x-a': '1' }), { required: ['x-a?'] }), 'insufficient_coverage')

  const request = await byHand()
  const proxied = { ...request, url: 'http://10.0.0.1/a?b=1' }
  await refuses(verify(proxied), 'insufficient_coverage', 'origin')
  await verify(edit(proxied, { host: '10.0.0.1' }), { origin: 'https://example.com' })
  await refuses(verify(request, { origin: 'https://example.org' }), 'bad_signature')
  await verify({ ...request, target: request.url })
  await refuses(
    verify({ ...request, url: 'https://example.com/z', target: '/a?b=1' }),
    'insufficient_coverage',
  )
})

test('a target without its query passes only when asked', async () => {
  const request = await byHand({ ...USUAL, '(request-target)': 'get /a' })
  await refuses(verify(request), 'bad_signature')
  let lookups = 0
  const key = () => ++lookups && secret()
  const { base } = await verify(request, { key, allowUnsignedQuery: true, unique: true })
  assert.ok(base.startsWith('(request-target): get /a\n'))
  assert.is(lookups, 1)
  const whole = await byHand()
  await verify(whole, { allowUnsignedQuery: true })
  await refuses(
    verify({ ...whole, url: 'https://example.com/a?b=2' }, { allowUnsignedQuery: true }),
    'bad_signature',
  )
})

test('a covered date or (created) must be fresh', async () => {
  for (const request of [await byHand(), await timed(`created=${NOW}`), await timed(`created="${NOW}"`)]) {
    await verify(request, { now: () => NOW + 330 })
    await refuses(verify(request, { now: () => NOW + 331 }), 'expired')
    await refuses(verify(request, { now: () => NOW - 31 }), 'not_yet_valid')
  }
})

test('a time that is not covered makes nothing fresh, but can refuse', async () => {
  const timeless = edit(await timed(`created=${NOW}`, 'x-a'), { date: DATE })
  await refuses(verify(timeless), 'missing_parameter')
  assert.equal((await verify(timeless, { requiredParams: [] })).params, { keyid: 'k' })
  const stating = (params) => byHand(USUAL, `keyId="k",${params}`)
  await refuses(verify(stating(`created=${NOW + 999}`), { now: () => NOW + 999 }), 'expired')
  await refuses(verify(stating(`created=${NOW + 999}`)), 'not_yet_valid')
  await refuses(verify(stating(`expires=${NOW - 99}.5`)), 'expired')
  await refuses(verify(stating(`expires=${NOW + 9}`), { requiredParams: ['expires'] }), 'missing_parameter')
})

test('(created) and (expires) need an integer, and a newer algorithm name', async () => {
  const expiring = await timed(`expires=${NOW + 5}`, '(expires)', NOW + 5)
  assert.is((await verify(expiring, { requiredParams: ['expires'] })).params.expires, NOW + 5)
  await refuses(verify(expiring, { requiredParams: [], now: () => NOW + 36 }), 'expired')
  await refuses(verify(timed('x=1')), 'missing_parameter')
  await refuses(verify(timed(`created=${NOW}.5`, '(created)', `${NOW}.5`)), 'malformed_signature')
  const legacy = await timed(`algorithm="HMAC-sha256",created=${NOW}`)
  await refuses(verify(legacy), 'invalid_component')
  await verify(legacy, GO)
  const bare = await byHand({ '(created)': NOW }, `keyId="k",created=${NOW}`)
  await verify(
    rewrite(bare, (field) => field.replace('headers="(created)",', '')),
    { required: [] },
  )
})

test('Date is read in HTTP’s forms, and in no other', async () => {
  for (const date of [
    'Friday, 15-Jan-27 08:00:00 GMT',
    'Fri Jan 15 08:00:00 2027',
    '15 Jan 2027 08:00:00 UTC',
    'Fri, 15 Jan 2027 09:30:00 +0130',
  ])
    assert.is((await verify(byHand({ ...USUAL, date }))).params.created, NOW)
  for (const date of [
    'soon',
    `${NOW}`,
    DATE.slice(0, -4),
    DATE.replace('Jan', 'Jax'),
    '30 Feb 2027 08:00:00 GMT',
  ])
    await refuses(verify(byHand({ ...USUAL, date }), { requiredParams: [] }), 'malformed_signature', 'Date')
})

test('the key decides the algorithm', async () => {
  for (const name of ['rsa-sha256', 'hmac-sha512', 'hmac-sha1', 'ed25519-sha512', 'constructor', ''])
    await refuses(verify(byHand(USUAL, `keyId="k",algorithm="${name}"`)), 'algorithm_mismatch')
  await refuses(verify(byHand(), { algorithms: ['ed25519'] }), 'algorithm_mismatch')
  await refuses(verify(byHand(USUAL, 'keyId="other"')), 'unknown_key')
})

test('a body needs a covered digest, and every known hash in it must hold', async () => {
  const [short, long] = [await hashOf('SHA-256', 'hi'), await hashOf('SHA-512', 'hi')]
  const uncovered = edit(await byHand(), { digest: `SHA-256=${short}` }, { body: 'hi' })
  await refuses(verify(uncovered), 'insufficient_coverage')
  await verify(uncovered, { allowUnsignedBody: true })
  const optional = { allowUnsignedBody: true, required: ['digest?'] }
  await refuses(verify(uncovered, optional), 'insufficient_coverage')
  await verify({ ...uncovered, body: null }, optional)

  const request = await withDigest(`MD5=AAAA, sha-256=${short},SHA-512=${long}`)
  await verify(request, optional)
  for (const body of ['ho', null]) await refuses(verify({ ...request, body }), 'digest_mismatch')
  await refuses(verify(withDigest(`SHA-256=${short},SHA-512=${short}`)), 'digest_mismatch')
  await refuses(verify(withDigest('SHA-256=*')), 'digest_mismatch', 'base64')
  for (const digest of ['MD5=AAAA', '', `SHA256=${short}`, `hmac-sha256=${await keyed('hi')}`])
    await refuses(verify(withDigest(digest), { allowUnsignedBody: true }), 'unsupported_algorithm')

  const newer = await withDigest(`sha-256=:${short}:`, 'content-digest')
  await verify(newer)
  await refuses(verify({ ...newer, body: 'ho' }), 'digest_mismatch')
})

test('a body is read only for an authentic signature, and within the limit', async () => {
  const [request, reads] = withReader(await withDigest(`SHA-256=${await hashOf('SHA-256', 'hi')}`))
  await refuses(verify({ ...request, method: 'PUT' }), 'bad_signature')
  assert.is(reads.count, 0)
  await verify(request)
  assert.is(reads.count, 1)
  await refuses(verify(request, { limits: { bodyBytes: 1 } }), 'limit_exceeded')
  await refuses(verify(request, { limits: { components: 3 } }), 'limit_exceeded')
  await refuses(verify(request, { limits: { fieldBytes: 99 } }), 'limit_exceeded')
})

test('the dialect’s digests are checked', async () => {
  const mac = `hmac-sha256=${await keyed('hi')}`
  const plain = `SHA384=${await hashOf('SHA-384', 'hi')}`
  for (const digest of [mac, plain, `${mac},${plain}`]) {
    const request = await withDigest(digest)
    await verify(withReader(request)[0], GO)
    await refuses(verify({ ...request, body: 'ho' }, GO), 'digest_mismatch')
  }
  for (const digest of [`${mac},SHA256=AAAA`, `${mac},${mac}`, mac.replace('256', '512')])
    await refuses(verify(withDigest(digest), GO), 'digest_mismatch')
  await refuses(verify(withDigest(mac), { ...GO, required: ['content-digest?'] }), 'insufficient_coverage')
  const failing = {
    alg: 'hmac-sha256',
    verify: (bytes) => bytes.length > 2 || Promise.reject(new Error('down')),
  }
  await refuses(verify(withDigest(mac), { ...GO, key: failing }), 'unavailable')
})

test('in the dialect an absent header is signed, but vouches for nothing', async () => {
  const absent = async (name) => edit(await byHand({ ...USUAL, [name]: ' ' }), { [name]: null })
  await verify(absent('digest'), GO)
  await refuses(verify({ ...(await absent('digest')), body: 'hi' }, GO), 'insufficient_coverage')
  await refuses(verify(absent('date'), GO), 'missing_parameter')
  await refuses(verify(absent('nonce'), { ...GO, nonces: core.memoryNonceStore() }), 'missing_parameter')
})

test('a covered nonce is good once, whatever is done to the parameters', async () => {
  const request = await byHand({ ...USUAL, nonce: 'n1' })
  const { verify: check } = await secret()
  const unnamed = [
    await core.importSecret('a secret for tests, named k'),
    { alg: 'hmac-sha256', verify: check },
  ]
  for (const key of unnamed) {
    const nonces = core.memoryNonceStore()
    await verify(
      rewrite(request, (field) => `${field},expires=${NOW}`),
      { key, nonces },
    )
    const renamed = rewrite(request, (field) => field.replace('"k"', '"k2"'))
    await refuses(verify(renamed, { key, nonces, now: () => NOW + 200 }), 'replayed')
  }
  const nonces = core.memoryNonceStore()
  await refuses(verify(edit(await byHand(), { nonce: 'n2' }), { nonces }), 'missing_parameter')
})

test('a replay is refused under any keyId that a resolver takes to the same key', async () => {
  const request = await byHand({ ...USUAL, nonce: 'n1' })
  const renamed = rewrite(request, (field) => field.replace('"k"', '"K"'))
  const own = { alg: 'hmac-sha256', verify: (await secret()).verify }
  const named = ({ keyid }) => core.importSecret('a secret for tests, named k', { keyid })
  const ring = core.keyring([await named({ keyid: 'k' }), await named({ keyid: 'K' })])
  for (const key of [named, ring, () => own, ({ keyid }) => ({ ...own, keyid })]) {
    const store = core.memoryNonceStore()
    const claimed = new Set()
    const nonces = { claim: (id, ...rest) => claimed.add(id) && store.claim(id, ...rest) }
    await verify(request, { key, nonces })
    const { size } = claimed
    await refuses(verify(renamed, { key, nonces, now: () => NOW + 330 }), 'replayed')
    // Nor can replays fill the store.
    assert.is(claimed.size, size)
  }
})

test("the nonces of a caller's own keys are apart, and each is good once", async () => {
  const own = { alg: 'hmac-sha256', verify: (await secret()).verify }
  const options = { key: own, nonces: core.memoryNonceStore() }
  const send = (keyid, id) => verify(byHand({ ...USUAL, nonce: '1', id }, `keyId="${keyid}"`), options)
  assert.is((await send('a', '1')).key, own)
  await send('b', '2')
  await refuses(send('a', '3'), 'replayed')
})

test('a refused request spends no nonce, and one without a nonce claims nothing', async () => {
  const nonces = core.memoryNonceStore()
  const request = await byHand({ ...USUAL, nonce: 'n1' })
  await refuses(verify({ ...request, body: 'added' }, { nonces }), 'insufficient_coverage')
  await refuses(verify(request, { nonces, validate: () => false }), 'rejected')
  await verify(request, { nonces })
  await verify(byHand(), { nonces: { claim: () => false }, requiredParams: ['nonce?'] })
})

test('mistakes in the options are TypeErrors', async () => {
  for (const options of [
    { dialect: 'go' },
    { label: 'sig1' },
    { allowUnsignedQuery: 1 },
    { required: ['@path'] },
    { maxage: 1 },
  ])
    await misuse(verify(byHand(), options))
})

test.run()
