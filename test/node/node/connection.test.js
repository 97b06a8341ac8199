// Clients that close early, uploads that are refused, and answers that Node will not send.
import { execFile } from 'node:child_process'
import http2 from 'node:http2'
import { promisify } from 'node:util'
import { gzipSync } from 'node:zlib'
import { createFetch, createVerifier, guard, signatureHeaders, signRequest, verifyRequest } from 'httpseal'
import { fromIncomingMessage, middleware } from 'httpseal/node'
import * as assert from 'uvu/assert'
import { secret, sleep, withLog } from '../../support/helpers.js'
import { withHandler, withListener, withServer } from '../../support/servers.js'
import { suite } from '../../support/suite.js'
import { open, recorders, toChunks, toHead } from '../../support/wire.js'

const test = suite('connections')
const key = await secret()
const { guard: _, ...adapters } = recorders
const URL_A = 'http://api.example/p'
const HOST = ['host', 'api.example']
const slowly = createVerifier({ key, validate: () => sleep(30).then(() => true) })

async function toWire(body, sent = body) {
  const headers = [HOST, ['content-type', 'text/plain'], ['content-length', `${sent.length}`]]
  const signed = await signRequest({ method: 'POST', url: URL_A, headers, body }, { key })
  return toHead(signed, signed.headers) + sent
}

for (const [name, createRecorder] of Object.entries(adapters)) {
  test(`${name}: after a half-close the handler gets the body, and the client the answer`, async () => {
    for (const [options, wire, isVerified] of [
      [{}, await toWire('a'), true],
      [{ reportOnly: true }, await toWire('b', 'a'), false],
    ]) {
      const seen = []
      await withServer(
        await createRecorder({ verify: slowly, ...options }, (one) => seen.push(one)),
        async (origin) => {
          const connection = await open(origin)
          connection.socket.end(wire)
          assert.is(await connection.status(), 200)
        },
      )
      assert.equal(
        seen.map((one) => [one.isVerified, one.body]),
        [[isVerified, 'a']],
      )
    }
  })

  test(`${name}: after a reset, a request whose body is gone is refused, and not logged`, async () => {
    const outcomes = []
    let connection
    const verify = createVerifier({
      key,
      validate: () => sleep(30, connection.socket.resetAndDestroy()).then(() => true),
    })
    const server = await createRecorder(
      { verify, onResult: (outcome) => outcomes.push(outcome) },
      assert.unreachable,
    )
    await withLog((logged) =>
      withServer(server, async (origin) => {
        connection = await open(origin)
        connection.write(await toWire('a'))
        while (outcomes.length === 0) await sleep(5)
        assert.equal([outcomes[0].error?.code, logged], ['body_unavailable', []])
      }),
    )
  })

  test(`${name}: a falsy throw never lets a request through`, async () => {
    for (const thrown of [undefined, null, false, 0, '', 'route']) {
      await withServer(
        await createRecorder({ verify: () => Promise.reject(thrown) }, assert.unreachable),
        async (origin) => {
          assert.is((await fetch(origin)).status, 500)
        },
      )
    }
  })
}

test('Express: slow middleware before the parser does not let a closing client remove the body', async () => {
  for (const [close, expected] of [
    ['end', ['a']],
    ['resetAndDestroy', []],
  ]) {
    const bodies = []
    let connection
    let hasGoneOn = false
    async function slow(_request, _response, next) {
      connection.socket[close]()
      await sleep(30)
      next()
      hasGoneOn = true
    }
    const server = recorders.express({ verify: { key } }, ({ body }) => bodies.push(body), undefined, [slow])
    await withServer(server, async (origin) => {
      connection = await open(origin)
      connection.write(await toWire('a'))
      while (!hasGoneOn) await sleep(5)
      await sleep(30)
    })
    assert.equal(bodies, expected)
  }
})

test('a covered trailer reaches the handler whole', async () => {
  const message = {
    method: 'POST',
    url: URL_A,
    headers: [HOST, ['transfer-encoding', 'chunked']],
    trailers: [['etag', 'a, b']],
    body: 'x',
  }
  const signed = await signRequest(message, { key, alsoCover: ['etag;tr'] })
  let trailer
  async function listener(request, response) {
    await verifyRequest(await fromIncomingMessage(request), { key })
    trailer = request.trailers.etag
    response.end()
  }
  await withListener(listener, async (origin) => {
    const connection = await open(origin)
    connection.write(toHead(signed, signed.headers) + toChunks(['x'], 'etag: a\r\netag: b\r\n'))
    await connection.status()
  })
  assert.is(trailer, 'a, b')
})

/** Runs `use(send)` on one HTTP/2 connection. `send` gives the status, headers and body once its stream has closed. */
function withHttp2(server, use) {
  return withServer(server, async (origin) => {
    const client = http2.connect(origin).on('error', () => {})
    async function send(method, signedBody, body) {
      const signature =
        signedBody === false
          ? {}
          : await signatureHeaders({ method, url: `${origin}/`, headers: {}, body: signedBody }, { key })
      const stream = client.request({ ':method': method, ...signature }).on('error', () => {})
      const answer = { text: '' }
      stream.on('response', (headers) => Object.assign(answer, { headers, status: headers[':status'] }))
      stream.on('data', (data) => Object.assign(answer, { text: answer.text + data })).end(body)
      await new Promise((resolve) => stream.on('close', resolve))
      return answer
    }
    try {
      await use(send)
    } finally {
      client.destroy()
    }
  })
}

const UPLOAD = Buffer.alloc(1e6)
const limited = createVerifier({ key, limits: { bodyBytes: 1e5 } })

for (const name of ['node', 'fastify', 'guard']) {
  test(`${name}: on HTTP/2, the stream of an upload that was read in part is closed`, async () => {
    await withHttp2(
      await recorders[name]({ verify: limited }, () => {}, http2.createServer),
      async (send) => {
        assert.is((await send('POST', UPLOAD, UPLOAD)).status, 413)
        assert.is((await send('POST', undefined, UPLOAD)).status, 401)
        assert.is((await send('GET')).status, 200)
      },
    )
  })
}

test('the same holds under reportOnly, and for fromIncomingMessage on both versions', async () => {
  const watching = middleware({ verify: limited, reportOnly: true })
  await withHttp2(
    http2.createServer((request, response) => watching(request, response, () => response.end())),
    async (send) => {
      assert.is((await send('POST', undefined, UPLOAD)).status, 200)
    },
  )
  const listener = (request, response) =>
    fromIncomingMessage(request, { limits: { bodyBytes: 1e5 } }).then(
      () => response.end(),
      () => response.writeHead(413).end(),
    )
  await withHttp2(http2.createServer(listener), async (send) =>
    assert.is((await send('POST', false, UPLOAD)).status, 413),
  )
  await withListener(listener, async (origin) => {
    const connection = await open(origin)
    connection.write((await toWire(`${UPLOAD}`)) + (await toWire('a')))
    assert.equal([await connection.status(), await connection.status()], [413, 200])
  })
})

test('on HTTP/2, a handler may close the stream after it has ended a signed response', async () => {
  const check = middleware({
    verify: { key },
    sign: { key: { ...key, sign: (base) => sleep(20).then(() => key.sign(base)) } },
  })
  function listener(request, response) {
    check(request, response, () => {
      response.end('whole')
      response.stream.close()
    })
  }
  await withHttp2(http2.createServer(listener), async (send) => {
    const { status, headers, text } = await send('GET')
    assert.equal([status, 'signature' in headers, text], [200, true, 'whole'])
  })
})

for (const name of ['node', 'fastify']) {
  test(`${name}: a page that onError fetched is sent, and an answer that cannot be is an error`, async () => {
    function servePage(_request, response) {
      response.writeHead(401, { 'content-encoding': 'gzip' }).end(gzipSync('Please sign'))
    }
    await withListener(servePage, async (pages) => {
      for (const [onError, status, text] of [
        [() => fetch(pages), 401, 'Please sign'],
        [() => Response.error(), 500],
        [() => new Headers({ hint: '\x01' }), 500],
      ]) {
        await withHttp2(
          await recorders[name]({ verify: { key }, onError }, assert.unreachable, http2.createServer),
          async (send) => {
            const answer = await send('GET', false)
            assert.equal(
              [answer.status, answer.headers['content-encoding'], text && answer.text],
              [status, undefined, text],
            )
          },
        )
      }
    })
  })
}

test('a handler that throws, with no framework to catch it, is logged and closes its connection', async () => {
  const bug = new Error('bug')
  const check = middleware({ verify: { key }, allowUnsigned: true })
  function throwing() {
    throw bug
  }
  await withLog((logged) =>
    withListener(
      (request, response) => check(request, response, throwing),
      async (origin) => {
        assert.equal([await fetch(origin).catch(() => 'closed'), logged], ['closed', [bug]])
      },
    ),
  )
})

test('on @hono/node-server, a retry after a challenge is answered on the same connection', async () => {
  const verify = createVerifier({ key, alsoRequire: ['x-tenant'] })
  const handler = guard(async (request) => new Response(`${(await request.arrayBuffer()).byteLength}`), {
    verify,
  })
  await withHandler(handler, async (origin) => {
    const send = createFetch({ sign: { key } })
    for (let tries = 0; tries < 3; tries++) {
      const response = await send(origin, {
        method: 'POST',
        headers: { 'x-tenant': 't' },
        body: Buffer.alloc(2e6),
      })
      assert.is(await response.text(), '2000000')
    }
  })
})

test('on @hono/node-server, an upload that nobody reads leaves the connection usable, or says that it closes', async () => {
  const unsigned = toHead({ method: 'POST', url: URL_A }, [HOST, ['content-length', 2e6]]) + 'a'.repeat(2e6)
  const byFunction = (request) => verifyRequest(request, { key })
  for (const [options, isClosing] of [
    [{ verify: { key } }, false],
    [{ verify: byFunction }, false],
    [{ verify: { key }, allowUnsigned: true }, false],
    [{ verify: { key }, reportOnly: true }, false],
    [{ verify: byFunction, allowUnsigned: true }, true],
    [{ verify: { key }, allowUnsigned: true, stripUncovered: true }, true],
  ]) {
    await withHandler(
      guard(() => new Response(''), options),
      async (origin) => {
        const connection = await open(origin)
        connection.write(unsigned)
        await connection.status()
        assert.is(connection.isClosing, isClosing)
        connection.write(await toWire('a'))
        assert.is(await connection.status(), isClosing ? 'closed' : 200)
      },
    )
  }
})

test('a body in single bytes needs little more memory than its size', async () => {
  const program = `import { signRequest } from 'httpseal'
    import { secret } from './test/support/helpers.js'
    import { withServer } from './test/support/servers.js'
    import { open, recorders, toHead } from './test/support/wire.js'
    const key = await secret()
    const size = 400_000
    const headers = [['host', 'a'], ['transfer-encoding', 'chunked']]
    const signed = await signRequest({ method: 'POST', url: 'http://a/', headers, body: 'a'.repeat(size) }, { key })
    for (const name of ['node', 'guard']) {
      await withServer(recorders[name]({ verify: { key } }, ({ body }) => console.log(body.length)), async (origin) => {
        const connection = await open(origin)
        connection.write(toHead(signed, signed.headers) + '1\\r\\na\\r\\n'.repeat(size) + '0\\r\\n\\r\\n')
        await connection.status()
        connection.socket.destroy()
      })
    }`
  const args = ['--max-old-space-size=56', '--input-type=module', '-e', program]
  assert.is((await promisify(execFile)(process.execPath, args)).stdout, '400000\n400000\n')
})

test.run()
