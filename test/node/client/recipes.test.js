// Each recipe of docs/client.md, run as it is written against the real package.
import { once } from 'node:events'
import { mkdirSync, writeFileSync } from 'node:fs'
import { createServer } from 'node:http'
import { pathToFileURL } from 'node:url'
import { guard, memoryNonceStore, parseSignatures, verifyRequest } from 'httpseal'
import { fromIncomingMessage } from 'httpseal/node'
import * as assert from 'uvu/assert'
import { WebSocket, WebSocketServer } from 'ws'
import { recipe } from '../../support/client-recipes.js'
import { caught, secret } from '../../support/helpers.js'
import { withHandler, withServer } from '../../support/servers.js'
import { suite } from '../../support/suite.js'

const test = suite('client recipes')
const QUERY = '?q=a%20b&ids=1,2&flag'
const BODY = '{"n":"é"}\n'

/** Runs a recipe with the manual's ambient names, and returns the named constants. */
async function run(heading, url, names) {
  // It is inside the package, so that it can import the package by name.
  mkdirSync('.scratch/client-recipes', { recursive: true })
  const file = `.scratch/client-recipes/${heading}.js`
  const ambient = `import { secret } from '../../test/support/helpers.js'
    const key = await secret(), url = ${JSON.stringify(url)}, body = ${JSON.stringify(BODY)}`
  writeFileSync(file, `${ambient}\n${await recipe(heading)}\nexport { ${names} }`)
  return import(pathToFileURL(file))
}

async function withGuard(handler, use) {
  await withHandler(guard(handler, { verify: { key: await secret(), nonces: memoryNonceStore() } }), use)
}

async function redirectThenEcho(request) {
  if (request.url.includes('/old'))
    return new Response(null, { status: 307, headers: { location: `/new${QUERY}` } })
  return new Response(`got ${await request.text()}`)
}

for (const heading of ['undici', 'node-fetch', 'ky']) {
  test(`${heading}, across a redirect`, () =>
    withGuard(redirectThenEcho, async (origin) => {
      const { answer } = await run(heading, `${origin}/old${QUERY}`, 'answer')
      assert.is(await answer.text(), `got ${BODY}`)
    }))
}

test('axios, with a trailing newline, an object and params, across a redirect', () =>
  withGuard(redirectThenEcho, async (origin) => {
    const { api, answer } = await run('axios', `${origin}/old${QUERY}`, 'api, answer')
    assert.is(answer.data, `got ${BODY.trim()}`)
    assert.is((await api.post(origin, { n: 1 }, { params: { q: "a b'[]" } })).data, 'got {"n":1}')
    assert.is((await api.get(origin)).data, 'got ')
  }))

test('got, whose retry has one new signature', async () => {
  const signatures = []
  async function failOnce(request) {
    signatures.push(parseSignatures(request.headers).length)
    if (signatures.length === 1) return new Response(null, { status: 503 })
    return redirectThenEcho(request)
  }
  await withGuard(failOnce, async (origin) => {
    const { api, answer } = await run('got', `${origin}/${QUERY}`, 'api, answer')
    assert.equal([answer.body, answer.retryCount, signatures], [`got ${BODY}`, 1, [1, 1]])
    assert.is((await api.post(origin, { json: { n: 1 }, searchParams: { q: 'a b' } })).body, 'got {"n":1}')
    assert.is((await api.get(`${origin}/old`)).statusCode, 307)
    assert.match((await caught(api.post(origin, { body: new FormData() }))).message, 'text or bytes')
  })
})

test('a WebSocket handshake with ws, which cannot be replayed', async () => {
  const options = { key: await secret(), nonces: memoryNonceStore() }
  const sockets = new WebSocketServer({ noServer: true })
  const server = createServer().on('upgrade', async (request, socket, head) => {
    try {
      const { keyid } = await verifyRequest(await fromIncomingMessage(request), options)
      sockets.handleUpgrade(request, socket, head, (peer) => peer.on('message', () => peer.send(keyid)))
    } catch {
      socket.end('HTTP/1.1 401 Unauthorized\r\n\r\n')
    }
  })
  await withServer(server, async (origin) => {
    const url = `${origin}/chat${QUERY}`
    const { socket, headers } = await run('WebSockets', url, 'socket, headers')
    if (socket.readyState !== WebSocket.OPEN) await once(socket, 'open')
    socket.send('who?')
    assert.is(`${(await once(socket, 'message'))[0]}`, 'k')
    socket.terminate()
    assert.match((await caught(once(new WebSocket(url, { headers }), 'open'))).message, '401')
  })
})

test.run()
