// Both directions against a peer that has only node:crypto, and UCP's answers through the Node adapters.
import express from 'express'
import Fastify from 'fastify'
import { createFetch, guard, importKey } from 'httpseal'
import { fastifyPlugin, middleware } from 'httpseal/node'
import { onError, signRequest, signResponse, verifyRequest, verifyResponse } from 'httpseal/ucp'
import * as assert from 'uvu/assert'
import { NOW, now, refuses } from '../../../support/helpers.js'
import { keyServer } from '../../../support/key-server.js'
import { withHandler, withListener, withServer } from '../../../support/servers.js'
import { suite } from '../../../support/suite.js'
import { CURVES, createParty, signAsPeer, verifyAsPeer } from '../../../support/ucp-peer.js'

const test = suite('UCP peer')

const PROFILE = 'https://platform.example/.well-known/ucp'
const AGENT = { 'ucp-agent': `profile="${PROFILE}"` }
const DUAL = { ...AGENT, 'signature-agent': `sig1="${PROFILE}";type=jwks_uri` }
const JSON_TYPE = { 'content-type': 'application/json' }
const POST = {
  method: 'POST',
  url: 'https://merchant.example.com/checkout-sessions',
  headers: { ...JSON_TYPE, 'idempotency-key': '550e8400-e29b-41d4-a716-446655440000' },
  body: '{"line_items":[{"item":{"id":"thé"},"quantity":2}]}',
}
const GET = { method: 'GET', url: 'https://merchant.example.com:8443/orders/a%20b?page=2', headers: {} }
const RESPONSES = [
  { status: 201, headers: JSON_TYPE, body: '{"id":"chk_123"}' },
  { status: 204, headers: {} },
]

const withHeaders = (message, headers) => ({ ...message, headers: { ...message.headers, ...headers } })

async function setUp(curve = 'P-256') {
  const party = createParty(curve)
  const profile = { ucp: { version: '2026-04-08' }, keys: [party.jwk] }
  const key = await importKey(party.privateKey, { keyid: party.jwk.kid })
  return { party, profile, key, fetch: keyServer({ [PROFILE]: profile }).fetch }
}

for (const curve of CURVES) {
  test(`we verify the peer’s ${curve} requests and responses`, async () => {
    const { party, fetch } = await setUp(curve)
    const verify = (request) => verifyRequest(request, { allow: ['https://platform.example'], fetch, now })
    const dual = { params: `;created=${NOW};expires=${NOW + 3600};tag="web-bot-auth"` }
    for (const request of [POST, GET]) {
      for (const signed of [
        signAsPeer(withHeaders(request, AGENT), party),
        signAsPeer(withHeaders(request, DUAL), party, dual),
        signAsPeer(withHeaders(request, { 'signature-agent': DUAL['signature-agent'] }), party, dual),
      ]) {
        assert.is((await verify(signed)).identity.profile, PROFILE)
        await refuses(verify({ ...signed, method: 'DELETE' }), 'bad_signature')
      }
    }
    for (const response of RESPONSES) {
      const signed = signAsPeer(response, party, { params: `;created=${NOW}` })
      assert.is((await verifyResponse(signed, { profile: PROFILE, fetch, now })).keyid, party.jwk.kid)
      await refuses(
        verifyResponse({ ...signed, status: 202 }, { profile: PROFILE, fetch, now }),
        'bad_signature',
      )
    }
  })

  test(`the peer verifies our ${curve} requests and responses`, async () => {
    const { key, profile } = await setUp(curve)
    for (const request of [POST, GET]) {
      for (const signatureAgent of [undefined, PROFILE]) {
        const signed = await signRequest(request, { key, profile: PROFILE, signatureAgent })
        assert.is(signed.headers['ucp-agent'], AGENT['ucp-agent'])
        assert.is(verifyAsPeer(signed, profile), 'success')
        assert.is(verifyAsPeer({ ...signed, method: 'DELETE' }, profile), 'signature_invalid')
      }
    }
    for (const response of RESPONSES) {
      const signed = await signResponse(response, { key })
      assert.is(verifyAsPeer(signed, profile), 'success')
      assert.is(verifyAsPeer({ ...signed, status: 202 }, profile), 'signature_invalid')
    }
  })
}

test('ECDSA in DER is refused', async () => {
  const { party, fetch } = await setUp()
  const signed = signAsPeer(withHeaders(POST, AGENT), party, { encoding: 'der' })
  await refuses(verifyRequest(signed, { allow: () => true, fetch }), 'bad_signature')
})

const SERVERS = {
  guard: (steps, use) =>
    withHandler(
      guard((_, { identity }) => Response.json(identity), steps),
      use,
    ),
  Express(steps, use) {
    const app = express().use(middleware(steps))
    app.post('/', (request, response) => response.json(request.verified.identity))
    return withListener(app, use)
  },
  async Fastify(steps, use) {
    const app = Fastify()
    await app.register(fastifyPlugin, steps)
    app.post('/', (request) => request.verified.identity)
    await app.ready()
    return withServer(app.server, use)
  },
}

for (const [name, serve] of Object.entries(SERVERS)) {
  test(`${name} answers with UCP’s codes, and signs its responses`, async () => {
    const { key, party, fetch: fetchProfile } = await setUp()
    const steps = {
      verify: (request) =>
        verifyRequest(request, { allow: ['https://platform.example'], fetch: fetchProfile }),
      sign: (response) => signResponse(response, { key }),
      onError,
    }
    await serve(steps, async (origin) => {
      const client = createFetch({
        sign: (request) => signRequest(request, { key, profile: PROFILE }),
        verify: (response) => verifyResponse(response, { profile: PROFILE, fetch: fetchProfile }),
      })
      assert.is((await (await client(origin, POST)).json()).profile, PROFILE)

      const request = { ...POST, url: origin }
      const naming = (profile) =>
        signAsPeer(withHeaders(request, { 'ucp-agent': `profile="${profile}"` }), party)
      for (const [sent, status, code] of [
        [request, 401, 'signature_missing'],
        [withHeaders(naming(PROFILE), { 'idempotency-key': 'other' }), 401, 'signature_invalid'],
        [signAsPeer(withHeaders(request, AGENT), createParty('P-256')), 401, 'key_not_found'],
        [{ ...naming(PROFILE), body: '{}' }, 400, 'digest_mismatch'],
        [naming('http://platform.example/'), 400, 'invalid_profile_url'],
        [naming('https://stranger.example/'), 403, 'profile_not_trusted'],
        [naming('https://platform.example/absent'), 424, 'profile_unreachable'],
      ]) {
        const response = await fetch(origin, sent)
        const body = await response.json()
        assert.equal([response.status, body.code, typeof body.content], [status, code, 'string'])
      }
    })
  })
}

test.run()
