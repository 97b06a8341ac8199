import { once } from 'node:events'
import * as http2 from 'node:http2'
import { connect } from 'node:net'
import { Readable } from 'node:stream'
import express from 'express'
import fastify from 'fastify'
import { createFetch, signRequest, verifyRequest, verifyResponse } from 'httpseal'
import { fastifyPlugin, fromIncomingMessage, middleware, nativeKey } from 'httpseal/node'
import * as assert from 'uvu/assert'
import { frameworks } from '../../support/frameworks.js'
import { caught, get, misuse, secret, sleep, withLog } from '../../support/helpers.js'
import { withListener, withServer } from '../../support/servers.js'
import { suite } from '../../support/suite.js'

const test = suite('adapters')
const key = await secret()
const JSON_TYPE = ['content-type', 'application/json']
const order = (origin, body = '{"n":1}') => ({
  method: 'POST',
  url: `${origin}/api/echo?a=1`,
  headers: [JSON_TYPE],
  body,
})
const send = ({ url, ...init }) => fetch(url, init)
const headOf = (line, headers) =>
  `${line} HTTP/1.1\r\n${headers.map((pair) => `${pair.join(': ')}\r\n`).join('')}\r\n`

/** Writes text to a socket, and returns the first part of the answer. */
async function raw(origin, text) {
  const socket = connect(new URL(origin).port, '127.0.0.1')
  socket.write(text, 'latin1')
  const [answer] = await once(socket, 'data')
  socket.destroy()
  return `${answer}`
}

async function overHttp2(origin, { method, url, headers, body, trailers }) {
  const session = http2.connect(origin)
  const stream = session.request(
    { ':method': method, ':path': url.slice(origin.length), ...headers },
    { waitForTrailers: !!trailers },
  )
  stream.on('wantTrailers', () => stream.sendTrailers(trailers))
  if (body) stream.end(body)
  const [{ ':status': status, ...fields }] = await once(stream, 'response')
  const text = (await stream.setEncoding('utf8').toArray()).join('')
  session.close()
  return { status, headers: Object.entries(fields), body: text }
}

for (const [name, make] of Object.entries(frameworks)) {
  test(`${name}: verifies under a mounted router, leaves the body to the parser, signs the response`, async () => {
    const errors = []
    const options = {
      verify: { key, limits: { bodyBytes: 2e6 } },
      sign: { key },
      onError: ({ code }) => void errors.push(code),
    }
    await withServer(await make(options), async (origin) => {
      const signedFetch = createFetch({ sign: { key }, verify: { key } })
      for (const body of [{ n: 1 }, { big: 'x'.repeat(1e6) }]) {
        const { url, ...init } = order(origin, JSON.stringify(body))
        assert.equal(await (await signedFetch(url, init)).json(), { keyid: 'k', body })
      }
      for (const method of ['GET', 'HEAD', 'DELETE'])
        assert.is((await signedFetch(`${origin}/api/echo`, { method })).status, 200)

      const signed = await signRequest(order(origin), { key })
      const tampered = await send({ ...signed, body: '{"n":2}' })
      await verifyResponse(tampered, { key, request: signed })
      assert.equal(
        [tampered.status, tampered.headers.get('content-type'), (await tampered.json()).code],
        [401, 'application/problem+json', 'digest_mismatch'],
      )
      assert.match((await send(order(origin))).headers.get('accept-signature'), '"content-digest");created')
      // A server may close the connection of an upload that it abandons, so these get their own.
      const upload = async (signedBody, body) => {
        const { headers } = await signRequest(order('http://a', signedBody), { key })
        return raw(
          origin,
          headOf('POST /api/echo?a=1', [['host', 'a'], ['content-length', body.length], ...headers]) + body,
        )
      }
      assert.match(await upload('x'.repeat(3e6), 'x'.repeat(3e6)), /^HTTP\/1.1 413/)
      assert.match(await upload(null, 'x'.repeat(1e6)), /^HTTP\/1.1 401/)
      assert.equal(errors, [
        'digest_mismatch',
        'missing_signature',
        'limit_exceeded',
        'insufficient_coverage',
      ])
    })
  })

  test(`${name}: an unsigned request is refused before its body arrives`, async () => {
    await withServer(
      await make({ verify: { key }, onError: () => new Response('own', { status: 418 }) }),
      async (origin) => {
        assert.match(
          await raw(
            origin,
            headOf('POST /api/echo', [
              ['host', 'a'],
              ['content-length', '999'],
            ]),
          ),
          /^HTTP\/1.1 418/,
        )
      },
    )
  })

  if (name === 'hono') continue

  test(`${name}: the raw target, raw lines and trailers`, async () => {
    await withServer(await make({ verify: { key } }), async (origin) => {
      const target = "/api/x/../echo?q='^"
      const headers = [
        ['Host', 'API.example:80'],
        JSON_TYPE,
        ['User-Agent', 'a, \xe9'],
        ['user-agent', 'b'],
        ['Transfer-Encoding', 'chunked'],
      ]
      const components = [
        '@method',
        '@authority',
        '@request-target',
        'user-agent;bs',
        'x-sum;tr',
        'content-digest',
      ]
      const signed = await signRequest(
        {
          method: 'POST',
          url: `http://api.example${target}`,
          headers,
          trailers: [['X-Sum', '1']],
          body: '{}',
        },
        { key, components },
      )
      const sendWith = (sum) =>
        raw(origin, `${headOf(`POST ${target}`, signed.headers)}2\r\n{}\r\n0\r\nX-Sum: ${sum}\r\n\r\n`)
      assert.match(await sendWith(1), /^HTTP\/1.1 200/)
      assert.match(await sendWith(2), /^HTTP\/1.1 401/)
    })
  })

  // Express itself does not run on node:http2.
  if (name === 'express') continue

  test(`${name}: HTTP/2`, async () => {
    await withServer(await make({ verify: { key }, sign: { key } }, http2.createServer), async (origin) => {
      const body = JSON.stringify({ big: 'x'.repeat(3e5) })
      const message = {
        ...order(origin, body),
        headers: { 'content-type': 'application/json', cookie: 'a=1; b=2' },
      }
      const components = ['@method', '@target-uri', 'host', 'cookie', 'content-digest']
      for (const trailers of [undefined, { sum: '1' }]) {
        const request = await signRequest(
          { ...message, trailers },
          { key, components: [...components, 'sum;tr?'] },
        )
        const response = await overHttp2(origin, {
          ...request,
          headers: { ...request.headers, cookie: ['a=1', 'b=2'] },
        })
        assert.equal(JSON.parse(response.body), { keyid: 'k', body: JSON.parse(body) })
        await verifyResponse(response, { key, request })
        assert.is((await overHttp2(origin, { ...request, body: '{}' })).status, 401)
      }
      assert.is(
        (await overHttp2(origin, await signRequest(get({}, `${origin}/api/echo`), { key }))).status,
        200,
      )
    })
  })
}

test('Host and the request line cannot smuggle another target', async () => {
  const guarded = middleware({ verify: { key } })
  await withListener(
    (request, response) => guarded(request, response, () => response.end()),
    async (origin) => {
      const { headers } = await signRequest(get([], 'http://a/api/open'), { key })
      const status = async (target, ...hosts) =>
        (
          await raw(origin, headOf(`GET ${target}`, [...hosts.map((host) => ['Host', host]), ...headers]))
        ).slice(9, 12)
      assert.equal(
        [await status('/api/open', 'a'), await status('http://a/api/open', 'a:80')],
        ['200', '200'],
      )
      for (const args of [
        ['/api/admin', 'a/api/open#'],
        ['/api/open', 'b@a'],
        ['/api/open', 'a', 'b'],
        ['/api/open#/../admin', 'a'],
        ['http://a/api/open', 'b'],
        ['http://a:x/api/open', 'a:x'],
        ['ftp://a/api/open', 'a'],
      ]) {
        assert.is(await status(...args), '400', `${args}`)
      }
    },
  )
})

test('a body whose framing Node does not show is still a body', async () => {
  const { headers } = await signRequest(order('http://a', null), { key })
  const head = headOf('POST /api/echo?a=1', [
    ['host', 'a'],
    ...headers,
    ...Array(1100).fill(['a', 'b']),
    ['content-length', '2'],
  ])
  for (const name of ['express', 'fastify']) {
    await withServer(await frameworks[name]({ verify: { key } }), async (origin) =>
      assert.match(await raw(origin, `${head}{}`), /^HTTP\/1.1 4[03]1/),
    )
  }
  const app = fastify()
  await app.register(fastifyPlugin, { verify: { key } })
  app.post('/api/echo', async ({ body }) => body)
  const inject = ({ headers: lines }) =>
    app.inject({
      method: 'POST',
      url: 'http://a/api/echo?a=1',
      headers: Object.fromEntries(lines),
      payload: Readable.from(['{"n":1}'], { objectMode: false }),
    })
  assert.is((await inject({ headers })).statusCode, 401)
  assert.equal((await inject(await signRequest(order('http://a'), { key }))).json(), { n: 1 })
})

test('a handler that waits for the end of an empty body gets it', async () => {
  const guarded = middleware({ verify: { key: nativeKey(key) } })
  const listener = (request, response) =>
    guarded(request, response, () => setTimeout(() => request.resume().on('end', () => response.end()), 5))
  await withListener(listener, async (origin) => {
    const { headers } = await signRequest(order('http://a', null), { key })
    for (const [framing, rest] of [
      [[], ''],
      [[['transfer-encoding', 'chunked']], '0\r\n\r\n'],
    ]) {
      assert.match(
        await raw(origin, headOf('POST /api/echo?a=1', [['host', 'a'], ...framing, ...headers]) + rest),
        /^HTTP\/1.1 200/,
      )
    }
  })
})

test("stripUncovered works on Hono's own Request class", async () => {
  await withServer(frameworks.hono({ verify: { key }, stripUncovered: true }), async (origin) => {
    assert.equal(await (await send(await signRequest(order(origin), { key }))).json(), {
      keyid: 'k',
      body: { n: 1 },
    })
  })
})

test("onError's answer survives Fastify's slow onSend hook", async () => {
  const app = fastify().addHook('onSend', () => sleep(5))
  await app.register(fastifyPlugin, {
    verify: { key },
    onError: (_error, _request, reply) => void reply.code(403).send('mine'),
  })
  const { statusCode, body } = await app.get('/', assert.unreachable).inject('/')
  assert.equal([statusCode, body], [403, 'mine'])
})

test('a parser that ran first is named, and lets nothing in', async () => {
  const app = express().use(express.json(), middleware({ verify: { key } }), assert.unreachable)
  await withListener(app, async (origin) => {
    for (const body of ['{"n":1}', null]) {
      const signed = await signRequest(order(origin, body), { key })
      const [response, logged] = await withLog(async (log) => [
        await send({ ...signed, body: '{"n":1}' }),
        log,
      ])
      assert.equal(
        logged.map(({ code }) => code),
        ['body_unavailable'],
      )
      assert.is(response.status, 500)
      assert.match((await response.json()).detail, 'mount httpseal before it')
    }
  })
})

test('two middlewares, a late one, and an empty chunked body', async () => {
  const late = (_request, _response, next) => setTimeout(next, 20)
  const guarded = middleware({ verify: { key } })
  const app = express().use(late, guarded, late, guarded, express.json(), (request, response) =>
    response.json(request.body ?? null),
  )
  await withListener(app, async (origin) => {
    assert.equal(await (await send(await signRequest(order(origin), { key }))).json(), { n: 1 })
    const { headers } = await signRequest(order('http://a', null), { key })
    assert.match(
      await raw(
        origin,
        `${headOf('POST /api/echo?a=1', [['host', 'a'], ['transfer-encoding', 'chunked'], ...headers])}0\r\n\r\n`,
      ),
      /^HTTP\/1.1 200/,
    )
  })
})

test('a client that hangs up mid-body is refused', async () => {
  let report
  const refusal = new Promise((resolve) => {
    report = resolve
  })
  await withServer(frameworks.connect({ verify: { key }, onError: report }), async (origin) => {
    const { headers } = await signRequest(order('http://a'), { key })
    const socket = connect(new URL(origin).port, '127.0.0.1')
    socket.write(`${headOf('POST /api/echo?a=1', [['host', 'a'], ['content-length', '7'], ...headers])}{"n`)
    await sleep(50)
    socket.destroy()
    assert.is((await refusal).code, 'body_unavailable')
  })
})

test('every way of writing a response is signed', async () => {
  const writers = {
    pieces(response) {
      response.writeHead(201, 'Made', ['set-cookie', 'a=1', 'set-cookie', 'b=2']).flushHeaders()
      response.write('6869', 'hex', () => response.end(Uint8Array.of(33)).end())
    },
    empty: (response) => response.writeHead(204).end('dropped'),
    callback: (response) => response.end(() => {}),
  }
  const guarded = middleware({ verify: { key }, sign: { key } })
  await withListener(
    (request, response) => guarded(request, response, () => writers[request.url.slice(1)](response)),
    async (origin) => {
      const signedFetch = createFetch({ sign: { key }, verify: { key } })
      const pieces = await signedFetch(`${origin}/pieces`)
      assert.equal(
        [pieces.status, pieces.statusText, pieces.headers.getSetCookie(), await pieces.text()],
        [201, 'Made', ['a=1', 'b=2'], 'hi!'],
      )
      assert.is((await signedFetch(`${origin}/empty`)).status, 204)
      assert.is(
        (await signedFetch(`${origin}/callback`, { headers: { 'accept-signature': 's=()' } })).headers.get(
          'vary',
        ),
        'Accept-Signature',
      )
    },
  )
})

test('failures of the application never admit a request or send an unsigned answer', async () => {
  const failing = [
    { verify: () => Promise.reject(undefined) },
    { verify: () => Promise.reject(new Error('bug')) },
    { verify: { key }, sign: { key, components: ['absent'] } },
  ]
  const quiet = console.error
  console.error = () => {}
  for (const name of ['express', 'fastify']) {
    for (const options of failing) {
      await withServer(await frameworks[name](options), async (origin) => {
        const response = await send(await signRequest(order(origin), { key }))
        assert.is(response.status, 500)
        assert.not.match(await response.text(), '"keyid"')
      })
    }
  }
  await sleep(5)
  console.error = quiet
  await misuse(() => middleware({ key }))
  assert.match(
    (await caught(fastify().register(fastifyPlugin, { verify: { key }, prefix: '/a' }).ready())).message,
    'prefix',
  )
})

test('onError may answer through the framework', async () => {
  const answers = {
    express: (_error, _request, response) => response.status(418).end(),
    fastify: (_error, _request, reply) => reply.code(418).send(),
  }
  for (const [name, onError] of Object.entries(answers)) {
    await withServer(await frameworks[name]({ verify: { key }, onError }), async (origin) =>
      assert.is((await send(order(origin))).status, 418),
    )
  }
})

test('fromIncomingMessage', async () => {
  const listener = async (request, response) => {
    try {
      const body = request.headers['x-parsed'] && Buffer.concat(await request.toArray())
      const message = await fromIncomingMessage(request, {
        origin: 'https://api.example',
        limits: { bodyBytes: 10 },
        body,
      })
      await verifyRequest(message, { key })
      response.end(`${message.url} ${message.body}`)
    } catch (error) {
      response.end(error.code)
    }
  }
  await withListener(listener, async (origin) => {
    const answer = async (body, extra = []) => {
      const signed = await signRequest(order('https://api.example', body), { key })
      return (
        await send({ ...signed, url: order(origin).url, headers: [...signed.headers, ...extra] })
      ).text()
    }
    assert.is(await answer('{}'), 'https://api.example/api/echo?a=1 {}')
    assert.is(await answer('{}', [['x-parsed', '1']]), 'https://api.example/api/echo?a=1 {}')
    assert.is(await answer('x'.repeat(11)), 'limit_exceeded')
    const { headers } = await signRequest(
      { method: 'OPTIONS', url: 'https://api.example', target: '*', headers: [] },
      { key },
    )
    assert.match(
      await raw(origin, headOf('OPTIONS *', [['host', 'inner'], ...headers])),
      /https:\/\/api.example $/,
    )
  })
  await misuse(fromIncomingMessage(new Request('https://a/')))
})

test.run()
