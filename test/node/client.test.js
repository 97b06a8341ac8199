import { gzipSync } from 'node:zlib'
import axios from 'axios'
import { createFetch, guard, memoryNonceStore, signatureHeaders, signRequest, verifyResponse } from 'httpseal'
import ky from 'ky'
import * as assert from 'uvu/assert'
import { caught, refuses, secret } from '../support/helpers.js'
import { withHandler, withListener } from '../support/servers.js'
import { suite } from '../support/suite.js'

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

test('as the fetch of ky, across a redirect', () =>
  withGuard(async (origin, key) => {
    const api = ky.create({ fetch: createFetch({ sign: { key }, verify: { key } }) })
    assert.equal(await api.post(`${origin}/a?to=/b`, { json: { n: 1 } }).json(), { got: '{"n":1}' })
  }))

test('signatureHeaders with axios', () =>
  withGuard(async (origin, key) => {
    const message = {
      method: 'POST',
      url: `${origin}/a?b=c`,
      headers: { 'content-type': 'application/json' },
      body: '{"n":1}',
    }
    const headers = { ...message.headers, ...(await signatureHeaders(message, { key })) }
    assert.equal((await axios.post(message.url, message.body, { headers, proxy: false })).data, {
      got: '{"n":1}',
    })
  }))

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

test.run()
