import * as core from 'httpseal'
import {
  signRequest,
  signResponse,
  signValue,
  verifyRequest,
  verifyResponse,
  verifyValue,
} from 'httpseal/signed-values'
import * as assert from 'uvu/assert'
import { edit, header, withReader } from '../../../support/format-helpers.js'
import { inBrowser, misuse, refuses, secret } from '../../../support/helpers.js'
import { suite } from '../../../support/suite.js'

const test = suite('signed values')

const request = (headers) =>
  edit({ method: 'POST', url: 'https://example.com/', headers: [], body: 'hi' }, headers)

test('a value is followed by its HMAC: RFC 4231, test case 2', async () => {
  const key = await core.importSecret('Jefe')
  const value = 'what do ya want for nothing?'
  const mac = '5bdcc146bf60754e6a042426089575c75a003f089d2739839dec58b964ec3843'
  assert.is(await signValue(value, key), `${value}.${mac}`)
  assert.is(await verifyValue(`${value}.${mac.toUpperCase()}`, key), value)
  for (const other of ['', 'a.b.', 'é☕', `${value}.${mac}`])
    assert.is(await verifyValue(await signValue(other, key), key), other)
})

test('anything else is refused, and the error holds no value', async () => {
  const key = await secret()
  const signed = await signValue('private\ufffd', key)
  for (const bad of [
    '',
    'private',
    signed.slice(0, -2),
    `${signed}00`,
    `${signed.slice(0, -1)}g`,
    signed.replace('\ufffd', '\ud800'),
    [signed],
  ])
    assert.not.match((await refuses(verifyValue(bad, key), 'malformed_signature')).message, 'private')
  await refuses(verifyValue(`x${signed}`, key), 'bad_signature')
  await refuses(verifyValue(signed, await secret('other')), 'bad_signature')
  for (const absent of [null, undefined]) await refuses(verifyValue(absent, key), 'missing_signature')
  await misuse(signValue(1, key))
  await misuse(signValue('\ud800', key))
})

test('the key does the comparing, and must be HMAC-SHA256', async () => {
  const signed = await signValue('a', await secret())
  const answering = (verify) => ({ alg: 'HS256', verify })
  assert.is(
    await verifyValue(
      signed,
      answering(() => true),
    ),
    'a',
  )
  await refuses(
    verifyValue(
      signed,
      answering(() => 1),
    ),
    'bad_signature',
  )
  await refuses(
    verifyValue(
      signed,
      answering(() => Promise.reject(new Error('down'))),
    ),
    'unavailable',
  )
  const key = await core.generateKey('HS512')
  const options = { key, headers: ['x-a'] }
  await refuses(signValue('a', key), 'algorithm_mismatch')
  await refuses(verifyValue(signed, key), 'algorithm_mismatch')
  await refuses(signRequest(request({}), options), 'algorithm_mismatch')
  await refuses(verifyRequest(request({ 'x-a': signed }), options), 'algorithm_mismatch')
  await misuse(verifyValue(signed, 'a secret'))
  await misuse(signValue('a', 'a secret'))
})

test('listed headers are signed if present, and all are needed to verify', async () => {
  const options = { key: await secret(), headers: ['X-A', 'x-b', 'x-a'] }
  const signed = await signRequest(request({ 'x-a': '1', 'x-b': '', 'x-c': '3' }), options)
  assert.is(header(signed, 'x-c'), '3')
  const [plain, reads] = withReader(signed)
  const validate = ({ values }) => values['x-a'] === '1'
  assert.equal((await verifyRequest(plain, { ...options, validate })).values, { 'x-a': '1', 'x-b': '' })
  assert.is(reads.count, 0)
  await refuses(verifyRequest(signed, { ...options, validate: () => false }), 'rejected')
  for (const name of ['x-a', 'x-b']) {
    await refuses(
      verifyRequest(edit(signed, { [name]: `2${header(signed, name)}` }), options),
      'bad_signature',
    )
    await refuses(
      verifyRequest(await signRequest(request({ [name]: '1' }), options), options),
      'missing_signature',
    )
  }
  const twice = { ...signed, headers: [['x-a', 'admin'], ...signed.headers] }
  await refuses(verifyRequest(twice, options), 'bad_signature')
})

test('a policy that the format cannot meet refuses', async () => {
  const options = { key: await secret(), headers: ['x-a'] }
  const signed = await signRequest(request({ 'x-a': '1' }), options)
  for (const [stricter, code] of [
    [{ required: ['@method'] }, 'insufficient_coverage'],
    [{ allowUnsignedBody: false }, 'insufficient_coverage'],
    [{ nonces: core.memoryNonceStore() }, 'missing_parameter'],
    [{ limits: { fieldBytes: 60 } }, 'limit_exceeded'],
  ])
    await refuses(verifyRequest(signed, { ...options, ...stricter }), code)
})

test('a request’s cookies are signed one by one', async () => {
  const key = await secret()
  const options = { key, cookies: ['id', 'quoted'] }
  const signed = await signRequest(request({ cookie: 'theme=dark;id=a=b; flag; quoted="x y"' }), options)
  const [id, quoted] = [await signValue('a=b', key), await signValue('x y', key)]
  assert.is(header(signed, 'cookie'), `theme=dark; id=${id}; flag; quoted="${quoted}"`)
  assert.equal((await verifyRequest(signed, options)).cookies, { id: 'a=b', quoted: 'x y' })
  const one = { key, cookies: ['id'] }
  await refuses(verifyRequest(request({}), one), 'missing_signature')
  await refuses(verifyRequest(request({ cookie: `ID=${id}` }), one), 'missing_signature')
  await refuses(verifyRequest(request({ cookie: `id=x${id}` }), one), 'bad_signature')
  await refuses(verifyRequest(request({ cookie: `id=${id}; id=admin` }), one), 'malformed_signature')
})

test('Set-Cookie keeps its lines and attributes, in every kind of response', async () => {
  const key = await secret()
  const options = { key, headers: ['x-a'], cookies: ['id'] }
  const other = 'theme=dark; Expires=Fri, 15 Jan 2027 08:00:00 GMT'
  const lines = [
    ['Set-Cookie', 'id=7; Path=/; HttpOnly'],
    ['Set-Cookie', other],
    ['x-a', '1'],
  ]
  const expected = [`id=${await signValue('7', key)}; Path=/; HttpOnly`, other]
  const kinds = [
    [{ status: 200, headers: lines }, (headers) => new Headers(headers).getSetCookie()],
    [
      { status: 200, headers: { 'Set-Cookie': [lines[0][1], other], 'x-a': '1' } },
      (headers) => headers['set-cookie'],
    ],
    [{ status: 200, headers: new Headers(lines) }, (headers) => headers.getSetCookie()],
    // A browser's Response hides Set-Cookie.
    ...(inBrowser ? [] : [[new Response('hi', { headers: lines }), (headers) => headers.getSetCookie()]]),
  ]
  for (const [response, read] of kinds) {
    const signed = await signResponse(response, options)
    assert.equal(read(signed.headers), expected)
    const { values, cookies } = await verifyResponse(signed, options)
    assert.equal([values, cookies], [{ 'x-a': '1' }, { id: '7' }])
    await refuses(verifyResponse(response, options), 'malformed_signature')
  }
})

test('mistakes in the options are TypeErrors', async () => {
  const key = await secret()
  for (const options of [
    {},
    { headers: [] },
    { headers: 'x-a' },
    { headers: ['x a'] },
    { headers: ['Set-Cookie'] },
    { headers: ['cookie'], cookies: ['id'] },
    { headers: ['x-a'], maxAge: 60 },
    { headers: ['x-a'], pathPrefix: '/api' },
    { headers: ['x-a'], replace: true },
    { headers: ['x-a'], cookie: ['id'] },
  ])
    for (const work of [signRequest, verifyRequest]) await misuse(work(request({}), { key, ...options }))
})

test.run()
