import * as core from 'httpseal'
import { parseSignatures, signRequest, verifyRequest } from 'httpseal/cavage'
import * as assert from 'uvu/assert'
import { edit, hashOf, header } from '../../../support/format-helpers.js'
import { misuse, NOW, now, refuses, secret, toBase64, utf8 } from '../../../support/helpers.js'
import { suite } from '../../../support/suite.js'

const test = suite('cavage: names, headers and retries')

const GET = { method: 'GET', url: 'https://example.com/a?b=1', headers: [] }
const POST = { ...GET, method: 'POST', body: 'hi' }
const USUAL = ['(request-target)', 'host', 'date']

const sign = async (request, options) => signRequest(request, { key: await secret(), now, ...options })
const verify = async (request, options) => verifyRequest(request, { key: await secret(), now, ...options })
const algorithmOf = (request) => /algorithm="(.*?)"/.exec(header(request, 'signature'))?.[1]
const errorOf = (promise) => promise.then(assert.unreachable, (error) => error)

test('the algorithm name that is asked for is the one that is written', async () => {
  for (const alg of ['HmacSHA256', 'HMAC-SHA256', 'hs2019']) {
    const signed = await sign(GET, { params: { alg } })
    assert.is(algorithmOf(signed), alg)
    assert.is((await verify(signed)).params.alg, alg)
  }
  const edwards = await core.generateKey('ed25519', { keyid: 'k' })
  for (const alg of ['Ed25519', 'ed25519-sha512', 'EdDSA', 'hs2019']) {
    assert.is(algorithmOf(await sign(GET, { key: edwards, params: { alg } })), alg)
  }
  const own = { ...(await secret()), alg: 'Our-MAC' }
  const signed = await sign(GET, { key: own, params: { alg: 'Our-MAC' } })
  assert.is(algorithmOf(signed), 'Our-MAC')
  await verify(signed, { key: own })
})

test('a name that is not known is written, and fits no key but one of that name', async () => {
  const signed = await sign(GET, { params: { alg: 'peer-mac' } })
  assert.is(algorithmOf(signed), 'peer-mac')
  await refuses(verify(signed), 'algorithm_mismatch')
  await misuse(sign(GET, { params: { alg: '' } }))
})

test('a name that cannot be written is refused, and not replaced', async () => {
  for (const alg of ['HmacSHA512', 'hmac-sha1', 'EdDSA', 'ed25519', 'RS256']) {
    await refuses(sign(GET, { params: { alg } }), 'algorithm_mismatch')
  }
  for (const alg of ['hmac-sha256', 'HS256', 'HmacSHA256']) {
    await refuses(sign(GET, { params: { alg }, expiresIn: 60 }), 'invalid_component')
  }
})

test('a header of any name can carry the signature', async () => {
  const signed = await sign(edit(GET, { signature: 'a=:AA==:', 'signature-input': 'a=()' }), {
    header: 'X-Sig',
  })
  const base = '(request-target): get /a?b=1\nhost: example.com\ndate: Fri, 15 Jan 2027 08:00:00 GMT'
  const mac = toBase64(await (await secret()).sign(utf8(base)))
  assert.is(
    header(signed, 'x-sig'),
    `keyId="k",algorithm="hmac-sha256",headers="(request-target) host date",signature="${mac}"`,
  )
  assert.is((await verify(signed, { header: 'x-SIG' })).label, 'x-sig')
  await refuses(verify(signed), 'missing_signature')
  await refuses(verify(await sign(GET), { header: 'x-sig' }), 'missing_signature')
  await refuses(sign(signed, { header: 'x-sig' }), 'malformed_signature')
  await refuses(sign(GET, { header: 'date' }), 'invalid_component')

  const proxied = await sign(GET, { header: 'Proxy-Authorization' })
  assert.match(header(proxied, 'proxy-authorization'), /^Signature keyId=/)
  await verify(proxied, { header: 'proxy-authorization' })
  for (const options of [
    { header: 'a b' },
    { header: '' },
    { header: 1 },
    { header: 'a', label: 'signature' },
  ]) {
    await misuse(sign(GET, options))
    await misuse(verify(signed, options))
  }
})

test('parseSignatures lists what the headers state', async () => {
  const headers = {
    Signature: 'keyId="a",algorithm="hs2019",created=5,expires=9,headers="(created) Host",signature="AQI="',
    Authorization: 'Signature keyId="b",headers="date",signature="Aw=="',
    Date: 'Thu, 01 Jan 1970 00:01:00 GMT',
    'X-Sig': 'keyId="c",headers="host",signature="BA=="',
  }
  const [first, second, ...rest] = parseSignatures(headers)
  assert.equal(first, {
    label: 'signature',
    keyid: 'a',
    components: ['(created)', 'host'],
    params: { keyid: 'a', alg: 'hs2019', created: 5 },
    signature: Uint8Array.of(1, 2),
  })
  assert.equal([second.label, second.params, rest], ['authorization', { keyid: 'b', created: 60 }, []])
  const keyids = (options) => parseSignatures(headers, options).map(({ keyid }) => keyid)
  assert.equal([keyids({ header: 'x-sig' }), keyids({ label: 'authorization' })], [['c'], ['b']])
  assert.equal(
    parseSignatures({ authorization: 'Bearer a', signature: 'a=::', 'signature-input': 'a=()' }),
    [],
  )
  await refuses((async () => parseSignatures({ signature: 'keyId="a"' }))(), 'malformed_signature')
  await refuses((async () => keyids({ limits: { signatures: 1 } }))(), 'limit_exceeded')
  await misuse((async () => keyids({ headers: 'x-sig' }))())
})

test('a refusal names allowUnsignedQuery only if the query is what was left out', async () => {
  const withoutQuery = { ...(await sign({ ...GET, url: 'https://example.com/a' })), url: GET.url }
  const cured = await errorOf(verify(withoutQuery))
  assert.is(cured.code, 'bad_signature')
  assert.match(cured.message, 'allowUnsignedQuery')
  await verify(withoutQuery, { allowUnsignedQuery: true })
  for (const request of [
    { ...withoutQuery, method: 'PUT' },
    { ...(await sign(GET)), url: 'https://example.com/a?b=2' },
  ]) {
    const error = await errorOf(verify(request))
    assert.is(error.code, 'bad_signature')
    assert.not.match(error.message, 'allowUnsignedQuery')
  }
})

test('a guard answers an unsigned query as it answers an unknown key', async () => {
  const components = ['(request-target)', 'host', '(created)']
  const { headers } = await sign({ ...GET, url: 'https://example.com/a' }, { components })
  const answers = []
  for (const key of [await secret(), await secret('another')]) {
    const handler = core.guard(() => new Response(), { verify: (request) => verify(request, { key }) })
    const response = await handler(new Request(GET.url, { headers }))
    answers.push([response.status, [...response.headers], await response.text()])
  }
  assert.is(answers[0][0], 401)
  assert.equal(answers[0], answers[1])
})

test('a covered Digest is checked beside a Content-Range, covered or not', async () => {
  for (const range of [[], ['content-range']]) {
    const components = [...USUAL, 'digest', ...range]
    const signed = await sign(edit(POST, { 'content-range': 'bytes 0-1/9' }), { components })
    await verify(signed)
    await refuses(verify({ ...signed, body: 'ho' }, { allowUnsignedBody: true }), 'digest_mismatch')
  }
})

test('replace drops earlier signatures, and makes the date, nonce and digest anew', async () => {
  const components = [...USUAL, 'nonce', 'digest']
  const first = await sign(await sign(POST, { components }), { components, label: 'authorization' })
  const later = { now: () => NOW + 1000 }
  const again = await sign({ ...first, body: 'ho' }, { components, replace: true, ...later })
  assert.is(header(again, 'authorization'), undefined)
  assert.is(header(again, 'digest'), `SHA-256=${await hashOf('SHA-256', 'ho')}`)
  assert.is.not(header(again, 'nonce'), header(first, 'nonce'))
  await verify(again, { ...later, unique: true })

  const own = { header: 'x-sig', replace: true }
  await verify(await sign(await sign(GET, own), own), { header: 'x-sig' })
  await verify(await sign(await core.signRequest(GET, { key: await secret() }), { replace: true }))
})

test('replace leaves credentials of another scheme alone', async () => {
  const bearer = edit(GET, { authorization: 'Bearer a' })
  assert.is(header(await sign(bearer, { replace: true }), 'authorization'), 'Bearer a')
  await refuses(sign(bearer, { replace: true, label: 'authorization' }), 'malformed_signature')
})

test('pathPrefix puts back what a proxy cut off', async () => {
  const cut = { ...(await sign({ ...GET, url: 'https://example.com/api/a?b=1' })), url: GET.url }
  await verify(cut, { pathPrefix: '/api' })
  await refuses(verify(cut), 'bad_signature')
  await misuse(sign(GET, { pathPrefix: '/api' }))
})

test('a key that signs in DER cannot be asked for r || s', async () => {
  const key = { ...(await core.generateKey('ecdsa-p256-sha256', { keyid: 'k' })), dsaEncoding: 'der' }
  await misuse(sign(GET, { key, dsaEncoding: 'ieee-p1363' }))
})

test.run()
