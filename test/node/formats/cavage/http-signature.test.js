// Live, in both directions, against npm's http-signature.
import { generateKeyPairSync } from 'node:crypto'
import { once } from 'node:events'
import { request as httpRequest } from 'node:http'
import { json } from 'node:stream/consumers'
import peer from 'http-signature'
import { createFetch, guard, importKey, importSecret } from 'httpseal'
import { signRequest, verifyRequest } from 'httpseal/cavage'
import * as assert from 'uvu/assert'
import { hashOf, rsaPems } from '../../../support/format-helpers.js'
import { withHandler, withListener } from '../../../support/servers.js'
import { suite } from '../../../support/suite.js'

const test = suite('http-signature')

function pems(type, options) {
  const { publicKey, privateKey } = generateKeyPairSync(type, options)
  return {
    publicPem: publicKey.export({ type: 'spki', format: 'pem' }),
    privatePem: privateKey.export({ type: 'pkcs8', format: 'pem' }),
  }
}

const SECRET = 'a shared secret for tests'
const PEERS = [
  ['hmac-sha256', 'hmac-sha256'],
  ['hmac-sha512', 'HS512'],
  ['rsa-sha256', 'rsa-v1_5-sha256', rsaPems],
  ['rsa-sha512', 'RS512', rsaPems],
  ['ecdsa-sha256', 'ecdsa-p256-sha256', pems('ec', { namedCurve: 'P-256' })],
  ['ed25519-sha512', 'ed25519', pems('ed25519')],
]

for (const [algorithm, alg, pair] of PEERS) {
  const ours = () =>
    pair ? importKey(pair.privatePem, { alg, keyid: 'k' }) : importSecret(SECRET, { alg, keyid: 'k' })

  test(`we verify its ${algorithm}`, async () => {
    const key = await ours()
    const handler = guard((_, { label }) => Response.json({ label }), {
      verify: (request) => verifyRequest(request, { key }),
    })
    await withHandler(handler, async (origin) => {
      async function send(authorizationHeaderName, body) {
        const headers = { digest: `SHA-256=${await hashOf('SHA-256', 'hi')}` }
        const request = httpRequest(`${origin}/a%20b?c=%2f`, { method: 'POST', headers })
        peer.sign(request, {
          ...{ keyId: 'k', algorithm, authorizationHeaderName },
          key: pair?.privatePem ?? SECRET,
          headers: ['(request-target)', 'host', 'date', 'digest'],
        })
        return json((await once(request.end(body), 'response'))[0])
      }
      for (const label of ['authorization', 'signature']) assert.equal(await send(label, 'hi'), { label })
      assert.is((await send('signature', 'ho')).code, 'digest_mismatch')
    })
  })

  test(`it verifies our ${algorithm}`, async () => {
    const listener = (request, response) => {
      const parsed = peer.parseRequest(request, { headers: ['(request-target)', 'host', 'date', 'digest'] })
      response.end(`${pair ? peer.verifySignature(parsed, pair.publicPem) : peer.verifyHMAC(parsed, SECRET)}`)
    }
    const options = {
      key: await ours(),
      dsaEncoding: 'der',
      params: alg === 'ed25519' ? { alg: algorithm } : {},
    }
    await withListener(listener, async (origin) => {
      const send = async (target, label, fetch) => {
        const sign = (request) => signRequest(request, { ...options, label })
        return (await createFetch({ sign, fetch })(origin + target, { method: 'POST', body: 'hi' })).text()
      }
      assert.is(await send('/a%20b?c=%2f', 'authorization'), 'true')
      assert.is(await send('/a?', 'signature'), 'true')
      const divert = ({ headers }) => fetch(`${origin}/other`, { method: 'POST', headers, body: 'hi' })
      assert.is(await send('/a', 'signature', divert), 'false')
    })
  })
}

test.run()
