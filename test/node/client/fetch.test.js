import { gzipSync } from 'node:zlib'
import { createFetch, guard, memoryNonceStore, signatureHeaders, signRequest, verifyResponse } from 'httpseal'
import * as undici from 'undici'
import * as assert from 'uvu/assert'
import { caught, refuses, secret, streamOf } from '../../support/helpers.js'
import { withHandler, withListener } from '../../support/servers.js'
import { suite } from '../../support/suite.js'

const test = suite('client over loopback')

async function withGuard(use) {
  const key = await secret()
  const handler = async (request) => {
    const to = new URL(request.url).searchParams.get('to')
    return to
      ? new Response(null, { status: 307, headers: { location: to } })
      : Response.json({ got: await request.text() })
  }
  await withHandler(
    guard(handler, { verify: { key, nonces: memoryNonceStore() }, sign: { key } }),
    (origin) => use(origin, key),
  )
}

test('plain fetch sends the old signature on to a redirect; createFetch does not', () =>
  withGuard(async (origin, key) => {
    assert.is((await fetch(await signRequest(new Request(`${origin}/?to=/b`), { key }))).status, 401)
    await withListener(
      (request, response) => response.end(`${request.headers.signature} ${request.headers.authorization}`),
      async (other) => {
        const response = await createFetch({ sign: { key } })(`${origin}/?to=${other}/x`, {
          headers: { authorization: 'secret' },
        })
        assert.equal(
          [await response.text(), response.url, response.redirected],
          ['undefined undefined', `${other}/x`, true],
        )
      },
    )
  }))

test('a dispatcher is not bypassed', () =>
  withGuard(async (origin, key) => {
    const reason = new Error('through the dispatcher')
    const dispatcher = {
      dispatch() {
        throw reason
      },
    }
    assert.is((await caught(createFetch({ sign: { key } })(origin, { dispatcher }))).cause, reason)
    assert.is(
      (await caught(fetch(await signRequest(new Request(origin, { dispatcher }), { key })))).cause,
      reason,
    )
  }))

test('a compressed response is avoided, or else explained', async () => {
  const key = await secret()
  const listener = async ({ method, url, headers: asked }, response) => {
    const zipped = asked['accept-encoding'] !== 'identity'
    const message = {
      status: 200,
      headers: zipped ? { 'content-encoding': 'gzip' } : {},
      body: zipped ? gzipSync('text') : 'text',
    }
    const request = { method, url: `http://${asked.host}${url}`, headers: [] }
    response
      .writeHead(200, { ...message.headers, ...(await signatureHeaders(message, { key, request })) })
      .end(message.body)
  }
  await withListener(listener, async (origin) => {
    assert.is(await (await createFetch({ verify: { key } })(origin)).text(), 'text')
    await refuses(
      verifyResponse(await fetch(origin), { key, request: new Request(origin) }),
      'body_unavailable',
      'identity',
    )
  })
})

test("the Referer after a redirect is the one that undici's own fetch sends", async () => {
  // undici is no judge of the two that the next test has: outside a browser it takes every origin for another.
  const policies = [
    '',
    'no-referrer',
    'no-referrer-when-downgrade',
    'origin',
    'strict-origin',
    'strict-origin-when-cross-origin',
    'unsafe-url',
  ]
  function listener({ url, headers }, response) {
    const query = new URL(url, 'http://base.example').searchParams
    if (!query.has('to')) return response.end(headers.referer ?? 'none')
    response.writeHead(302, { location: query.get('to'), 'referrer-policy': query.get('policy') }).end()
  }
  const client = createFetch({ fetch: undici.fetch, sign: { key: await secret() } })
  await withListener(listener, (origin) =>
    withListener(listener, async (other) => {
      const seen = new Set()
      for (const referrerPolicy of policies)
        for (const policy of [...policies, 'origin, no-referrer, unknown'])
          for (const [from, to] of [
            [origin, origin],
            [origin, other],
            [other, origin],
          ]) {
            const url = `${from}/?${new URLSearchParams({ to, policy })}`
            const init = { referrer: `${origin}/secret`, referrerPolicy }
            const expected = await (await undici.fetch(url, init)).text()
            assert.is(await (await client(url, init)).text(), expected, `${referrerPolicy}, then ${url}`)
            seen.add(expected)
          }
      assert.is(seen.size, 3)
    }),
  )
})

test('what one hop withheld of the referrer does not come back', async () => {
  const referrer = 'https://a.example/secret'
  for (const [referrerPolicy, url, expected] of [
    ['', 'http://a.example/', ''],
    ['strict-origin', 'http://a.example/', ''],
    ['no-referrer-when-downgrade', 'http://a.example/', ''],
    ['same-origin', 'https://a.example/', referrer],
    ['same-origin', 'https://b.example/', ''],
    ['origin-when-cross-origin', 'https://a.example/', referrer],
    ['origin-when-cross-origin', 'http://b.example/', 'https://a.example/'],
  ]) {
    const headers = { location: 'https://a.example/next', 'referrer-policy': 'unsafe-url' }
    const fetch = (request) =>
      request.url === url ? new Response(null, { status: 302, headers }) : new Response(request.referrer)
    assert.is(
      await (await createFetch({ fetch })(url, { referrer, referrerPolicy })).text(),
      expected,
      `${referrerPolicy} ${url}`,
    )
  }
})

test('a streamed body is sent with its length if that is covered', async () => {
  const sign = { key: await secret(), digest: false, components: ['@method', 'content-length'] }
  const echo = async (request) => Response.json([request.headers.get('content-length'), await request.text()])
  await withHandler(echo, async (origin) => {
    // Fetch lets no caller set Content-Length, so a browser takes it from the body alone.
    async function fetchWithoutOwnLength(request, init) {
      request.headers.delete('content-length')
      return fetch(request, init)
    }
    const init = { method: 'PUT', body: streamOf(['a', 'b']), duplex: 'half' }
    const response = await createFetch({ sign, fetch: fetchWithoutOwnLength })(origin, init)
    assert.equal(await response.json(), ['2', 'ab'])
  })
})

test.run()
