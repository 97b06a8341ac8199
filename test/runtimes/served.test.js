// A guard behind each runtime's own server.
import { once } from 'node:events'
import { request as httpRequest } from 'node:http'
import * as assert from 'uvu/assert'
import { signRequest } from '../../dist/index.js'
import { secret } from '../support/helpers.js'
import { suite } from '../support/suite.js'
import { evaluate, startServer, startWorker } from './hosts.js'

const test = suite('served requests')
const key = await secret()

const PRELUDE = `import { guard, signRequest, verifyRequest } from 'httpseal'
  import { secret } from '../support/helpers.js'
  const key = () => secret()
  const echo = async (request) => new Response(await request.text())
  const verify = (request) => verifyRequest(request, { key })`

/** workerd prints this before any request. */
const START_NOTICE = /^Listening on \S+\n/

const signed = (url) => signRequest({ method: 'POST', url, headers: {}, body: 'tea' }, { key })

async function post(url, changes) {
  const { headers, body } = await signed(url)
  const response = await fetch(url, { method: 'POST', headers, body, ...changes })
  return response.ok ? response.text() : response.status
}

/** Runs `use(origin)` against the server, and gives what that wrote to standard error. */
async function stderrOf(starting, use) {
  const server = await starting
  try {
    await use(server.origin)
  } finally {
    server.stop()
  }
  return server.stderr()
}

const serve = (runtime, source, use) => stderrOf(startServer(runtime, `${PRELUDE}; ${source}`), use)

/** What each runtime knows of a request that it made, and what the handler should find. */
const OWN = {
  deno: ['rest[0].remoteAddr.hostname', '127.0.0.1'],
  bun: ['rest[0].requestIP(request).address', '127.0.0.1'],
  workerd: ['request.cf.clientIp.split(":")[0]', '127.0.0.1'],
}

for (const [runtime, [own, expected]] of Object.entries(OWN)) {
  test(`${runtime}: a guarded POST prints nothing, and keeps what the runtime put on it`, async () => {
    const source = `const routes = {
        '/options': guard(echo, { verify: { key } }),
        '/function': guard(echo, { verify }),
        '/lenient': guard(echo, { verify, allowUnsigned: true }),
        '/own': guard((request, _, ...rest) => new Response(${own}), { verify }),
      }
      const handle = (request, ...rest) => routes[new URL(request.url).pathname](request, ...rest)`
    const stderr = await serve(runtime, source, async (origin) => {
      for (const path of ['/options', '/function', '/lenient']) {
        assert.is(await post(origin + path), 'tea')
        assert.is(await post(origin + path, { body: 'gin' }), 401)
      }
      assert.is(await post(`${origin}/lenient`, { headers: {} }), 'tea')
      assert.is(await post(`${origin}/own`), expected)
    })
    assert.is(stderr.replace(START_NOTICE, ''), '')
  })

  test(`${runtime}: a subclass and a request's own members reach the handler`, async () => {
    const source = `class Routed extends Request { get route() { return 'subclass' } }
      const guarded = guard(async (request) => new Response(request.route + ' ' + await request.text()), { verify })
      const handle = (request) =>
        guarded(request.url.endsWith('/subclass') ? new Routed(request) : Object.assign(request, { route: 'member' }))`
    await serve(runtime, source, async (origin) => {
      assert.is(await post(`${origin}/subclass`), 'subclass tea')
      assert.is(await post(`${origin}/member`), 'member tea')
    })
  })

  test(`${runtime}: the handler's signal aborts when the client leaves`, async () => {
    const source = `${PRELUDE}
      let state = 'idle'
      const guarded = guard(async (request) => {
        await request.text()
        request.signal.addEventListener('abort', () => { state = 'aborted' })
        state = 'waiting'
        // workerd notices that a client has left only when it writes to it.
        async function pull(source) {
          await new Promise((resolve) => setTimeout(resolve, 10))
          source.enqueue(new Uint8Array(1))
        }
        return new Response(new ReadableStream({ pull }))
      }, { verify })
      const handle = (request) => request.method === 'GET' ? new Response(state) : guarded(request)`
    const starting =
      runtime === 'workerd'
        ? startWorker(`${source}; export default { fetch: handle }`, '', undefined, ['enable_request_signal'])
        : startServer(runtime, source)
    await stderrOf(starting, async (origin) => {
      async function until(wanted) {
        for (let tries = 0; (await (await fetch(origin)).text()) !== wanted; tries++) {
          assert.ok(tries < 500, `It never became ${wanted}`)
          await new Promise((resolve) => setTimeout(resolve, 20))
        }
      }
      const { url, headers, body } = await signed(`${origin}/`)
      const outgoing = httpRequest(url, { method: 'POST', headers, agent: false }).end(body)
      const [response] = await once(outgoing, 'response')
      await until('waiting')
      response.destroy()
      await until('aborted')
    })
  })

  test(`${runtime}: the body limit holds against a false Content-Length`, async () => {
    const source = `${PRELUDE}
      async function main() {
        const message = { method: 'POST', url: 'https://api.example/', headers: { 'content-length': '3' }, body: 'tea' }
        const { url, ...init } = await signRequest(message, { key: await secret() })
        const options = { key, limits: { bodyBytes: 1000 } }
        const statuses = []
        for (const verify of [options, (request) => verifyRequest(request, options)]) {
          const body = new ReadableStream({ pull: (source) => source.enqueue(new Uint8Array(100)) })
          const request = new Request(url, { ...init, body, duplex: 'half' })
          statuses.push([request.headers.get('content-length'), (await guard(echo, { verify })(request)).status])
        }
        return statuses
      }`
    assert.equal(await evaluate(runtime, source), Array(2).fill(['3', 413]))
  })
}

const WARNED_ON_DENO = {
  'verifyRequest without a guard': ['async (request) => (await verify(request)) && echo(request)'],
  'signing responses': ['guard(echo, { verify, sign: { key: await secret() } })'],
  'a body without a Content-Length': [
    'guard(echo, { verify })',
    () => ({ body: new Blob(['tea']).stream(), duplex: 'half' }),
  ],
}

for (const [name, [handler, toChanges]] of Object.entries(WARNED_ON_DENO)) {
  test(`deno: ${name} brings its warning, once`, async () => {
    const stderr = await serve('deno', `const handle = ${handler}`, async (origin) => {
      assert.is(await post(`${origin}/`, toChanges?.()), 'tea')
      assert.is(await post(`${origin}/`, toChanges?.()), 'tea')
    })
    assert.is(stderr.split('\n').filter((line) => line.includes('request.signal')).length, 1, stderr)
  })
}

test.run()
