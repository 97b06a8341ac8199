import {
  importSecret,
  parseSignatures,
  signatureHeaders,
  signRequest,
  signResponse,
  verifyRequest,
  verifyResponse,
} from 'httpseal'
import * as assert from 'uvu/assert'
import {
  get,
  headerOf,
  inBrowser,
  misuse,
  NOW,
  now,
  post,
  refuses,
  runtime,
  secret,
  URL_A,
} from '../../support/helpers.js'
import { suite } from '../../support/suite.js'

const test = suite('sign')
const sign = async (message, options) => signRequest(message, { key: await secret(), now, ...options })
const verify = async (message) => verifyRequest(await message, { key: await secret(), now })
const inputOf = async (options, message = get()) =>
  headerOf(await sign(message, { components: [], ...options }), 'signature-input').replace(
    /nonce="[\w-]{24}"/,
    'nonce=RANDOM',
  )

test('the defaults', async () => {
  assert.is(
    await inputOf({ components: undefined }, post('x', [['Content-Type', 'text/plain']])),
    `sig1=("@method" "@authority" "@path" "@query" "content-type" "content-digest");created=${NOW};keyid="k";nonce=RANDOM`,
  )
  const response = await signResponse(Response.json(1), { key: await secret(), request: get() })
  assert.equal(parseSignatures(response.headers)[0].components, [
    '@status',
    'content-type',
    'content-digest',
    '@method;req',
    '@authority;req',
    '@path;req',
    '@query;req',
  ])
})

test('nonces do not repeat', async () => {
  const key = { alg: 'x', sign: () => Uint8Array.of(1) }
  const nonces = new Set()
  for (let count = 0; count < 500; count++)
    nonces.add(parseSignatures(await signatureHeaders(get(), { key }))[0].params.nonce)
  assert.is([...nonces].filter((nonce) => /^[\w-]{24}$/.test(nonce)).length, 500)
})

test('parameters: defaults first, then the given order', async () => {
  assert.is(
    await inputOf({ params: { tag: 'a"b', created: 5, nonce: null, x: true }, expiresIn: 10 }),
    'sig1=();expires=15;keyid="k";tag="a\\"b";created=5;x',
  )
  assert.is(
    await inputOf({
      params: { keyid: true, alg: true, nonce: true, expires: true, created: true, tag: undefined },
      expiresIn: 1,
      label: 'own',
    }),
    `own=();keyid="k";alg="hmac-sha256";nonce=RANDOM;expires=${NOW + 1};created=${NOW}`,
  )
  assert.match(await inputOf({ params: { alg: 'HS256' } }), ';alg="hmac-sha256"')
  const key = await importSecret('x', { alg: 'HS512' })
  assert.is(await inputOf({ key, params: { alg: true } }), `sig1=();created=${NOW};nonce=RANDOM`)
  await refuses(inputOf({ key, params: { alg: 'HS512' } }), 'algorithm_mismatch', 'JWS')
  await refuses(inputOf({ params: { alg: 'ed25519' } }), 'algorithm_mismatch')
})

test('labels, and earlier signatures', async () => {
  const twice = await sign(await sign(get(), { label: 'sig2' }))
  assert.equal(
    parseSignatures((await sign(twice)).headers).map(({ label }) => label),
    ['sig2', 'sig1', 'sig3'],
  )
  await refuses(sign(twice, { label: 'sig2' }), 'malformed_signature', 'already')
  await refuses(sign(get({ signature: 'keyId="cavage"' })), 'malformed_signature')
  await refuses(sign(twice, { components: ['signature'] }), 'invalid_component', ';key')
})

test('a new message of the same kind; the original is untouched', async () => {
  for (const headers of [{ A: '1' }, [['A', '1']], new Headers({ A: '1' })]) {
    const signed = await sign(Object.freeze({ ...post('x', headers), extra: 1 }))
    assert.equal(
      [signed.headers.constructor, signed.extra, headerOf(signed, 'a')],
      [headers.constructor, 1, '1'],
    )
    assert.equal([...new Headers(headers).keys()], ['a'])
    await verify(signed)
  }
  await verify(sign({ method: 'GET', url: URL_A }))
  const request = new Request(URL_A)
  await verify(sign(request))
  assert.not(request.headers.has('signature'))
  assert.equal(Object.keys(await signatureHeaders(post(), { key: await secret() })), [
    'content-digest',
    'signature-input',
    'signature',
  ])
})

test("a caller's own signer", async () => {
  const bases = []
  const key = {
    alg: 'kms',
    seen: 1,
    sign(base) {
      bases.push(new TextDecoder().decode(base))
      return Uint8Array.of(this.seen).buffer
    },
  }
  const signed = await sign(get(), { key, onBase: (base) => bases.push(base) })
  assert.equal([headerOf(signed, 'signature'), bases.length, bases[0]], ['sig1=:AQ==:', 2, bases[1]])
  for (const result of ['AQ==', undefined, new Uint8Array()])
    await refuses(sign(get(), { key: { alg: 'x', sign: () => result } }), 'invalid_key')
  await refuses(
    sign(get(), { key: { alg: 'x', sign: () => Promise.reject(new Error('down')) } }),
    'unavailable',
  )
  await refuses(sign(get(), { key: { alg: 'x', verify: () => true } }), 'invalid_key')
})

test('a rebuilt request keeps its settings', async () => {
  for (const url of [URL_A, `${URL_A}?`]) {
    const controller = new AbortController()
    const init = {
      method: 'POST',
      body: 'x',
      redirect: 'manual',
      referrer: '',
      referrerPolicy: 'origin',
      cache: 'no-store',
      cf: { cacheTtl: 5 },
    }
    const request = new Request(url, { ...init, signal: controller.signal })
    const signed = await sign(request, { components: ['@target-uri', 'content-digest'] })
    for (const name of [
      'method',
      'redirect',
      'referrer',
      'referrerPolicy',
      'cache',
      'credentials',
      'mode',
      'cf',
    ])
      assert.equal(signed[name], request[name], name)
    controller.abort()
    assert.equal(
      [signed.signal.aborted, await signed.text(), headerOf(signed, 'content-type')],
      [true, 'x', runtime === 'bun' ? null : 'text/plain;charset=UTF-8'],
    )
  }
})

test('a rebuilt response keeps its settings', async () => {
  const key = await secret()
  const original = new Response('x', { status: 201, statusText: 'Made', cf: { a: 1 } })
  Object.defineProperties(original, { url: { value: URL_A }, redirected: { value: true } })
  const signed = await signResponse(original, { key })
  for (const copy of [signed.clone(), signed]) {
    assert.equal(
      [copy.status, copy.statusText, copy.url, copy.redirected, copy.cf, await copy.text()],
      [201, 'Made', URL_A, true, original.cf, 'x'],
    )
  }
  for (const status of [204, 205, 304]) {
    const empty = await signResponse(new Response(null, { status }), {
      key,
      components: ['@status', 'content-digest'],
    })
    assert.equal([empty.status, empty.body], [status, null])
    await verifyResponse(empty, { key })
  }
  const used = new Response('x')
  await used.text()
  await refuses(signResponse(used, { key, components: [] }), 'body_unavailable')
  await verifyResponse(await signResponse(Response.redirect(URL_A), { key }), { key })
  await refuses(
    signResponse(Response.error(), { key, components: [] }),
    'invalid_component',
    'cannot be rebuilt',
  )
})

test('an upgrade keeps its socket on workerd, and elsewhere only its headers can be made', async () => {
  const key = await secret()
  assert.ok((await signatureHeaders({ status: 101, headers: [] }, { key })).signature)
  if (runtime !== 'workerd') return
  const [webSocket] = Object.values(new WebSocketPair())
  assert.is(
    (await signResponse(new Response(null, { status: 101, webSocket }), { key })).webSocket,
    webSocket,
  )
})

test('what a runtime will not send is not signed', async () => {
  const components = ['content-length']
  await refuses(
    sign(new Request(URL_A, { method: 'DELETE' }), { components }),
    'missing_component',
    'content-length?',
  )
  assert.is(
    await inputOf({ components: ['content-length?'], params: { nonce: null } }),
    `sig1=();created=${NOW};keyid="k"`,
  )
  assert.is(headerOf(await sign(post('é'), { components }), 'content-length'), '2')
  assert.is(
    headerOf(await sign(post(null, [['content-length', '9']]), { components }), 'content-length'),
    '9',
  )
  await refuses(
    signatureHeaders(new Request(`${URL_A}?`), { key: await secret(), components: ['@target-uri'] }),
    'invalid_component',
    'bare',
  )
  if (!inBrowser) return
  await refuses(sign(new Request(URL_A, { mode: 'no-cors' })), 'invalid_component', 'no-cors')
  await refuses(
    sign(new Request(URL_A, { headers: { date: 'today' } }), { components: ['date'] }),
    'missing_component',
  )
})

test('mistakes in the options are TypeErrors', async () => {
  for (const options of [
    { key: undefined },
    { key: secret() },
    { label: 'Sig' },
    { label: 'a\r\nb' },
    { expiresIn: -1 },
    { expiresIn: Number.NaN },
    { expiresIn: 1.5 },
    { now: () => Number.NaN },
    { params: { created: Number.NaN } },
    { params: { expires: true } },
    { params: { tag: 'a\nb' } },
    { digest: 'md5' },
    { components: '@method' },
    { fields: [] },
  ]) {
    await misuse(sign(get(), options))
  }
  await misuse(sign(new Response()))
  await misuse(sign(undefined))
})

test.run()
