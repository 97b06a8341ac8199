import { once } from 'node:events'
import express from 'express'
import * as core from 'httpseal'
import * as cavage from 'httpseal/cavage'
import { middleware } from 'httpseal/node'
import * as signatureKey from 'httpseal/signature-key'
import * as ucp from 'httpseal/ucp'
import * as assert from 'uvu/assert'
import { createInbox } from '../../../examples/activitypub-inbox.js'
import { withLog } from '../../support/helpers.js'
import { edKey } from '../../support/key-server.js'
import { suite } from '../../support/suite.js'

const test = suite('protocols behind a guard')

const DAMAGED_PEM = '-----BEGIN PUBLIC KEY-----\nAAAA\n-----END PUBLIC KEY-----'

test('the server’s own fault gets a 5xx that does not tell of it, and is logged', async () => {
  const faults = [
    [() => core.importKey(DAMAGED_PEM), 500],
    [() => core.importKey(undefined), 500],
    [() => Promise.reject(new core.SignatureError('unavailable', 'The store is down')), 503],
  ]
  for (const { onError } of [ucp, signatureKey]) {
    for (const [verify, status] of faults) {
      await withLog(async (logged) => {
        const response = await core.guard(() => new Response(), { verify, onError })(
          new Request('https://a.example/'),
        )
        assert.equal(
          [response.status, response.headers.get('signature-error'), logged.length],
          [status, null, 1],
        )
        assert.not.ok((await response.text()).includes(logged[0].message))
      })
    }
  }
})

test('a peer’s fault is not logged', async () => {
  const key = await edKey()
  for (const { onError } of [ucp, signatureKey]) {
    await withLog(async (logged) => {
      const response = await core.guard(() => new Response(), { verify: { key }, onError })(
        new Request('https://a.example/'),
      )
      assert.equal([response.status, logged], [401, []])
    })
  }
})

test('the example inbox logs that its own key cannot sign, and not that an actor is gone', async () => {
  const origin = 'https://receiver.example'
  const key = await edKey('https://sender.example/actor#key')
  const broken = { alg: key.alg, keyid: key.keyid, sign: () => Promise.reject(new Error('The KMS is down')) }
  for (const [instanceKey, status, logs] of [
    [broken, 503, 1],
    [key, 202, 0],
  ]) {
    const inbox = createInbox({ origin, instanceKey, fetch: async () => new Response(null, { status: 410 }) })
    const request = new Request(`${origin}/inbox`, { method: 'POST', body: '{"type":"Delete"}' })
    await withLog(async (logged) => {
      const response = await inbox(await cavage.signRequest(request, { key }))
      assert.equal([response.status, logged.length], [status, logs])
    })
  }
})

test('UCP signs an answer whose handler set no Content-Type', async () => {
  const key = await edKey('k')
  const server = express()
    .use(middleware({ verify: { key }, sign: (response) => ucp.signResponse(response, { key }) }))
    .get('/text', (_request, response) => response.end('hi'))
    .get('/empty', (_request, response) => response.end())
    .listen(0, '127.0.0.1')
  await once(server, 'listening')
  const send = core.createFetch({ sign: { key } })
  try {
    for (const [path, type, text] of [
      ['/text', 'application/octet-stream', 'hi'],
      ['/empty', null, ''],
    ]) {
      const response = await send(`http://127.0.0.1:${server.address().port}${path}`)
      await ucp.verifyResponse(response, { key })
      assert.equal(
        [response.status, response.headers.get('content-type'), await response.text()],
        [200, type, text],
      )
    }
  } finally {
    server.close()
    server.closeAllConnections()
  }
})

test.run()
