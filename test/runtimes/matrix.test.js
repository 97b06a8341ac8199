import { gzipSync } from 'node:zlib'
import * as assert from 'uvu/assert'
import { contentDigest, signResponse } from '../../dist/index.js'
import { secret } from '../support/helpers.js'
import { withListener } from '../support/servers.js'
import { suite } from '../support/suite.js'
import { BROWSERS, evaluate, RUNTIMES, startServer } from './hosts.js'

const test = suite('matrix')

// A browser sends from another origin.
const CORS = {
  'access-control-allow-origin': '*',
  'access-control-allow-methods': '*',
  'access-control-allow-headers': '*',
  'access-control-expose-headers': '*',
}
const prelude = `import { secret } from '../support/helpers.js'
  const cors = ${JSON.stringify(CORS)}
  const options = async () => ({ verify: { key: await secret() }, sign: { key: await secret() }, onError: () => new Headers(cors) })`
const FETCH_SERVER = `${prelude}
  import { guard } from '../../dist/index.js'
  const echo = async (request) => new Response((await request.text()).repeat(99), { headers: cors })
  const handle = async (request) => request.method === 'OPTIONS' ? new Response(null, { headers: cors }) : guard(echo, await options())(request)`
const NODE_SERVER = `${prelude}
  import { middleware } from 'httpseal/node'
  const guarded = middleware(await options())
  const handle = (request, response) => request.method === 'OPTIONS'
    ? response.writeHead(200, cors).end()
    : guarded(request, response, (error) => request.pipe(response.writeHead(error ? 500 : 200, cors)))`

// workerd alone writes é as UTF-8, and cannot read it as one byte.
function expected(sender, name) {
  return name.startsWith('workerd: é in a header') && sender !== 'workerd' ? '400 invalid_component' : 'ok'
}

test('what each runtime signs and sends, each server verifies', async () => {
  const servers = {}
  try {
    for (const name of RUNTIMES.filter((one) => !BROWSERS.includes(one))) {
      servers[name] = await startServer(name, name.startsWith('node') ? NODE_SERVER : FETCH_SERVER)
    }
    const origins = Object.fromEntries(Object.entries(servers).map(([name, { origin }]) => [name, origin]))
    const wrong = []
    for (const sender of RUNTIMES) {
      const outcomes = await evaluate(
        sender,
        `import { sendRows } from './rows.js'; const main = () => sendRows(${JSON.stringify(origins)})`,
      )
      assert.is(Object.keys(outcomes).length, 140)
      for (const [name, outcome] of Object.entries(outcomes))
        if (outcome !== expected(sender, name)) wrong.push(`${sender} to ${name}: ${outcome}`)
    }
    assert.ok(!wrong.length, wrong.join('\n'))
  } finally {
    for (const server of Object.values(servers)) server.stop()
  }
})

test('on each runtime a compressed response is explained or verified, and a redirect followed or explained', async () => {
  const key = await secret()
  const listener = async ({ url, method }, response) => {
    if (url === '/redirect' && method === 'GET')
      return response.writeHead(302, { ...CORS, location: '/' }).end()
    const headers = { ...CORS, 'content-encoding': 'gzip', 'unencoded-digest': await contentDigest('text') }
    const components = ['@status', 'content-digest', ...(url === '/unencoded' ? ['unencoded-digest'] : [])]
    const signed = await signResponse({ status: 200, headers, body: gzipSync('text') }, { key, components })
    response.writeHead(200, signed.headers).end(signed.body)
  }
  await withListener(listener, async (origin) => {
    for (const runtime of RUNTIMES) {
      const { redirect, ...rest } = await evaluate(
        runtime,
        `import { tryResponses } from './rows.js'; const main = () => tryResponses('${origin}')`,
      )
      assert.equal(rest, { gzip: 'body_unavailable', unencoded: 'ok' }, `${runtime}: ${JSON.stringify(rest)}`)
      assert.match(redirect, BROWSERS.includes(runtime) ? /browser hides/ : /^ok$/)
    }
  })
})

test('signing leaves a response the Content-Type that its server would give it', async () => {
  const source = `import { signResponse } from 'httpseal'
    import { secret } from '../support/helpers.js'
    async function handle({ url }) {
      const response = new Response(url.includes('text') ? 'x' : new Uint8Array(1))
      return url.includes('signed') ? signResponse(response, { key: await secret() }) : response
    }`
  for (const runtime of ['deno', 'bun', 'workerd']) {
    const { origin, stop } = await startServer(runtime, source)
    const typeOf = async (path) => (await fetch(origin + path)).headers.get('content-type')
    try {
      for (const path of ['/text', '/bytes'])
        assert.is(await typeOf(`${path}?signed`), await typeOf(path), `${runtime} ${path}`)
    } finally {
      stop()
    }
  }
})

test('nativeKey on the newest Node', async () => {
  const source = `import { nativeChecks } from '../support/native-checks.js'
    async function main() { let count = 0; for (const check of Object.values(nativeChecks)) { await check(); count++ } return count }`
  assert.is(await evaluate('node26', source), 5)
})

test.run()
