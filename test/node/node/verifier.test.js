// The Node adapters with a verifier: `getVerified`, `takeBody`, `onResult` and `stripUncovered`.
import { once } from 'node:events'
import { createServer } from 'node:http'
import http2 from 'node:http2'
import connect from 'connect'
import express from 'express'
import fastify from 'fastify'
import { createVerifier, oneOf, signatureHeaders, signRequest, verifyRequest, verifyResponse } from 'httpseal'
import { fastifyPlugin, getVerified, middleware } from 'httpseal/node'
import * as assert from 'uvu/assert'
import { caught, misuse, secret } from '../../support/helpers.js'
import { withListener, withServer } from '../../support/servers.js'
import { suite } from '../../support/suite.js'
import { open, toChunks, toHead } from '../../support/wire.js'

const test = suite('Node adapters, with a verifier')
const key = await secret()
const ORIGIN = 'https://api.example'
const customer = createVerifier({ key: () => ({ key, account: 'acme' }), origin: ORIGIN })
const JSON_TYPE = ['content-type', 'application/json']

const order = (more = []) => ({
  method: 'POST',
  url: `${ORIGIN}/p`,
  headers: [JSON_TYPE, ...more],
  body: '{"n":1}',
})
const send = (origin, { url, ...init }) => fetch(`${origin}/p`, init)

/** Each makes a server whose handler answers with the JSON of `handle(frameworkRequest, nodeRequest)`. */
const servers = {
  express: (options, handle, create = createServer) =>
    create(
      express().use(middleware(options), express.json(), async (req, res) =>
        res.json(await handle(req, req)),
      ),
    ),
  connect: (options, handle, create = createServer) =>
    create(
      connect()
        .use(middleware(options))
        .use(async (req, res) => res.end(JSON.stringify(await handle(req, req)))),
    ),
  async fastify(options, handle, create = createServer) {
    const app = fastify({ serverFactory: (handler) => create(handler) })
    await app.register(fastifyPlugin, options)
    await app.all('/*', async (req) => JSON.stringify(await handle(req, req.raw))).ready()
    return app.server
  },
}

const ask = async (server, request) =>
  withServer(await server, async (origin) => (await send(origin, await request)).json())

for (const [name, serve] of Object.entries(servers)) {
  test(`${name}: getVerified gives the result only for a verifier that admitted the request`, async () => {
    const unused = createVerifier({ key, tag: 'other' })
    const anyone = oneOf({ unused, customer })
    async function handle(req) {
      const asked = [anyone, customer, unused, createVerifier({ key }), { key }]
      return Promise.all(
        asked
          .map(async (verifier) => getVerified(req, verifier).account)
          .map((one) => one.catch(({ name }) => name)),
      )
    }
    for (const verify of [anyone, () => anyone]) {
      assert.equal(await ask(serve({ verify }, handle), signRequest(order(), { key })), [
        'acme',
        'acme',
        ...Array(3).fill('TypeError'),
      ])
    }
    assert.equal(
      await ask(serve({ verify: anyone, allowUnsigned: true }, handle), order()),
      Array(5).fill('TypeError'),
    )
  })

  test(`${name}: onResult gets the framework's request, and responses are signed under the verifier's address`, async () => {
    const seen = []
    const verify = oneOf({
      other: createVerifier({ key, tag: 'other' }),
      own: createVerifier({ key, origin: ORIGIN, pathPrefix: '/v1' }),
    })
    const onResult = ({ ok, status, milliseconds }, req) =>
      seen.push([ok, status, typeof milliseconds, req.method])
    const request = await signRequest({ ...order(), url: `${ORIGIN}/v1/p` }, { key })
    await withServer(await serve({ verify, onResult, sign: { key } }, () => 1), async (origin) => {
      await verifyResponse(await send(origin, request), { key, request })
      await send(origin, order())
    })
    assert.equal(seen, [
      [true, undefined, 'number', 'POST'],
      [false, 401, 'number', 'POST'],
    ])
  })

  test(`${name}: stripUncovered leaves no way to an uncovered header or trailer`, async () => {
    const lines = [
      ['host', 'inner.example'],
      ['Role', 'admin'],
      ['d', 'x=admin, y=2'],
      ['transfer-encoding', 'chunked'],
      ['cookie', 'role=admin'],
    ]
    const signed = await signRequest(order(lines), { key, origin: ORIGIN, alsoCover: ['d;key="y"'] })
    for (const verify of [customer, (message) => verifyRequest(message, { key, origin: ORIGIN })]) {
      let shown
      async function handle(req, raw) {
        const body = req.body ?? JSON.parse(Buffer.concat(await raw.toArray()))
        const ways = [
          req.headers,
          raw.headers,
          raw.headersDistinct,
          raw.rawHeaders,
          raw.trailers,
          raw.trailersDistinct,
          raw.rawTrailers,
        ]
        shown = {
          body,
          headers: { ...req.headers },
          all: JSON.stringify([ways, req.get?.('role'), req.hostname]),
        }
        return 1
      }
      await withServer(await serve({ verify, stripUncovered: true }, handle), async (origin) => {
        const connection = await open(origin)
        connection.write(toHead(signed, signed.headers) + toChunks([signed.body], 'role: admin\r\n'))
        assert.is(await connection.status(), 200)
      })
      const { 'content-digest': _, ...headers } = shown.headers
      assert.equal(headers, {
        'content-type': 'application/json',
        'content-length': '7',
        host: 'api.example',
        d: 'y=2',
      })
      assert.equal(shown.body, { n: 1 })
      assert.not.match(shown.all, /admin|inner|signature/i)
    }
  })

  test(`${name}: with stripUncovered, a body that is not covered throws when read, and is drained`, async () => {
    const handle = async (req, raw) => [
      req.body ?? null,
      Object.keys(raw.headers),
      (await caught(raw.toArray())).code,
    ]
    await withServer(
      await serve({ verify: customer, allowUnsigned: true, stripUncovered: true }, handle),
      async (origin) => {
        assert.equal(await (await send(origin, order())).json(), [null, [], 'insufficient_coverage'])
      },
    )
    await withServer(
      await serve({ verify: customer, allowUnsigned: true, stripUncovered: true }, () => 1),
      async (origin) => {
        const connection = await open(origin)
        const wire =
          toHead(order(), [
            ['host', 'a'],
            ['content-length', 1e6],
          ]) + 'a'.repeat(1e6)
        connection.write(wire + wire)
        assert.equal([await connection.status(), await connection.status()], [200, 200])
      },
    )
  })
}

test('with stripUncovered, reportOnly still hands on the body', async () => {
  const handle = async (_req, raw) => [raw.headers.role ?? null, `${Buffer.concat(await raw.toArray())}`]
  const server = servers.connect({ verify: customer, reportOnly: true, stripUncovered: true }, handle)
  assert.equal(await ask(server, order([['role', 'admin']])), [null, '{"n":1}'])
})

test('with stripUncovered, a body that a parser has read and no signature covers is an error', async () => {
  const app = express().set('env', 'test')
  app.use(
    express.json(),
    middleware({ verify: customer, allowUnsigned: true, stripUncovered: true }),
    assert.unreachable,
  )
  await withListener(app, async (origin) => assert.is((await send(origin, order())).status, 500))
})

for (const name of ['connect', 'fastify']) {
  test(`${name}: stripUncovered on HTTP/2`, async () => {
    const handle = (req, raw) => [req.headers, raw.rawHeaders.length, raw.authority]
    await withServer(
      await servers[name]({ verify: customer, stripUncovered: true }, handle, http2.createServer),
      async (origin) => {
        const client = http2.connect(origin)
        const signature = await signatureHeaders({ method: 'GET', url: `${ORIGIN}/`, headers: {} }, { key })
        const stream = client.request({ role: 'admin', ...signature })
        await once(stream, 'response')
        const headers = { ':method': 'GET', ':path': '/', ':scheme': 'http', ':authority': 'api.example' }
        assert.equal(JSON.parse(Buffer.concat(await stream.toArray())), [headers, 8, 'api.example'])
        client.destroy()
      },
    )
  })
}

test('takeBody puts the body into the result, and nothing back', async () => {
  const large = JSON.stringify({ n: 'x'.repeat(300_000) })
  for (const body of ['{"n":1}', large]) {
    const handle = async (req) => [
      getVerified(req, customer).json(),
      req.verified.body.length,
      (await req.toArray()).length,
    ]
    const server = servers.connect({ verify: customer, takeBody: true }, handle)
    assert.equal(await ask(server, signRequest({ ...order(), body }, { key })), [
      JSON.parse(body),
      body.length,
      0,
    ])
  }
})

test('takeBody leaves a body that is not bound to the parser', async () => {
  const verify = createVerifier({ key, origin: ORIGIN, allowUnsignedBody: true })
  const handle = async (req) => [
    req.body,
    'body' in req.verified && req.verified.body === undefined,
    (await caught(req.verified.json)).code,
  ]
  const request = signRequest(order(), { key, components: ['@method', '@target-uri'] })
  assert.equal(await ask(servers.express({ verify, takeBody: true }, handle), request), [
    { n: 1 },
    true,
    'insufficient_coverage',
  ])
})

test('without takeBody, getVerified says that it is needed, and Fastify cannot have it', async () => {
  const handle = async (req) => (await caught(getVerified(req, customer).json)).message
  assert.match(
    await ask(servers.express({ verify: customer }, handle), signRequest(order(), { key })),
    'takeBody',
  )
  await misuse(servers.fastify({ verify: customer, takeBody: true }), 'takeBody')
  await misuse(() => middleware({ verify: customer, takeBody: true, reportOnly: true }), 'reportOnly')
})

test('getVerified does not give an inner oneOf the via of the outer', async () => {
  const inner = oneOf({ customer })
  const outer = oneOf({ people: inner })
  const handle = async (req) => [
    getVerified(req, outer).via,
    getVerified(req, customer).account,
    (await caught(() => getVerified(req, inner))).name,
  ]
  const answer = await ask(servers.express({ verify: outer }, handle), signRequest(order(), { key }))
  assert.equal(answer, ['people', 'acme', 'TypeError'])
})

test.run()
