// `allowUnsigned` and `reportOnly` on each adapter, over a socket.
import { createServer } from 'node:http'
import { connect } from 'node:net'
import { buffer, text } from 'node:stream/consumers'
import { getRequestListener } from '@hono/node-server'
import express from 'express'
import fastify from 'fastify'
import { Hono } from 'hono'
import { importKey, signRequest, verifyRequest } from 'httpseal'
import { middleware as honoMiddleware } from 'httpseal/hono'
import { fastifyPlugin, middleware } from 'httpseal/node'
import * as assert from 'uvu/assert'
import { exchange } from '../../support/exchange.js'
import { get, secret, withHeader, withLog } from '../../support/helpers.js'
import { withListener, withServer } from '../../support/servers.js'
import { suite } from '../../support/suite.js'

const test = suite('lenient adapters')
const key = await secret()
const STALE = { keyid: 'stale' }
const show = (verified, body) => `${verified?.keyid} ${body}`

/** Each has something before the guard that sets `verified`. */
const servers = {
  express: (options) =>
    createServer(
      express()
        .use((req, _res, next) => next(void Object.assign(req, { verified: STALE })), middleware(options))
        .use(async (req, res) => res.send(show(req.verified, await buffer(req)))),
    ),
  async fastify(options) {
    const app = fastify({ bodyLimit: 1e7 }).addHook('onRequest', async (request) => {
      request.verified = STALE
      request.raw.verified = STALE
    })
    await app.register(fastifyPlugin, options)
    await app.all('/', async ({ verified, raw, body }) => show(verified ?? raw.verified, body ?? '')).ready()
    return app.server
  },
  hono(options) {
    const app = new Hono().use((c, next) => next(c.set('verified', STALE)), honoMiddleware(options))
    app.all('/', async (c) => c.text(show(c.var.verified, await c.req.text())))
    return createServer(getRequestListener(app.fetch, { overrideGlobalObjects: false }))
  },
}

const post = (url, body) => ({ method: 'POST', url, headers: [['content-type', 'text/plain']], body })
async function seen(request) {
  const { status, body } = await exchange(await request)
  return status === 200 ? `${body}` : status
}

for (const [name, serve] of Object.entries(servers)) {
  test(`${name}: allowUnsigned admits only what has no signature, and clears a stale result`, async () => {
    await withServer(await serve({ verify: { key }, allowUnsigned: true }), async (origin) => {
      const signed = await signRequest(post(origin, 'a'), { key })
      assert.is(await seen(signed), 'k a')
      assert.is(await seen(post(origin, 'a')), 'undefined a')
      assert.is(await seen({ ...signed, body: 'b' }), 401)
      assert.is(await seen(withHeader(signed, 'signature-input')), 401)
      assert.is(await seen(get([['authorization', 'Signature keyId="k"']], origin)), 401)
    })
  })

  test(`${name}: under reportOnly, a body that was read in part or whole arrives whole`, async () => {
    const codes = []
    const onError = ({ code }) => codes.push(code)
    const options = { verify: { key, limits: { bodyBytes: 1e5 } }, reportOnly: true, onError }
    await withServer(await serve(options), async (origin) => {
      const long = Array.from({ length: 3e5 }, (_, at) => at).join()
      const signed = await signRequest(post(origin, 'a'), { key })
      const bodiless = await signRequest(post(origin, null), { key })
      assert.is(await seen(signed), 'k a')
      assert.is(await seen(post(origin, 'a')), 'undefined a')
      assert.is(await seen({ ...signed, body: 'b' }), 'undefined b')
      assert.ok((await seen(signRequest(post(origin, long), { key }))) === `undefined ${long}`)
      assert.ok((await seen({ ...bodiless, body: long })) === `undefined ${long}`)
      assert.equal(codes, ['missing_signature', 'digest_mismatch', 'limit_exceeded', 'insufficient_coverage'])
    })
  })

  test(`${name}: a key that is not set is a 500 that is logged`, async () => {
    const verify = async (request) => verifyRequest(request, { key: await importKey(undefined) })
    await withLog(async (logged) => {
      await withServer(await serve({ verify }), async (origin) => assert.is(await seen(get([], origin)), 500))
      assert.match(logged[0].message, 'is its variable set?')
    })
  })
}

test('a request without Host and without a signature is unsigned too', async () => {
  await withServer(servers.express({ verify: { key }, allowUnsigned: true }), async (origin) => {
    const send = (fields) => {
      const socket = connect(new URL(origin).port, '127.0.0.1')
      socket.write(`GET / HTTP/1.0\r\n${fields}\r\n`)
      return text(socket)
    }
    assert.match(await send(''), /^HTTP\/1.1 200.*undefined $/s)
    assert.match(await send('Signature: a\r\n'), /^HTTP\/1.1 400/)
  })
})

test('under reportOnly, an onError that has answered keeps the handler from answering again', async () => {
  const onError = (_error, _req, res) => res.status(418).end()
  let calls = 0
  const app = express().use(middleware({ verify: { key }, reportOnly: true, onError }), () => calls++)
  await withListener(app, async (origin) => assert.equal([await seen(get([], origin)), calls], [418, 0]))
})

test("Fastify's own logger gets the fault, if it is on", async () => {
  const lines = []
  const app = fastify({ logger: { level: 'error', stream: { write: (line) => lines.push(line) } } })
  await app.register(fastifyPlugin, { verify: () => importKey('') })
  assert.is((await app.get('/', assert.unreachable).inject('/')).statusCode, 500)
  assert.match(lines.join(), 'The key is empty')
})

test.run()
