// WebSocket handshakes, with the real ws on both sides.
import { once } from 'node:events'
import { createServer } from 'node:http'
import { connect } from 'node:net'
import { json } from 'node:stream/consumers'
import express from 'express'
import { createVerifier, memoryNonceStore, signatureHeaders } from 'httpseal'
import { middleware } from 'httpseal/node'
import * as assert from 'uvu/assert'
import { WebSocket, WebSocketServer } from 'ws'
import { guardUpgrades } from '../../../examples/websocket.js'
import { signal } from '../../support/exchange.js'
import { get, secret } from '../../support/helpers.js'
import { withServer } from '../../support/servers.js'
import { suite } from '../../support/suite.js'

const test = suite('upgrades')
const key = await secret()
const signFor = (url) => signatureHeaders(get([], url), { key })

/** The server's first message, or else its status and code. */
function open(url, headers) {
  return new Promise((resolve, reject) => {
    const client = new WebSocket(url, { headers }).on('error', reject)
    client.on('message', (data) => resolve(`${data}`))
    client.on('unexpected-response', async (_request, response) =>
      resolve(`${response.statusCode} ${(await json(response)).code}`),
    )
  })
}

function greeter(options) {
  const server = createServer()
  guardUpgrades(server, createVerifier(options)).on('connection', (ws, _request, { keyid }) =>
    ws.send(`Hello, ${keyid}`),
  )
  return server
}

test('middleware does not see an upgrade, as the server page warns', async () => {
  const server = createServer(express().use(middleware({ verify: { key } })))
  new WebSocketServer({ server }).on('connection', (ws) => ws.send('unguarded'))
  await withServer(server, async (origin) => assert.is(await open(origin), 'unguarded'))
})

test('the example admits a signed handshake once, and no other', async () => {
  await withServer(greeter({ key, nonces: memoryNonceStore() }), async (origin) => {
    const headers = await signFor(`${origin}/chat?room=1`)
    assert.is(await open(`${origin}/chat?room=1`), '401 missing_signature')
    assert.is(await open(`${origin}/chat?room=2`, headers), '401 bad_signature')
    assert.is(await open(`${origin}/chat?room=1`, headers), 'Hello, k')
    assert.is(await open(`${origin}/chat?room=1`, headers), '401 replayed')
  })
})

test('a client that resets its connection while the key is looked up does no harm', async () => {
  const [asked, gone] = [signal(), signal()]
  async function slowly() {
    asked.resolve()
    await gone
    return key
  }
  const server = greeter({ key: slowly }).on('upgrade', (_request, socket) =>
    socket.on('close', gone.resolve),
  )
  await withServer(server, async (origin) => {
    const { host, port } = new URL(origin)
    const fields = { host, connection: 'upgrade', upgrade: 'websocket', ...(await signFor(origin)) }
    const lines = Object.entries(fields).map(([name, value]) => `${name}: ${value}\r\n`)
    const socket = connect(port, '127.0.0.1')
    socket.write(`GET / HTTP/1.1\r\n${lines.join('')}\r\n`)
    await asked
    await once(socket.resetAndDestroy(), 'close')
    assert.is(await open(origin, await signFor(origin)), 'Hello, k')
  })
})

test.run()
