// What `sign` does on a real server when a response streams, a client waits or leaves, or the signer fails.
import { once } from 'node:events'
import { createServer } from 'node:http'
import * as http2 from 'node:http2'
import { Readable } from 'node:stream'
import { constants, gunzipSync } from 'node:zlib'
import { getRequestListener } from '@hono/node-server'
import compression from 'compression'
import express from 'express'
import session from 'express-session'
import fastify from 'fastify'
import { Hono } from 'hono'
import { contentDigest, signRequest, signResponse, verifyResponse } from 'httpseal'
import { middleware as honoMiddleware } from 'httpseal/hono'
import { fastifyPlugin, middleware } from 'httpseal/node'
import * as assert from 'uvu/assert'
import { exchange, signal } from '../../support/exchange.js'
import { frameworks } from '../../support/frameworks.js'
import { get, secret, sleep, utf8, withLog } from '../../support/helpers.js'
import { withListener, withServer } from '../../support/servers.js'
import { suite } from '../../support/suite.js'

const test = suite('signed responses')
const key = await secret()
const downKey = { alg: key.alg, sign: () => Promise.reject(new Error('The key service is down')) }
const HEAD_ONLY = { key, components: ['@status'] }
const GZIP = [['accept-encoding', 'gzip']]

async function ask(url, { headers = [], ...rest } = {}, hooks = undefined) {
  const request = await signRequest({ ...get(headers, url), ...rest }, { key })
  return { request, ...(await exchange(request, hooks)) }
}

const check = (answer, options) =>
  verifyResponse(answer, { key, request: answer.request, required: ['@status'], ...options })

const guarded = (sign, ...rest) =>
  express()
    .set('env', 'test')
    .use(middleware({ verify: { key }, sign }), ...rest)

/** Each serves a web stream at `/`. */
const streamers = {
  express: (sign, make) =>
    createServer(
      guarded(sign, (_req, res) => {
        const source = Readable.fromWeb(make())
        source.pipe(res).on('close', () => source.destroy())
      }),
    ),
  async fastify(sign, make) {
    const app = fastify()
    await app.register(fastifyPlugin, { verify: { key }, sign })
    await app.get('/', async () => make()).ready()
    return app.server
  },
  hono(sign, make) {
    const app = new Hono().use(honoMiddleware({ verify: { key }, sign })).get('/', () => new Response(make()))
    return createServer(getRequestListener(app.fetch, { overrideGlobalObjects: false }))
  },
}

for (const [name, serve] of Object.entries(streamers)) {
  test(`${name}: if the signature needs no body, an event arrives before the stream ends`, async () => {
    const heard = signal()
    async function start(controller) {
      controller.enqueue(utf8('one '))
      heard.then(() => {
        controller.enqueue(utf8('two'))
        controller.close()
      })
    }
    await withServer(await serve(HEAD_ONLY, () => new ReadableStream({ start })), async (origin) => {
      const answer = await ask(origin, {}, { onData: heard.resolve })
      assert.is(`${answer.body}`, 'one two')
      await check(answer, { allowUnsignedBody: true })
    })
  })

  const signers = { options: { key }, head: HEAD_ONLY, function: (made) => signResponse(made, { key }) }
  for (const [kind, sign] of Object.entries(signers)) {
    test(`${name}, signing by ${kind}: a client that leaves stops an endless stream`, async () => {
      const [started, cancelled] = [signal(), signal()]
      async function pull(controller) {
        started.resolve()
        await sleep(1)
        controller.enqueue(new Uint8Array(30_000))
      }
      const make = () => new ReadableStream({ pull, cancel: () => cancelled.resolve('cancelled') })
      await withServer(await serve(sign, make), async (origin) => {
        const leaving = new AbortController()
        const { headers } = await signRequest(get([], origin), { key })
        fetch(origin, { headers, signal: leaving.signal }).catch(() => {})
        await started
        await sleep(20)
        leaving.abort()
        assert.is(await cancelled, 'cancelled')
      })
    })
  }

  for (const [kind, sign] of Object.entries({
    options: { key, components: ['@status', 'date', 'content-digest'] },
    function: (made) => signResponse(made, { key, components: ['@status', 'date', 'content-digest'] }),
  })) {
    test(`${name}, signing by ${kind}: a covered date is supplied, on refusals too`, async () => {
      await withServer(await frameworks[name]({ verify: { key }, sign }), async (origin) => {
        const url = `${origin}/api/echo`
        for (const [answer, status] of [
          [await ask(url), 200],
          [await exchange(get([], url)), 401],
        ]) {
          assert.is(answer.status, status)
          assert.match((await check(answer)).base, /^"date": \w{3}, \d\d \w{3} \d{4} [\d:]{8} GMT$/m)
        }
      })
    })
  }

  test(`${name}: pathPrefix holds for the response's ;req components`, async () => {
    const verify = { key, origin: 'https://api.example', pathPrefix: '/v1' }
    const byFunction = (made, request) => signResponse(made, { key, request })
    for (const sign of name === 'hono' ? [{ key }] : [{ key }, byFunction]) {
      await withServer(await frameworks[name]({ verify, sign }), async (origin) => {
        const request = await signRequest(get([], 'https://api.example/v1/api/echo?a=1'), { key })
        const answer = await exchange({ ...request, url: `${origin}/api/echo?a=1` })
        assert.match((await verifyResponse(answer, { key, request })).base, '"@path";req: /v1/api/echo\n')
      })
    }
  })
}

test('a writer that never waits for anything but drain still learns that its client has left', async () => {
  const [started, stopped] = [signal(), signal()]
  function pump(res) {
    while (res.write(Buffer.alloc(100))) {
      started.resolve()
    }
    res.once('drain', () => setTimeout(pump, 1, res))
  }
  const app = guarded({ key }, (_req, res) => pump(res.on('close', () => res.write('x', stopped.resolve))))
  await withListener(app, async (origin) => {
    const leaving = new AbortController()
    const { headers } = await signRequest(get([], origin), { key })
    fetch(origin, { headers, signal: leaving.signal }).catch(() => {})
    await started
    leaving.abort()
    assert.is((await stopped).code, 'ERR_STREAM_DESTROYED')
  })
})

test("compression's flush gets an event through, on either side", async () => {
  const seal = middleware({ verify: { key }, sign: HEAD_ONLY })
  for (const order of [
    [seal, compression()],
    [compression(), seal],
  ]) {
    const heard = signal()
    const app = express().use(order, (_req, res) => {
      res.type('text').write('one')
      res.flush()
      heard.then(() => res.end())
    })
    const chunks = []
    function onData(chunk) {
      chunks.push(chunk)
      if (gunzipSync(Buffer.concat(chunks), { finishFlush: constants.Z_SYNC_FLUSH }).length > 0) {
        heard.resolve()
      }
    }
    await withListener(app, async (origin) =>
      assert.is(`${gunzipSync((await ask(origin, { headers: GZIP }, { onData })).body)}`, 'one'),
    )
  }
})

test('a body that Accept-Signature asks to have covered is waited for, and so is a trailer', async () => {
  function respond(_req, res) {
    res.write('a')
    setImmediate(() => {
      res.addTrailers({ 'x-sum': '1' })
      res.end('b')
    })
  }
  await withListener(guarded(HEAD_ONLY, respond), async (origin) => {
    for (const [asked, line] of [
      ['"content-digest"', await contentDigest('ab')],
      ['"x-sum";tr', '"x-sum";tr: 1'],
      ['"date"', ' GMT'],
    ]) {
      const answer = await ask(origin, { headers: [['accept-signature', `s=(${asked});created`]] })
      assert.match((await check(answer, { allowUnsignedBody: true })).base, line)
    }
  })
})

test("Express's own 304, and HEAD, are signed validly whatever is covered", async () => {
  const digest = await contentDigest('hi')
  const respond = (_req, res) => res.set({ 'content-digest': digest, etag: '"v1"' }).send('hi')
  const components = ['@status', 'content-type', 'content-length', 'content-digest', 'etag']
  for (const sign of [{ key }, { key, components }, { key, components, digest: false }]) {
    await withListener(guarded(sign, respond), async (origin) => {
      for (const [init, status] of [
        [{}, 200],
        [{ method: 'HEAD' }, 200],
        [{ headers: [['if-none-match', '"v1"']] }, 304],
      ]) {
        const answer = await ask(origin, init)
        assert.is(answer.status, status)
        await check(answer)
      }
    })
  }
})

test('a signer that fails gives the error page and nothing of the answer, whatever is beside it', async () => {
  const sessions = () => session({ secret: 'test', resave: false, saveUninitialized: true })
  const cors = (_req, res, next) => next(void res.set('access-control-allow-origin', '*'))
  for (const other of [compression, sessions]) {
    const seal = middleware({ verify: { key }, sign: { key: downKey } })
    for (const order of [
      [seal, other()],
      [other(), seal],
    ]) {
      const app = express()
        .use(cors, order, (_req, res) => res.set('x-private', '1').send('private'.repeat(999)))
        .use((error, _req, res, _next) => res.send(error.code))
      await withListener(app, async (origin) => {
        const { status, body, headers, isWhole } = await ask(origin, { headers: GZIP })
        assert.equal([status, `${body}`, isWhole], [500, 'unavailable', true])
        const fields = new Headers(headers)
        assert.equal([fields.has('x-private'), fields.has('access-control-allow-origin')], [false, true])
      })
    }
  }
})

for (const [name, serve] of Object.entries(streamers)) {
  test(`${name}: a signer that fails while the body streams gives a 500 and a log, and stops the stream`, async () => {
    const cancelled = signal()
    const pull = (controller) => sleep(1).then(() => controller.enqueue(utf8('private')))
    const make = () => new ReadableStream({ pull, cancel: cancelled.resolve })
    await withLog(async (logged) => {
      await withServer(await serve({ ...HEAD_ONLY, key: downKey }, make), async (origin) => {
        const { status, body, isWhole } = await ask(origin)
        assert.equal([status, body.includes('private'), isWhole], [500, false, true])
        await cancelled
      })
      assert.equal(
        logged.map(({ code }) => code),
        ['unavailable'],
      )
    })
  })
}

test('with checkContinue, the body is asked for once, and only by a signature that earns it', async () => {
  const post = (origin, body) => ({
    method: 'POST',
    url: `${origin}/api/echo`,
    headers: Object.entries({
      expect: '100-continue',
      'content-type': 'application/json',
      'content-length': `${body.length}`,
    }),
    body,
  })
  const app = express().use(middleware({ verify: { key, limits: { bodyBytes: 9 } } }))
  app.use(
    (_req, res, next) => next(void res.writeContinue()),
    express.json(),
    (req, res) => res.json(req.body),
  )
  await withServer(createServer(app).on('checkContinue', app), async (origin) => {
    const seen = async (request) => {
      const { interim, status } = await exchange(await request)
      return [...interim.map(([code]) => code), status]
    }
    assert.equal(await seen(signRequest(post(origin, '{"n":1}'), { key })), [100, 200])
    assert.equal(await seen(post(origin, '{"n":1}')), [401])
    assert.equal(await seen(signRequest(post(origin, '{"n":1}'), { key: await secret('other') })), [401])
    assert.equal(
      await seen(signRequest(post(origin, '{}'), { key, components: ['@method', '@target-uri'] })),
      [401],
    )
    assert.equal(await seen(signRequest(post(origin, '{"n":1234567}'), { key })), [413])
  })
})

test('HTTP/2: checkContinue, a head that does not wait for the body, and trailers', async () => {
  const heard = signal()
  const seal = middleware({ verify: { key }, sign: HEAD_ONLY })
  const listener = (req, res) =>
    seal(req, res, async () => {
      res.writeContinue()
      res.write(Buffer.concat(await req.toArray()))
      await heard
      res.addTrailers({ 'x-sum': '1' })
      res.end('!')
    })
  await withServer(http2.createServer(listener).on('checkContinue', listener), async (origin) => {
    const request = await signRequest({ method: 'POST', url: origin, headers: {}, body: 'hi' }, { key })
    const client = http2.connect(origin)
    const stream = client.request({ ':method': 'POST', expect: '100-continue', ...request.headers })
    const events = []
    stream.on('continue', () => events.push(100) === 1 && stream.end('hi'))
    stream.on('trailers', (trailers) => events.push(trailers['x-sum']))
    const [{ ':status': status, ...headers }] = await once(stream, 'response')
    heard.resolve()
    const body = Buffer.concat(await stream.toArray())
    client.close()
    assert.equal([events, `${body}`], [[100, '1'], 'hi!'])
    await check({ status, headers, body, request }, { allowUnsignedBody: true })
  })
})

test.run()
