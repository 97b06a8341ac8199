// Both directions against @hellocoop/httpsig and web-bot-auth.
import hello from '@hellocoop/httpsig'
import * as core from 'httpseal'
import * as sk from 'httpseal/signature-key'
import * as bot from 'httpseal/web-bot-auth'
import * as assert from 'uvu/assert'
import * as cloudflare from 'web-bot-auth'
import { signerFromJWK, verifierFromJWK } from 'web-bot-auth/crypto'
import { caught, refuses } from '../../support/helpers.js'
import { keyServer, privateJwk, setOf } from '../../support/key-server.js'
import { suite } from '../../support/suite.js'

const test = suite('discovery interop')
const ID = 'https://client.example'
const TARGET = 'https://api.example/things'
const post = { method: 'POST', body: '{"a":1}', headers: { 'content-type': 'application/json' } }
const newKey = (alg, keyid) => core.generateKey(alg, { keyid, extractable: true })

async function withGlobalFetch(fetch, work) {
  const real = globalThis.fetch
  globalThis.fetch = fetch
  try {
    return await work()
  } finally {
    globalThis.fetch = real
  }
}

for (const alg of ['Ed25519', 'ES256', 'PS256']) {
  for (const scheme of ['hwk', 'jwks_uri', 'jwt', 'jkt-jwt']) {
    test(`@hellocoop/httpsig, ${scheme} with ${alg}`, async () => {
      const [key, issuer] = await Promise.all([newKey(alg, 'k'), newKey('ES256', 'i')])
      // Their cache lasts from test to test, so each has its own URLs.
      const dwk = `${scheme}-${alg}`
      const { fetch } = keyServer({
        [`${ID}/.well-known/${dwk}`]: { issuer: ID, jwks_uri: `${ID}/${dwk}` },
        [`${ID}/${dwk}`]: await setOf(key, issuer),
      })
      const claims = scheme === 'jwt' ? { iss: ID, dwk } : {}
      const params = scheme.endsWith('jwt')
        ? { jwt: await sk.issueJwt(scheme, { key: issuer, holder: key, claims }) }
        : { hwk: {}, jwks_uri: { id: ID, dwk, kid: 'k' } }[scheme]

      const signatureKey = { type: scheme.replace('-', '_'), ...params }
      const { headers } = await hello.fetch(TARGET, {
        ...post,
        signingKey: await privateJwk(key),
        signatureKey,
        dryRun: true,
      })
      const verify = (body) =>
        sk.verifyRequest(new Request(TARGET, { ...post, headers, body }), {
          schemes: [scheme],
          allow: [ID],
          issuers: [ID],
        })
      const { identity } = await withGlobalFetch(fetch, () => verify(post.body))
      await refuses(
        withGlobalFetch(fetch, () => verify('{}')),
        'digest_mismatch',
      )

      // They leave the "?" off @query, so it is not covered here.
      const components = ['@method', '@authority', '@path', 'content-digest']
      const signed = await sk.signRequest(new Request(TARGET, post), { key, scheme, components, ...params })
      const theirs = (path) =>
        withGlobalFetch(fetch, () =>
          hello.verify({ ...post, authority: 'api.example', path, headers: signed.headers }),
        )
      const { verified, error, thumbprint } = await theirs('/things')
      assert.ok(verified, error)
      assert.equal([identity.scheme, identity.thumbprint], [scheme, thumbprint])
      assert.not((await theirs('/other')).verified)
    })
  }
}

test('@hellocoop/httpsig, the response fields', async () => {
  const signed = await sk.signRequest(new Request(TARGET), { key: await newKey('ES256'), components: [] })
  const headers = sk.onError(
    await caught(sk.verifyRequest(signed, { schemes: ['hwk'], algorithms: ['ES256'] })),
  )
  const field = {
    error: 'invalid_input',
    required_input: ['@method', '@authority', '@path', 'signature-key'],
  }
  assert.equal(hello.parseSignatureError(headers.get('signature-error')), field)
  assert.equal(hello.parseAcceptSignatureScheme(headers.get('accept-signature-scheme')), ['hwk'])
  assert.equal(hello.parseAcceptSignatureAlg(headers.get('accept-signature-alg')), ['ES256'])
  assert.equal(
    sk.parseSignatureError(hello.generateSignatureErrorHeader(field)).requiredInput,
    field.required_input,
  )
})

for (const alg of ['Ed25519', 'PS512']) {
  for (const [agentForm, value] of Object.entries({ string: `"${ID}"`, dictionary: `sig1="${ID}"` })) {
    test(`web-bot-auth, ${alg} with a ${agentForm}`, async () => {
      const key = await newKey(alg)
      const signer = await signerFromJWK(await privateJwk(key))
      const directory = bot.directoryHandler(key)
      const fetch = (url) => directory(new Request(url))

      const headers = { 'signature-agent': value }
      const times = { created: new Date(), expires: new Date(Date.now() + 60_000) }
      const added = await cloudflare.signatureHeaders(new Request(TARGET, { headers }), signer, times)
      const request = new Request(TARGET, { headers: { ...headers, ...added } })
      const { identity } = await bot.verifyRequest(request, { allow: [ID], fetch })
      assert.equal([identity.origin, identity.thumbprint], [ID, signer.keyid])

      const { keys } = await (await fetch(ID + cloudflare.HTTP_MESSAGE_SIGNATURES_DIRECTORY)).json()
      const verifier = await verifierFromJWK(keys[0])
      // Version 0.1.3 does not apply `;key`, so the dictionary is covered whole.
      const components = agentForm === 'dictionary' ? ['signature-agent'] : undefined
      const signed = await bot.signRequest(new Request(TARGET), { key, agent: ID, agentForm, components })
      await cloudflare.verify(signed, verifier)
      assert.ok(cloudflare.validateNonce(core.parseSignatures(signed.headers)[0].params.nonce))
      const moved = new Request('https://other.example/', { headers: signed.headers })
      assert.match((await caught(cloudflare.verify(moved, verifier))).message, 'invalid signature')
    })
  }
}

test.run()
