import { once } from 'node:events'
import { createServer } from 'node:http'
import { connect } from 'node:net'
import { gzipSync } from 'node:zlib'
import express from 'express'
import Fastify from 'fastify'
import { exportPublicPem, generateKey, signRequest, signResponse } from 'httpseal'
import { capture } from 'httpseal/explain'
import { fastifyPlugin, middleware } from 'httpseal/node'
import * as assert from 'uvu/assert'
import { httpseal, save } from '../../support/command.js'
import { suite } from '../../support/suite.js'

const test = suite('capture in Node servers')
const key = await generateKey('ed25519', { keyid: 'k' })
const VERIFY = `verify --key ${save('capture-key.pem', await exportPublicPem(key))}`

const SERVERS = {
  async express(options) {
    const server = createServer(express().use('/shop', middleware(options)))
    await once(server.listen(0, '127.0.0.1'), 'listening')
    return server
  },
  async fastify(options) {
    const app = Fastify().register(fastifyPlugin, options)
    app.post('/shop/a', () => 'admitted')
    await app.listen({ port: 0, host: '127.0.0.1' })
    return app.server
  },
}

/** Sends raw HTTP to a guarded server, and returns what its `onError` logged. */
async function refused(start, verify, text) {
  let logged
  async function onError({ code, label, keyid }, request) {
    logged = { code, label, keyid, text: await capture(request) }
  }
  const server = await start({ verify: { key, ...verify }, onError })
  const socket = connect(server.address().port, '127.0.0.1')
  try {
    socket.write(text)
    await once(socket, 'data')
    return logged
  } finally {
    socket.destroy()
    server.close()
  }
}

async function signedHead(body, framing) {
  const headers = [['Host', 'api.example'], ['Cookie', 'a=swordfish'], framing]
  const signed = await signRequest(
    { method: 'POST', url: 'http://api.example/shop/a', headers, body },
    { key },
  )
  return `POST /shop/a HTTP/1.1\r\n${signed.headers.map((line) => `${line.join(': ')}\r\n`).join('')}\r\n`
}

/** The text as it was sent, with the note of its scheme and without its cookie. */
const asCaptured = (text) =>
  text
    .replace('\r\n', '\r\nHttpseal-Capture: origin="http://api.example"\r\n')
    .replace('a=swordfish', '[hidden]')

for (const [name, start] of Object.entries(SERVERS)) {
  test(`${name}: the whole request, whether its body was unread, checked or refused`, async () => {
    const long = 'é'.repeat(100_000)
    const text = (await signedHead('other', ['Content-Length', '200000'])) + long
    for (const [code, verify] of [
      ['expired', { now: () => Date.now() }],
      ['digest_mismatch', {}],
      ['limit_exceeded', { limits: { bodyBytes: 10 } }],
    ]) {
      const { text: captured, ...names } = await refused(start, verify, text)
      assert.equal(names, { code, label: 'sig1', keyid: 'k' })
      assert.ok(captured === asCaptured(text), code)
    }
  })

  test(`${name}: trailers, and a request with a Host that is refused`, async () => {
    const chunked = `${await signedHead('other', ['Transfer-Encoding', 'chunked'])}2\r\nab\r\n0\r\nX-T: 1\r\n\r\n`
    assert.is((await refused(start, {}, chunked)).text, asCaptured(chunked))
    const { code, text } = await refused(
      start,
      {},
      'POST /shop/a HTTP/1.1\r\nHost: a/b\r\nContent-Length: 1\r\n\r\nx',
    )
    assert.is(code, 'invalid_component')
    assert.is(
      text,
      'POST /shop/a HTTP/1.1\r\nHttpseal-Capture: origin=""\r\nHost: a/b\r\nContent-Length: 1\r\n\r\nx',
    )
  })
}

test('a body that a parser has consumed is said to be missing', async () => {
  const start = async (options) => {
    const server = createServer(express().use(express.text({ type: () => true }), middleware(options)))
    await once(server.listen(0, '127.0.0.1'), 'listening')
    return server
  }
  const { text } = await refused(start, {}, `${await signedHead('ab', ['Content-Length', '2'])}ab`)
  assert.match(text, 'missing="unavailable"')
})

/** What the command prints for a capture that was saved with an editor's final newline. */
async function verdictOf(status, message) {
  return JSON.stringify(await httpseal(status, `${VERIFY} -`, { input: `${await capture(message)}\n` }))
}

const sign = (changes, components) =>
  signRequest(
    { method: 'POST', url: 'https://api.example/a?q=1', headers: [], body: 'é\r\n\n', ...changes },
    { key, components },
  )

test('the command accepts the capture of a valid message, in each form', async () => {
  const target = ['@method', '@target-uri', '@request-target', 'content-digest']
  const messages = await Promise.all([
    sign({}),
    sign({ url: 'http://localhost:3000/a', body: Uint8Array.of(0xff, 0, 10) }, target),
    sign(
      {
        headers: [
          ['content-length', '1'],
          ['x-a', '\xe9'],
        ],
        trailers: [['x-t', '1']],
      },
      [...target, 'content-length', 'x-a;bs', 'x-t;tr'],
    ),
  ])
  for (const verdict of await Promise.all(messages.map((message) => verdictOf(0, message)))) {
    assert.match(verdict, 'valid: sig1')
  }
})

test('the command refuses the capture of a changed body, and says when a body is missing', async () => {
  const signed = await sign({})
  assert.match(await verdictOf(1, { ...signed, body: `${signed.body}\n` }), 'digest_mismatch')
  const lost = { ...signed, body: () => Promise.reject(new Error('Closed')) }
  assert.match(await verdictOf(1, lost), 'the capture left it out')
})

test('a response that fetch decompressed is not reported as changed', async () => {
  const signed = await signResponse(
    { status: 200, headers: [['content-encoding', 'gzip']], body: gzipSync('text') },
    { key },
  )
  const server = createServer((_, response) =>
    response.writeHead(200, signed.headers.flat()).end(signed.body),
  )
  await once(server.listen(0, '127.0.0.1'), 'listening')
  try {
    const response = await fetch(`http://127.0.0.1:${server.address().port}`)
    assert.match(await verdictOf(1, response), 'body_unavailable')
    assert.is(await response.text(), 'text')
  } finally {
    server.close()
  }
})

test.run()
