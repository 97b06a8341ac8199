// The client and the global fetch, with the real msw.
import { createFetch, guard, memoryNonceStore, parseSignatures } from 'httpseal'
import { HttpResponse, http } from 'msw'
import { setupServer } from 'msw/node'
import * as assert from 'uvu/assert'
import { refuses, secret } from '../../support/helpers.js'
import { withHandler } from '../../support/servers.js'
import { suite } from '../../support/suite.js'

const test = suite('client and the global fetch')

/** Runs `use` against a server that answers with the number of signatures, and then restores the global fetch. */
async function withCounter(use) {
  const original = globalThis.fetch
  const key = await secret()
  const mocks = []
  function startMsw(...handlers) {
    mocks.unshift(setupServer(...handlers))
    mocks[0].listen({ onUnhandledRequest: 'bypass' })
  }
  async function count(request) {
    const location = new URL(request.url).searchParams.get('to')
    if (location) return new Response(null, { status: 307, headers: { location } })
    return new Response(`${parseSignatures(request.headers).length} ${await request.text()}`)
  }
  const handler = guard(count, {
    verify: { key, nonces: memoryNonceStore() },
    sign: { key, params: { nonce: true } },
  })
  try {
    await withHandler(handler, (origin) => use({ origin, key, startMsw }))
  } finally {
    for (const mock of mocks) mock.close()
    globalThis.fetch = original
  }
}

const post = async (fetch, url, init) => (await fetch(url, { method: 'POST', body: 'text', ...init })).text()
const atOnce = (call) => Promise.all(Array.from({ length: 5 }, call))
const five = (text) => Array(5).fill(text)

test('a client that was made before msw started goes to msw, signed, with calls at once too', () =>
  withCounter(async ({ origin, key, startMsw }) => {
    const early = createFetch({ sign: { key } })
    startMsw(
      http.post(origin, ({ request }) => HttpResponse.text(`mock ${request.headers.has('signature')}`)),
    )
    for (const redirect of ['follow', 'manual'])
      assert.equal(await atOnce(() => post(early, origin, { redirect })), five('mock true'))
  }))

function wrap(change) {
  const inner = globalThis.fetch
  globalThis.fetch = async (input, init) => inner(...(await change(input, init)))
}

const WRAPPERS = {
  nothing: () => {},
  msw: ({ startMsw }) => startMsw(),
  'a function that passes its arguments on': () => wrap((input, init) => [input, init]),
  'a tracer that builds a new request': () =>
    wrap((input, init) => {
      const request = new Request(input, init)
      request.headers.set('traceparent', crypto.randomUUID())
      return [request]
    }),
}

for (const [name, install] of Object.entries(WRAPPERS)) {
  test(`as the global fetch, under ${name}, it signs and verifies each request once`, () =>
    withCounter(async (context) => {
      const { origin, key } = context
      const client = createFetch({ sign: { key }, verify: { key, nonces: memoryNonceStore() } })
      globalThis.fetch = client
      install(context)
      assert.equal(await atOnce(() => post(fetch, `${origin}/?to=/b`)), five('1 text'))
      assert.equal(await atOnce(() => post(client, origin)), five('1 text'))
    }))

  test(`as the global fetch, under a second client and ${name}, each adds its signature`, () =>
    withCounter(async (context) => {
      globalThis.fetch = createFetch({ sign: { key: context.key } })
      globalThis.fetch = createFetch({ sign: { key: context.key } })
      install(context)
      assert.equal(await atOnce(() => post(fetch, context.origin)), five('2 text'))
    }))

  test(`as the global fetch, under ${name} and a second client, each adds its signature`, () =>
    withCounter(async (context) => {
      globalThis.fetch = createFetch({ sign: { key: context.key } })
      install(context)
      globalThis.fetch = createFetch({ sign: { key: context.key } })
      assert.equal(await atOnce(() => post(fetch, context.origin)), five('2 text'))
    }))

  test(`as the global fetch, under ${name}, it signs nothing for a stranger`, () =>
    withCounter((context) =>
      withHandler(
        ({ headers }) => new Response(`${headers.has('signature') || headers.has('authorization')}`),
        async (stranger) => {
          globalThis.fetch = createFetch({ sign: { key: context.key } })
          install(context)
          assert.equal(
            await atOnce(() =>
              post(fetch, `${context.origin}/?to=${stranger}`, { headers: { authorization: 'x' } }),
            ),
            five('false'),
          )
        },
      ),
    ))
}

test("a call that only looks like one of the client's own is still verified", () =>
  withCounter(({ key, startMsw }) =>
    withHandler(
      () => new Response('unsigned'),
      async (origin) => {
        const client = createFetch({ verify: { key } })
        let twin
        startMsw(
          http.get(origin, async () => {
            twin ??= refuses(client(origin, { redirect: 'manual', cache: 'no-store' }), 'missing_signature')
            await twin
          }),
        )
        await refuses(client(origin), 'missing_signature')
        assert.is((await twin).code, 'missing_signature')
      },
    ),
  ))

test('a call to another URL with a signature that is underway is still verified', () =>
  withCounter(({ origin, key, startMsw }) =>
    withHandler(
      () => new Response('unsigned'),
      async (other) => {
        const client = createFetch({ sign: { key }, verify: { key } })
        let forwarded
        startMsw(
          http.post(origin, async ({ request }) => {
            forwarded = await client(other, { headers: [...request.headers] }).catch(({ code }) => code)
          }),
        )
        assert.is(await post(client, origin), '1 text')
        assert.is(forwarded, 'missing_signature')
      },
    ),
  ))

test.run()
