// `createVerifier` in the core: its stricter rules, `verify` and `check`, and accounts.
import {
  createVerifier,
  guard,
  memoryNonceStore,
  parseAcceptSignature,
  SignatureError,
  signRequest,
  verifyRequest,
} from 'httpseal'
import * as assert from 'uvu/assert'
import {
  asFetch,
  caught,
  get,
  misuse,
  post,
  refuses,
  secret,
  streamed,
  streamOf,
  withLog,
} from '../../support/helpers.js'
import { suite } from '../../support/suite.js'

const test = suite('verifier')
const sign = async (message, options) => signRequest(message, { key: await secret(), ...options })
const verifierOf = async (options) => createVerifier({ key: await secret(), ...options })
const shown = async (response) => [response.status, [...response.headers], await response.text()]

test('verify gives the result or throws, and check gives either as a value', async () => {
  const { verify, check } = await verifierOf()
  const request = asFetch(await sign(post('text')))
  assert.is((await verify(request)).keyid, 'k')
  assert.equal(await check(request), { ok: true, verified: await verify(request) })
  assert.is(await request.text(), 'text')

  await refuses(verify(get()), 'missing_signature')
  const { ok, error, status, response } = await check(get())
  assert.equal([ok, error.code, status], [false, 'missing_signature', 401])
  const sent = await guard(assert.unreachable, { verify: await verifierOf() })(asFetch(get()))
  assert.equal(await shown(response()), await shown(sent))
  assert.is((await response().json()).code, 'missing_signature')
})

test('check refuses a request that has no URL, and throws for what is no request', async () => {
  const verifier = await verifierOf()
  assert.is((await verifier.check({ method: 'GET', url: '/p', headers: [] })).status, 400)
  await misuse(verifier.check(new Response()))
  await misuse(verifier.verify())
})

test('a wrong option is a TypeError when the verifier is made', async () => {
  for (const [options, text] of [
    [{ origin: undefined }, /origin.*null/],
    [{ nonces: undefined }, /nonces.*null/],
    [{ required: ['authorization'] }, 'alsoRequire'],
    [{ maxAge: 60, requiredParams: ['keyid'] }, 'created?'],
    [{ validate: true }, 'validate'],
    [{ alsoRequire: 'a' }, 'alsoRequire'],
    [{ alsoRequire: ['a b'] }, 'alsoRequire'],
    [{ label: 'Bad' }],
    [{ key: undefined }, 'key'],
    [{ orgin: 'https://api.example' }, 'orgin'],
  ]) {
    await misuse(verifierOf(options), text)
  }
  await misuse(() => createVerifier())
  await misuse(verifyRequest(get(), await verifierOf()), 'not a verifier')
})

test('each stricter rule has a way to say that it is meant', async () => {
  const timeless = await sign(get(), { params: { created: null } })
  const verifier = await verifierOf({
    origin: null,
    nonces: null,
    required: [],
    maxAge: 60,
    requiredParams: ['created?'],
  })
  assert.is((await verifier.verify(timeless)).origin, undefined)
  await refuses(verifier.verify(await sign(get(), { params: { created: 1 } })), 'expired')
})

test('the options are copied, and a nonce store is kept', async () => {
  const options = { key: await secret(), nonces: memoryNonceStore() }
  const verifier = createVerifier(options)
  options.nonces = undefined
  const request = await sign(get())
  await verifier.verify(request)
  await refuses(verifier.verify(request), 'replayed')
})

test('validate passes only by returning true', async () => {
  const request = await sign(get())
  assert.ok((await (await verifierOf({ validate: async () => true })).check(request)).ok)
  for (const answer of [undefined, false, 1, 'true', {}]) {
    await refuses((await verifierOf({ validate: () => answer })).verify(request), 'rejected')
  }
  const own = new SignatureError('rejected', 'The account is closed')
  const { error, response } = await (await verifierOf({ validate: () => Promise.reject(own) })).check(request)
  assert.equal([error === own, (await response().json()).detail], [true, own.message])
})

test("validate's own failure is a 503 that is logged, and tells the sender nothing", async () => {
  const down = new Error('db.internal is down')
  const verify = await verifierOf({ validate: () => Promise.reject(down) })
  await withLog(async (logged) => {
    const response = await guard(assert.unreachable, { verify })(asFetch(await sign(get())))
    assert.equal([response.status, logged.length, logged[0].cause === down], [503, 1, true])
    assert.not.match(await response.text(), 'db.internal')
  })
})

test("a resolver's own refusal is sent as a wrong signature is", async () => {
  const forged = await sign(get(), { key: await secret('other'), params: { keyid: 'k' } })
  const usual = await shown((await (await verifierOf()).check(forged)).response())
  for (const code of ['rejected', 'expired', 'unknown_key', 'malformed_signature', 'unsupported_algorithm']) {
    const own = new SignatureError(code, 'The account is suspended')
    const { error, response } = await (await verifierOf({ key: () => Promise.reject(own) })).check(forged)
    assert.is(error, own)
    assert.equal(await shown(response()), usual)
  }
  const down = await verifierOf({ key: () => Promise.reject(new Error('down')) })
  assert.is((await down.check(forged)).status, 503)
})

test('a refusal belongs to its own request, even if the error is shared or frozen', async () => {
  for (const error of [
    new SignatureError('rejected', 'No'),
    Object.freeze(new SignatureError('rejected', 'No')),
  ]) {
    const handle = guard(assert.unreachable, {
      verify: await verifierOf({ key: () => Promise.reject(error) }),
    })
    const requests = [asFetch(await sign(get())), asFetch(await sign(post()))]
    const answers = await Promise.all(requests.map((request) => handle(request)))
    assert.equal(
      answers.map(({ headers }) => headers.get('accept-signature').includes('content-digest')),
      [false, true],
    )
  }
})

test('the account is that of the signature that passed', async () => {
  const [mine, theirs] = [await secret('a'), await secret('b')]
  const madeUp = { ...(await secret('c')), keyid: 'b' }
  const rows = { a: { key: mine, account: 'me' }, b: { key: theirs, account: 'victim' } }
  for (const [first, second] of [
    [mine, madeUp],
    [madeUp, mine],
    [mine, theirs],
  ]) {
    const seen = []
    const options = () => ({
      key: async ({ keyid }) => rows[keyid],
      nonces: memoryNonceStore(),
      validate: ({ account }) => seen.push(account) > 0,
    })
    const request = await sign(await sign(get(), { key: first }), { key: second })
    assert.is((await createVerifier(options()).verify(request)).account, 'me')
    assert.is((await verifyRequest(request, options())).account, 'me')
    assert.equal(seen, ['me', 'me'])
  }
})

test('an account without a key is an unknown key, and a bare key has no account', async () => {
  const request = await sign(get())
  await refuses(
    (await verifierOf({ key: () => ({ key: undefined, account: 'a' }) })).verify(request),
    'unknown_key',
  )
  await refuses(
    (await verifierOf({ key: () => ({ key: 'PEM', account: 'a' }) })).verify(request),
    'invalid_key',
  )
  const own = { ...(await secret()), key: 'a member of its own' }
  assert.not('account' in (await (await verifierOf({ key: () => own })).verify(request)))
})

test('alsoRequire adds to the default, and alsoCover meets it', async () => {
  const verifier = await verifierOf({ alsoRequire: ['authorization', 'x-tenant?'] })
  const message = post('a', [['authorization', 'Bearer t']])
  const { components } = await verifier.verify(await sign(message, { alsoCover: ['authorization', '@path'] }))
  assert.equal(components, ['@method', '@authority', '@path', '@query', 'content-digest', 'authorization'])

  const thin = await sign(message, { components: ['authorization', 'content-digest'] })
  await refuses(verifier.verify(thin), 'insufficient_coverage', '@method')
  const { error, response } = await verifier.check(await sign(message))
  assert.match(error.message, 'authorization')
  assert.equal(parseAcceptSignature(response().headers.get('accept-signature'))[0].components, [
    '@method',
    '@authority',
    '@path',
    '@query',
    'authorization',
    'content-digest',
  ])
  // The default's `content-type?` becomes a must.
  await refuses(sign(message, { alsoCover: ['content-type'] }), 'missing_component')
})

test('beside a list of its own, each adds to that list', async () => {
  const request = await sign(get([['a', '1']]), { components: ['@path'], alsoCover: ['a'] })
  const verifier = await verifierOf({ required: ['@path'], alsoRequire: ['a'] })
  assert.equal((await verifier.verify(request)).components, ['@path', 'a'])
  await refuses(verifier.verify(await sign(get([['a', '1']]))), 'insufficient_coverage')
})

test('a signal stops the reading of a body, and the wait for a key', async () => {
  const reason = new Error('Too slow')
  const controller = new AbortController()
  const state = {}
  const verifier = await verifierOf({ limits: { bodyBytes: Infinity } })
  const chunks = new Proxy([], {
    get: (_, index) => (index === '3' ? controller.abort(reason) : undefined) ?? 'a',
  })
  const request = streamed(await sign(post()), streamOf(chunks, state))
  assert.is(await caught(verifier.check(request, { signal: controller.signal })), reason)
  assert.is(await caught(verifier.verify(await sign(get()), { signal: controller.signal })), reason)

  const waiting = new AbortController()
  const hanging = await verifierOf({ key: () => new Promise(() => waiting.abort(reason)) })
  assert.is(await caught(hanging.verify(await sign(get()), { signal: waiting.signal })), reason)
})

test('a request that was aborted keeps its nonce', async () => {
  const controller = new AbortController()
  const verifier = await verifierOf({
    nonces: memoryNonceStore(),
    validate: () => controller.abort() ?? true,
  })
  const request = await sign(get())
  await caught(verifier.verify(request, { signal: controller.signal }))
  await verifier.verify(await sign(get()))
  await verifier.verify(request)
})

test.run()
