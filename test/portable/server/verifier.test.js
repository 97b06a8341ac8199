// `guard` and Hono with a verifier: `onResult`, `takeBody`, and what the guard learns from the verifier.
import { Hono } from 'hono'
import { createVerifier, guard, oneOf, signRequest, verifyRequest, verifyResponse } from 'httpseal'
import { middleware } from 'httpseal/hono'
import * as assert from 'uvu/assert'
import {
  asFetch,
  caught,
  get,
  misuse,
  post,
  refuses,
  secret,
  sleep,
  streamed,
  streamOf,
  utf8,
  withLog,
} from '../../support/helpers.js'
import { suite } from '../../support/suite.js'

const test = suite('guard, with a verifier')
const sign = async (message, options) => signRequest(message, { key: await secret(), ...options })
const verifierOf = async (options) => createVerifier({ key: await secret(), ...options })
const ok = () => new Response('ok')

test("responses are signed under the chosen verifier's origin and pathPrefix", async () => {
  const key = await secret()
  const own = await verifierOf({ origin: 'https://api.example', pathPrefix: '/v1' })
  const other = await verifierOf({ origin: 'https://other.example', tag: 'other' })
  const request = await sign(get([], 'https://api.example/v1/p'))
  for (const verify of [own, oneOf({ other, own }), async () => own]) {
    const handle = guard(ok, { verify, sign: { key } })
    for (const headers of [request.headers, []]) {
      const response = await handle(asFetch(get(headers, 'http://inner/p')))
      assert.is(response.status, headers.length ? 200 : 401)
      await verifyResponse(response, { key, request })
    }
  }
})

test('onResult sees each pass and refusal as check gives it', async () => {
  const verify = await verifierOf({ validate: () => sleep(5).then(() => true) })
  for (const lenient of [{}, { reportOnly: true }, { allowUnsigned: true }]) {
    const seen = []
    const handle = guard(ok, { verify, onResult: (...args) => seen.push(args), ...lenient })
    const request = asFetch(await sign(get()))
    await handle(request, 'env')
    await handle(asFetch(get()))
    const [[{ milliseconds, ...pass }, ...rest], [refusal]] = seen
    assert.equal([pass, rest[0] === request, rest[1]], [await verify.check(request), true, 'env'])
    assert.type(milliseconds, 'number')
    assert.equal(
      [seen.length, refusal.ok, refusal.error.code, refusal.status, refusal.response().status],
      [2, false, 'missing_signature', 401, 401],
    )
  }
})

test('onResult changes nothing, and silences no log', async () => {
  const bug = new Error('bug')
  const verify = await verifierOf()
  const changing = (outcome) =>
    Object.assign(outcome, { ok: !outcome.ok }) && new Response(null, { status: 418 })
  await withLog(async (logged) => {
    for (const onResult of [
      changing,
      () => new Promise(() => {}),
      () => Promise.reject(bug),
      () => assert.unreachable(),
    ]) {
      const handle = guard(ok, { verify, onResult })
      assert.equal(
        [(await handle(asFetch(await sign(get())))).status, (await handle(asFetch(get()))).status],
        [200, 401],
      )
    }
    assert.is(logged.length, 4)
  })
  await withLog(async (logged) => {
    const down = await verifierOf({ key: () => Promise.reject(bug) })
    await guard(ok, { verify: down, onResult() {} })(asFetch(await sign(get())))
    assert.equal(
      logged.map(({ code }) => code),
      ['unavailable'],
    )
  })
})

/** What the handler got, or else the status of the refusal. */
async function taken(request, verifying, options) {
  let got
  function handler(handed, verified) {
    got = { handed, verified }
    return ok()
  }
  const { status } = await guard(handler, {
    verify: await verifierOf(verifying),
    takeBody: true,
    ...options,
  })(request)
  return got ?? status
}

test('takeBody reads the body once, and clones nothing', async () => {
  const request = streamed(await sign(post('{"a":"é"}')), streamOf(['{"a"', ':"é"}']))
  Object.defineProperty(request, 'clone', { value: assert.unreachable })
  const { handed, verified } = await taken(request)
  const { body, text, json } = verified
  assert.equal(
    [[...body], text(), json(), handed.bodyUsed],
    [[...utf8('{"a":"é"}')], '{"a":"é"}', { a: 'é' }, true],
  )
  assert.is(await taken(asFetch({ ...(await sign(post('a'))), body: 'b' })), 401)
})

test('a request without a body has an empty one', async () => {
  for (const request of [asFetch(await sign(get())), streamed(await sign(post(null)), streamOf([]))]) {
    assert.is((await taken(request)).verified.text(), '')
  }
})

test('a body that the signature does not bind stays unread', async () => {
  const request = () => sign(post('a'), { components: ['@method', '@target-uri'] }).then(asFetch)
  const { handed, verified } = await taken(await request(), { allowUnsignedBody: true })
  assert.equal([verified.body, await handed.text()], [undefined, 'a'])
  await refuses(verified.text, 'insufficient_coverage')
  await refuses(verified.json, 'insufficient_coverage')
  assert.is(await taken(await request()), 401)
  const unsigned = await taken(asFetch(post('a')), {}, { allowUnsigned: true })
  assert.equal([unsigned.verified, await unsigned.handed.text()], [undefined, 'a'])
})

test('the limit holds whatever Content-Length says', async () => {
  const limits = { bodyBytes: 5 }
  for (const length of ['1', '5', '6', 'many']) {
    for (const takeBody of [true, false]) {
      const head = await sign(post('abcdef', [['content-length', length]]))
      assert.is(await taken(streamed(head, streamOf(['abc', 'def'])), { limits }, { takeBody }), 413)
    }
  }
  const head = await sign(post('abcd', [['content-length', '1']]))
  assert.is((await taken(streamed(head, streamOf(['ab', 'cd'])), { limits })).verified.text(), 'abcd')
})

test('takeBody works with stripUncovered, oneOf, a function that returns a verifier, and Hono', async () => {
  const verify = oneOf({ only: await verifierOf() })
  const request = () => sign(post('a', [['role', 'admin']])).then(asFetch)
  const { handed, verified } = await taken(
    await request(),
    {},
    { verify: () => verify, stripUncovered: true },
  )
  assert.equal([verified.via, verified.text(), handed.headers.get('role')], ['only', 'a', null])
  const app = new Hono()
    .use(middleware({ verify, takeBody: true }))
    .post('/p', (c) => c.text(c.var.verified.text()))
  assert.is(await (await app.fetch(await request())).text(), 'a')
})

test('takeBody is a mistake with reportOnly, and with a function that verifies by itself', async () => {
  const key = await secret()
  await misuse(taken(asFetch(get()), {}, { reportOnly: true }), 'reportOnly')
  await misuse(
    taken(asFetch(await sign(get())), {}, { verify: (request) => verifyRequest(request, { key }) }),
    'takeBody',
  )
})

test('a body in very many small chunks is not held chunk by chunk', async () => {
  const text = 'a'.repeat(20_000)
  const head = await sign(post(text))
  const request = () => streamed(head, streamOf([...text]))
  assert.is((await taken(request())).verified.text(), text)
  assert.is(await (await taken(request(), {}, { takeBody: false })).handed.text(), text)
  const error = await caught(verifyRequest(request(), { key: await secret() }))
  assert.equal([error.code, error.limit], ['limit_exceeded', 'bodyBytes'])
  const watched = await taken(request(), {}, { takeBody: false, reportOnly: true })
  assert.equal([watched.verified, await watched.handed.text()], [undefined, text])
})

test("a table's prototype is no verifier and no result", async () => {
  class Tenants {}
  for (const table of [{}, new Tenants()]) {
    table.acme = await verifierOf()
    const handle = guard(ok, { verify: (request) => table[request.headers.get('x-tenant')] })
    assert.is((await handle(asFetch(await sign(get([['x-tenant', 'acme']]))))).status, 200)
    for (const name of ['__proto__', 'constructor', 'nobody']) {
      await misuse(() => handle(asFetch(get([['x-tenant', name]]))), 'What a verify function returns')
    }
  }
})

test('a spread verifier is none, so that nothing added to it is ignored', async () => {
  const spread = { ...(await verifierOf()), validate: () => false }
  await misuse(() => guard(ok, { verify: spread }))
  await misuse(() => oneOf({ spread }), 'a verifier')
  await misuse(async () => guard(ok, { verify: () => spread })(asFetch(await sign(get()))))
})

test('oneOf refuses names that an object would put in another order', async () => {
  const verifier = await verifierOf()
  await misuse(() => oneOf({ 2026: verifier, 2025: verifier }), 'digits')
})

test.run()
