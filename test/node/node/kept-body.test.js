// Requests that something else has handled first: a router, a parser or an adapter.
import { IncomingMessage } from 'node:http'
import { PassThrough } from 'node:stream'
import { gzipSync } from 'node:zlib'
import express from 'express'
import { signRequest, verifyRequest } from 'httpseal'
import { fromIncomingMessage, middleware } from 'httpseal/node'
import * as assert from 'uvu/assert'
import { misuse, refuses, secret, withLog } from '../../support/helpers.js'
import { withListener } from '../../support/servers.js'
import { suite } from '../../support/suite.js'

const test = suite('kept body')
const key = await secret()
const BODY = '{ "n": 1 }'
const JSON_TYPE = ['content-type', 'application/json']
const GZIP = ['content-encoding', 'gzip']

const keeping = (keep) => express.json({ verify: (request, _response, bytes) => keep(request, bytes) })
const withRawBody = keeping((request, rawBody) => Object.assign(request, { rawBody }))
const asBuffer = express.raw({ type: '*/*' })
const setting = (members) => (request, _response, next) => {
  Object.assign(request, members)
  next()
}

/** Signs a request and sends it, perhaps changed, to a guard behind `first`. It gives the refusal's code, or `ok`. */
function outcomeOf(first, { body = BODY, headers = [], sent = body, added = [], chunked, limits } = {}) {
  const app = express().use(first, middleware({ verify: { key, limits } }), (_request, response) =>
    response.json({ code: 'ok' }),
  )
  async function send(url) {
    const signed = await signRequest({ method: 'POST', url, headers: [JSON_TYPE, ...headers], body }, { key })
    const response = await fetch(url, {
      method: 'POST',
      headers: [...signed.headers, ...added],
      body: chunked ? new Blob([sent]).stream() : sent,
      duplex: 'half',
    })
    return (await response.json()).code
  }
  return withLog(() => withListener(app, send))
}

for (const [name, parser] of Object.entries({ 'req.rawBody': withRawBody, 'a Buffer body': asBuffer })) {
  test(`${name} is verified, within the limit`, async () => {
    for (const chunked of [false, true]) {
      assert.is(await outcomeOf(parser, { chunked }), 'ok')
      assert.is(await outcomeOf(parser, { chunked, sent: '{"n":1}' }), 'digest_mismatch')
      assert.is(await outcomeOf(parser, { chunked, body: null, sent: BODY }), 'insufficient_coverage')
      assert.is(await outcomeOf(parser, { chunked, limits: { bodyBytes: 9 } }), 'limit_exceeded')
    }
    assert.is(await outcomeOf(parser, { body: null }), 'ok')
  })

  test(`${name} is not believed after inflating`, async () => {
    const zipped = gzipSync(BODY)
    assert.is(await outcomeOf(parser, { body: zipped, headers: [GZIP] }), 'body_unavailable')
    assert.is(await outcomeOf(parser, { sent: zipped, added: [GZIP], chunked: true }), 'body_unavailable')
    assert.is(await outcomeOf(parser, { body: null, sent: gzipSync(''), added: [GZIP] }), 'body_unavailable')
    assert.is(await outcomeOf(parser, { headers: [['content-encoding', 'identity']] }), 'ok')
    const forgetting = (request, _response, next) => {
      delete request.headers['content-encoding']
      next()
    }
    const inflated = { sent: zipped, added: [GZIP], chunked: true }
    assert.is(await outcomeOf([parser, forgetting], inflated), 'body_unavailable')
    const earlier = middleware({ verify: { key } })
    assert.is(await outcomeOf([earlier, parser], { body: zipped, headers: [GZIP] }), 'ok')
  })
}

test('text and parsed values are never taken for the body', async () => {
  const asText = keeping((request, bytes) => Object.assign(request, { rawBody: `${bytes}` }))
  for (const parser of [asText, express.text({ type: '*/*' }), express.json()]) {
    assert.is(await outcomeOf(parser, { body: '{"n":1}' }), 'body_unavailable')
  }
})

test('bytes made from a stream of text are not the body', async () => {
  const decoding = async (request, _response, next) => {
    request.rawBody = Buffer.from((await request.setEncoding('utf8').toArray()).join(''))
    next()
  }
  const damaged = { body: '\uFFFD', sent: Uint8Array.of(0xff), chunked: true }
  assert.is(await outcomeOf(decoding, damaged), 'body_unavailable')
})

test('a consumed body does not pass for an empty or a shorter one', async () => {
  const emptied = [express.json(), setting({ rawBody: Buffer.alloc(0) })]
  assert.is(await outcomeOf(emptied, { body: null, sent: BODY, chunked: true }), 'body_unavailable')
  const shortened = [express.json(), setting({ rawBody: Buffer.from('{}') })]
  assert.is(await outcomeOf(shortened, { body: '{}', sent: BODY }), 'body_unavailable')
})

test('a parser that is still reading has not kept the body', async () => {
  const halfway = (request, _response, next) =>
    request.once('readable', () => {
      request.rawBody = request.read(2)
      next()
    })
  assert.is(await outcomeOf(halfway, { body: '{}', sent: '{}{}', chunked: true }), 'body_unavailable')
})

test('every body that a handler could read must be the signed one', async () => {
  const other = { body: Buffer.from('{ "n": 2 }') }
  assert.is(await outcomeOf([withRawBody, setting(other)]), 'body_unavailable')
  assert.is(await outcomeOf(setting(other)), 'body_unavailable')
  assert.is(await outcomeOf(setting({ body: Buffer.from(BODY) }), { sent: other.body }), 'body_unavailable')
  assert.is(await outcomeOf(setting(other), { body: null }), 'body_unavailable')
})

/** A request as an adapter makes one up: it has no `rawHeaders`, and its stream has ended. */
async function madeUp(body, members) {
  const url = 'http://api.example/orders'
  const { headers } = await signRequest({ method: 'POST', url, headers: [], body }, { key })
  const request = new IncomingMessage(new PassThrough())
  request.push(null)
  return Object.assign(request, { method: 'POST', url: '/orders' }, members, {
    headers: { host: 'api.example', ...Object.fromEntries(headers), ...members?.headers },
  })
}

const verify = async (request, options) =>
  verifyRequest(await fromIncomingMessage(await request, options), { key })

test('a made-up request may have its body beside the stream', async () => {
  assert.ok(await verify(madeUp(null)))
  assert.ok(await verify(madeUp(BODY, { body: Buffer.from(BODY) })))
  await refuses(verify(madeUp(null, { rawBody: Buffer.from(BODY) })), 'insufficient_coverage')
  await refuses(
    verify(madeUp(null, { body: { n: 1 }, headers: { 'content-length': 7 } })),
    'body_unavailable',
  )
})

test('target takes the place of a rewritten url, and is checked like one', async () => {
  const mounted = () => madeUp(null, { url: '/', originalUrl: '/' })
  await refuses(verify(mounted()), 'bad_signature')
  assert.ok(await verify(mounted(), { target: '/orders' }))
  for (const target of ['/orders#x', 'orders', 'http://other.example/orders']) {
    await refuses(verify(mounted(), { target }), 'invalid_component')
  }
  await misuse(verify(mounted(), { target: 1 }), 'target')
})

test.run()
