// Over loopback: the example inbox, and both directions against PeerTube's and Misskey's libraries.
import { createHash, createPrivateKey, generateKeyPairSync } from 'node:crypto'
import { once } from 'node:events'
import { request as httpRequest } from 'node:http'
import { text } from 'node:stream/consumers'
import * as misskey from '@misskey-dev/node-http-message-signatures'
import peertube from '@peertube/http-signature'
import { importKey } from 'httpseal'
import { createFetch } from 'httpseal/activitypub'
import * as assert from 'uvu/assert'
import { createInbox } from '../../../../examples/activitypub-inbox.js'
import { ACTIVITY_JSON, ALICE, fediverse, person } from '../../../support/fediverse.js'
import { rsaPems } from '../../../support/format-helpers.js'
import { withLog } from '../../../support/helpers.js'
import { withHandler, withListener } from '../../../support/servers.js'
import { suite } from '../../../support/suite.js'

const test = suite('ActivityPub peers')

const edPair = generateKeyPairSync('ed25519', {
  publicKeyEncoding: { type: 'spki', format: 'pem' },
  privateKeyEncoding: { type: 'pkcs8', format: 'pem' },
})
const RSA = {
  publicPem: rsaPems.publicPem,
  privatePem: createPrivateKey(rsaPems.privatePem).export({ type: 'pkcs8', format: 'pem' }),
  alg: 'rsa-v1_5-sha256',
  keyid: `${ALICE}#main-key`,
}
const ED25519 = {
  publicPem: edPair.publicKey,
  privatePem: edPair.privateKey,
  alg: 'ed25519',
  keyid: `${ALICE}#ed`,
}
const PAIRS = [RSA, ED25519]

const LIKE = JSON.stringify({ type: 'Like', actor: ALICE })
const COVERED = ['(request-target)', 'host', 'date', 'digest']
const headers = { 'content-type': ACTIVITY_JSON }
const digestOf = (body) => `SHA-256=${createHash('sha256').update(body).digest('base64')}`
const actor = person(ALICE, {
  publicKey: PAIRS.map(({ keyid, publicPem }) => ({ id: keyid, owner: ALICE, publicKeyPem: publicPem })),
})

async function clientOf({ privatePem, alg, keyid }, options) {
  return createFetch({ key: await importKey(privatePem, { alg, keyid }), ...options })
}

/** Runs `use(url, received)` while the example inbox listens. */
function withInbox(documents, use) {
  const received = []
  const onActivity = ({ type }, format) => received.push(`${type} ${format}`)
  const inbox = createInbox({ origin: null, fetch: fediverse(documents).fetch, onActivity })
  return withHandler(inbox, (origin) => use(`${origin}/inbox`, received))
}

const PEERS = {
  PeerTube: {
    async send(url, { keyid, privatePem }, signedBody, sentBody) {
      const request = httpRequest(url, {
        method: 'POST',
        headers: { ...headers, digest: digestOf(signedBody) },
      })
      peertube.signRequest(request, {
        keyId: keyid,
        key: privatePem,
        headers: COVERED,
        authorizationHeaderName: 'Signature',
      })
      const [response] = await once(request.end(sentBody), 'response')
      return response.resume().statusCode
    },
    verify(request, body, publicPem) {
      const required = request.method === 'POST' ? COVERED : COVERED.slice(0, -1)
      const parsed = peertube.parseRequest(request, { headers: required })
      const bodyFits = request.method !== 'POST' || request.headers.digest === digestOf(body)
      return bodyFits && peertube.verifySignature(parsed, publicPem)
    },
  },
  Misskey: {
    async send(url, { keyid, privatePem }, signedBody, sentBody) {
      const fields = { ...headers, date: new Date().toUTCString(), host: new URL(url).host }
      const request = { method: 'POST', url, headers: fields }
      await misskey.genDigestHeaderBothRFC3230AndRFC9530(request, signedBody, 'SHA-256')
      await misskey.signAsDraftToRequest(request, { keyId: keyid, privateKeyPem: privatePem }, COVERED)
      return (await fetch(url, { method: 'POST', headers: request.headers, body: sentBody })).status
    },
    async verify(request, body, publicPem) {
      const { value } = misskey.parseRequestSignature(request)
      const bodyFits = request.method !== 'POST' || (await misskey.verifyDigestHeader(request, body, true))
      return bodyFits && misskey.verifyDraftSignature(value, publicPem)
    },
  },
}

for (const [name, peer] of Object.entries(PEERS)) {
  for (const pair of PAIRS) {
    test(`we verify what ${name}’s library signs with ${pair.alg}`, () =>
      withInbox({ [ALICE]: actor }, async (url, received) => {
        assert.is(await peer.send(url, pair, LIKE, LIKE), 202)
        assert.is(await peer.send(url, pair, LIKE, LIKE.replace('Like', 'Undo')), 401)
        assert.equal(received, ['Like cavage'])
      }))

    test(`${name}’s library verifies what we sign with ${pair.alg}, after a redirect or a 500 too`, async () => {
      let { publicPem } = pair
      async function listener(request, response) {
        const body = await text(request)
        if (request.url === '/old') return response.writeHead(301, { location: '/inbox' }).end()
        try {
          response.writeHead((await peer.verify(request, body, publicPem)) ? 202 : 401).end(body)
        } catch {
          response.writeHead(500).end()
        }
      }
      await withListener(listener, async (origin) => {
        const post = { method: 'POST', headers, body: LIKE }
        for (const prefer of ['cavage', 'rfc9421']) {
          const send = await clientOf(pair, { prefer })
          const response = await send(`${origin}/old`, post)
          assert.equal([response.status, await response.text()], [202, LIKE])
          assert.is((await send(`${origin}/outbox?page=2`)).status, 202)
        }
        publicPem = PAIRS.find((other) => other !== pair).publicPem
        assert.not.ok((await (await clientOf(pair))(`${origin}/inbox`, post)).ok)
      })
    })
  }
}

test('the inbox takes both formats, and only the signer’s own activity', () =>
  withInbox({ [ALICE]: actor }, async (url, received) => {
    const deliver = async (body, pair = RSA, prefer = 'cavage') =>
      (await (await clientOf(pair, { prefer }))(url, { method: 'POST', headers, body })).status
    const like = (members) => JSON.stringify({ type: 'Like', actor: ALICE, ...members })
    assert.is(await deliver(like({ id: `${ALICE}/likes/1` })), 202)
    assert.is(await deliver(like({ actor: { id: ALICE } }), ED25519, 'rfc9421'), 202)
    assert.is(await deliver(like({ actor: 'https://sender.example/users/bob' })), 422)
    assert.is(await deliver(like({ id: 'https://elsewhere.example/likes/1' })), 422)
    assert.is(await deliver(LIKE, { ...RSA, keyid: `${ALICE}#other` }), 401)
    assert.is(await deliver('{'), 400)
    assert.equal(received, ['Like cavage', 'Like rfc9421'])
  }))

test('the inbox answers a gone actor’s Delete with 202, and does nothing', async () => {
  const deletion = { type: 'Delete', actor: ALICE, object: ALICE }
  for (const [keyServerStatus, activity, expected] of [
    [410, deletion, 202],
    [410, { ...deletion, type: 'Like' }, 401],
    [410, { ...deletion, padding: 'x'.repeat(70_000) }, 401],
    [404, deletion, 401],
    [502, deletion, 503],
  ]) {
    await withInbox(
      { [ALICE]: () => new Response(null, { status: keyServerStatus }) },
      async (url, received) => {
        const deliver = await clientOf(RSA)
        const response = await withLog(() =>
          deliver(url, { method: 'POST', headers, body: JSON.stringify(activity) }),
        )
        assert.equal([response.status, received], [expected, []])
      },
    )
  }
})

test.run()
