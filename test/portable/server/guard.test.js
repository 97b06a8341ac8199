import { Hono } from 'hono'
import {
  generateKey,
  guard,
  keyring,
  memoryNonceStore,
  parseAcceptSignature,
  refusalResponse,
  signRequest,
  signResponse,
  verifyRequest,
  verifyResponse,
} from 'httpseal'
import { middleware } from 'httpseal/hono'
import * as assert from 'uvu/assert'
import {
  asFetch,
  caught,
  get,
  misuse,
  post,
  secret,
  streamed,
  streamOf,
  URL_A,
  withHeader,
  withLog,
} from '../../support/helpers.js'
import { suite } from '../../support/suite.js'

const test = suite('guard')
const sign = async (message, options) => signRequest(message, { key: await secret(), ...options })
const echo = async (request, { keyid }, ...rest) => Response.json({ keyid, body: await request.text(), rest })
const ask = async (message, verify, options, handler = echo) =>
  guard(handler, { verify: { key: await secret(), ...verify }, ...options })(asFetch(await message))
const outcome = async (asking) => {
  const response = await asking
  return [response.status, (await response.json()).code]
}

test('the handler gets the request, the result and the rest', async () => {
  const key = await secret()
  const handle = guard(echo, {
    verify: (request, env) => verifyRequest(request, { key: env === 'env' && key }),
  })
  assert.equal(await (await handle(asFetch(await sign(post('x'))), 'env', 'ctx')).json(), {
    keyid: 'k',
    body: 'x',
    rest: ['env', 'ctx'],
  })
  assert.is(
    (await handle(asFetch(get()), 'env')).headers.get('accept-signature'),
    'sig1=("@method" "@authority" "@path" "@query");created',
  )
})

test('each refusal is a problem with its status', async () => {
  const response = await ask(get())
  assert.is(response.headers.get('content-type'), 'application/problem+json')
  assert.equal(await response.json(), {
    title: 'Unauthorized',
    status: 401,
    code: 'missing_signature',
    detail: 'The message has no Signature-Input',
  })
  const signed = await sign(post('text'))
  assert.equal(await outcome(ask(withHeader(signed, 'signature', '('))), [400, 'malformed_signature'])
  assert.equal(await outcome(ask(signed, { limits: { components: 1 } })), [400, 'limit_exceeded'])
  assert.equal(await outcome(ask(signed, { limits: { bodyBytes: 1 } })), [413, 'limit_exceeded'])
  assert.equal(await outcome(ask({ ...signed, body: 'other' })), [401, 'digest_mismatch'])
  const nonces = { claim: () => Promise.reject(new Error('inner.host is down')) }
  const down = await withLog(() => ask(signed, { nonces }))
  assert.equal([down.status, down.headers.has('accept-signature')], [503, false])
  assert.not.match(await down.text(), /inner|store/)
})

test('refusalResponse is what guard sends, and throws what is no refusal', async () => {
  const shown = async (response) => [response.status, [...response.headers], await response.text()]
  const signed = await sign(post('text'))
  for (const message of [
    get(),
    { ...signed, body: 'other' },
    await sign(get(), { params: { keyid: 'x' } }),
  ]) {
    const error = await caught(verifyRequest(asFetch(message), { key: await secret() }))
    assert.equal(await shown(refusalResponse(error)), await shown(await ask(message)))
  }
  const bug = new RangeError('bug')
  assert.is(await caught(() => refusalResponse(bug)), bug)
})

test('the challenge follows the policy', async () => {
  const challenge = async (message, verify) => (await ask(message, verify)).headers.get('accept-signature')
  assert.is(
    await challenge(post()),
    'sig1=("@method" "@authority" "@path" "@query" "content-digest");created',
  )
  const required = ['@path', 'a?', 'b?', 'c?', 'content-digest?']
  assert.is(
    await challenge(
      get([
        ['a', '1'],
        ['c', 'é'],
      ]),
      { required, label: 'own', tag: 't', algorithms: ['EdDSA'], requiredParams: ['expires'] },
    ),
    'own=("@path" "a" "c");expires;tag="t";alg="ed25519"',
  )
  const [{ params }] = parseAcceptSignature(
    await challenge(get(), { nonces: memoryNonceStore(), maxAge: Infinity }),
  )
  assert.equal([params.created, params.expires, params.nonce.length], [true, true, 24])
})

test('a stranger cannot tell which key ids exist', async () => {
  const forged = await generateKey('ed25519')
  for (const key of [await secret(), keyring([await secret()])]) {
    for (const probe of [
      (keyid) => sign(get(), { key: forged, params: { keyid } }),
      (keyid) => sign(get(), { key: forged, params: { keyid, alg: true } }),
      async (keyid) =>
        sign(await sign(get(), { params: { created: 1 } }), { key: forged, params: { keyid } }),
      async (keyid) =>
        sign(await sign(get(), { components: [], params: { keyid } }), {
          params: { created: 1, keyid: 'k' },
        }),
    ]) {
      const seen = async (keyid) => {
        const response = await ask(probe(keyid), { key, now: () => 2e9, maxAge: 1e9 })
        return [response.status, [...response.headers], await response.text()]
      }
      assert.equal(await seen('k'), await seen('absent'))
    }
  }
})

test('onError sees the real error, and may answer or add headers', async () => {
  const unknown = await sign(get(), { params: { keyid: 'x' } })
  const answered = await ask(
    unknown,
    {},
    { onError: ({ code }, { url }) => new Response(`${code} ${url}`, { status: 418 }) },
  )
  assert.equal([answered.status, await answered.text()], [418, `unknown_key ${URL_A}`])
  const added = await ask(unknown, {}, { onError: () => new Headers({ hint: '1' }) })
  assert.equal([added.headers.get('hint'), ...(await outcome(added))], ['1', 401, 'bad_signature'])
  assert.equal(await outcome(ask(unknown, {}, { onError: () => true })), [401, 'bad_signature'])
})

test("the handler's own errors pass through, even a SignatureError", async () => {
  const own = await caught(verifyRequest(get(), { key: await secret() }))
  assert.is(
    await caught(ask(sign(get()), {}, { onError: assert.unreachable }, () => Promise.reject(own))),
    own,
  )
})

test('a verify function that verified nothing lets nothing in', async () => {
  const through = (result) => guard(assert.unreachable, { verify: () => result })(asFetch(get()))
  for (const result of [
    false,
    null,
    { verified: false },
    { ok: false },
    { error: 'no' },
    { status: 'rejected' },
  ])
    assert.equal(await outcome(through(result)), [401, 'rejected'])
  for (const result of [undefined, 'ok', [], { key: await secret() }, new Response(), new Error('no')])
    await misuse(through(result))
})

test('options are checked at once', async () => {
  const key = await secret()
  for (const options of [
    {},
    { key },
    { verify: {} },
    { verify: { key, label: 'Bad' } },
    { verify: { key }, sign: {} },
  ])
    await misuse(() => guard(echo, options))
  await misuse(() => guard({ verify: { key } }))
})

test('responses and refusals are signed, bound to the public request', async () => {
  const key = await secret('server')
  const request = await sign(post())
  const inner = { ...request, url: 'http://inner/p' }
  const response = await ask(inner, { origin: 'https://api.example' }, { sign: { key } })
  assert.ok((await verifyResponse(response, { key, request })).components.includes('content-digest'))
  await verifyResponse(await ask(get(), {}, { sign: { key } }), { key, request: get() })
  await verifyResponse(
    await ask(request, {}, { sign: (made, asked) => signResponse(made, { key, request: asked }) }),
    { key, request },
  )
  assert.is((await ask(get(), {}, { sign: { key, components: ['absent;req'] } })).status, 401)
  await misuse(ask(request, {}, { sign: () => {} }))
})

test("a verified client's Accept-Signature is fulfilled", async () => {
  const key = await secret('server')
  const asking = get([['accept-signature', 'mine=("@scheme";req);nonce="n"']])
  const response = await ask(sign(asking), {}, { sign: { key } })
  const { label, params, components } = await verifyResponse(response, { key, request: asking })
  assert.equal(
    [label, params.nonce, components[0], response.headers.get('vary')],
    ['mine', 'n', '@scheme;req', 'Accept-Signature'],
  )
  assert.is(
    (await verifyResponse(await ask(asking, {}, { sign: { key } }), { key, request: asking })).label,
    'sig1',
  )
})

test('stripUncovered', async () => {
  const options = { stripUncovered: true }
  const show = async (request) =>
    Response.json([[...request.headers], await request.text().catch(() => 'threw')])
  const headers = [
    ['a', '1'],
    ['role', 'admin'],
    ['d', 'x=1, y=2'],
  ]
  const covered = await sign(post('text', headers), {
    components: ['@method', '@target-uri', 'a', 'd;key="y"', 'content-digest'],
  })
  const [kept, body] = await (await ask(covered, {}, options, show)).json()
  assert.equal(
    [kept.filter(([name]) => name !== 'content-digest'), body],
    [
      [
        ['a', '1'],
        ['d', 'y=2'],
      ],
      'text',
    ],
  )
  const bare = await sign(post('text', headers), { components: ['@method', '@target-uri'] })
  assert.equal(await (await ask(bare, { allowUnsignedBody: true }, options, show)).json(), [[], 'threw'])
  const handle = guard(show, { verify: { key: await secret() }, ...options })
  assert.equal(await (await handle(streamed(bare, streamOf([])))).json(), [[], ''])
})

test('stripUncovered hands on the authority that was verified', async () => {
  const options = { key: await secret(), origin: 'https://api.example' }
  const signed = await sign(get(), { components: ['@method', '@target-uri', 'host'] })
  const show = ({ url, headers }) => new Response(`${url} ${headers.get('host') ?? 'api.example'}`)
  const handle = guard(show, { verify: (request) => verifyRequest(request, options), stripUncovered: true })
  const response = await handle(
    asFetch({ ...withHeader(signed, 'host', 'other.example'), url: 'http://other.example/p' }),
  )
  assert.is(await response.text(), `${URL_A} api.example`)
})

test('a result that wraps `verified` is not taken for the request', async () => {
  const key = await secret()
  const request = asFetch(await sign(post('text')))
  const verify = async (given) => ({ verified: await verifyRequest(given, { key }), user: 'ann' })
  const handle = guard(
    async (handed, { keyid }) => Response.json([handed === request, keyid, await handed.text()]),
    { verify },
  )
  assert.equal(await (await handle(request)).json(), [true, 'k', 'text'])
})

test('stripUncovered needs only the seven documented fields of a result', async () => {
  const options = { key: await secret(), origin: 'https://api.example', allowUnsignedBody: true }
  async function verify(request) {
    const { label, alg, keyid, key, params, components, base } = await verifyRequest(request, options)
    return { label, alg, keyid, key, params, components, base }
  }
  const show = async (request) => Response.json([request.url, await request.text().catch(() => 'threw')])
  const handle = guard(show, { verify, stripUncovered: true })
  const seen = async (components) => {
    const signed = await sign(post('text'), { components })
    return (await handle(asFetch({ ...signed, url: 'https://inner.example/p' }))).json()
  }
  for (const target of [['@target-uri'], ['@authority', '@path', '@query']]) {
    assert.equal(await seen(['@method', ...target, 'content-digest']), [URL_A, 'text'])
    assert.equal(await seen(['@method', ...target]), [URL_A, 'threw'])
  }
})

test('an oversized field does not break the challenge', async () => {
  assert.is(
    (await ask(post('x', [['content-length', '1'.padStart(99, '0')]]), { limits: { fieldBytes: 50 } }))
      .status,
    401,
  )
})

test('the Hono middleware', async () => {
  const key = await secret()
  const app = new Hono()
  app.use(middleware({ verify: { key }, sign: { key } }))
  app.post('/p', async (context) =>
    context.json({ keyid: context.var.verified.keyid, ...(await context.req.json()) }),
  )
  const request = await sign(post())
  const response = await app.fetch(asFetch(request))
  await verifyResponse(response, { key, request })
  assert.equal(await response.json(), { keyid: 'k', n: 1 })
  assert.equal(await outcome(app.fetch(asFetch(post()))), [401, 'missing_signature'])
})

test.run()
