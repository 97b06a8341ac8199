import { constants, createPrivateKey, createPublicKey, sign } from 'node:crypto'
import * as cloudflare from 'http-message-sig'
import { createSigner, createVerifier, httpbis } from 'http-message-signatures'
import { importKey, importSecret, signRequest, signResponse, verifyRequest, verifyResponse } from 'httpseal'
import * as assert from 'uvu/assert'
import fixtures from '../fixtures/keys.json' with { type: 'json' }
import { caught, refuses } from '../support/helpers.js'
import { suite } from '../support/suite.js'

const test = suite('interop')
const { rsa, p256, p384, ed25519 } = fixtures.keys
const PEMS = {
  'hmac-sha256': undefined,
  ed25519,
  'ecdsa-p256-sha256': p256,
  'ecdsa-p384-sha384': p384,
  'rsa-pss-sha512': rsa,
  'rsa-v1_5-sha256': rsa,
}
const components = [
  '@method',
  '@authority',
  '@path',
  '@query',
  '@target-uri',
  '@query-param;name="a"',
  'content-digest',
  'priority;key="u"',
]
const bound = ['@status', '@method;req', '@target-uri;req']
const request = {
  method: 'POST',
  url: 'https://api.example:8443/a%20b?a=x%20y&b=2',
  headers: {
    priority: 'u=1,  i',
    'content-digest': 'sha-256=:X48E9qOokqqrvdts8nOJRJN3OWDUoyWxBf7kbu9DBPE=:',
  },
  body: '{"hello": "world"}',
}
const response = { status: 201, headers: {} }

for (const [alg, fixture] of Object.entries(PEMS)) {
  const ours = () =>
    fixture ? importKey(fixture.private.pkcs8, { alg, keyid: 'k' }) : importSecret('secret', { keyid: 'k' })
  const privateKey = fixture ? createPrivateKey(fixture.private.pkcs8) : 'secret'
  const verify = createVerifier(fixture ? createPublicKey(privateKey) : 'secret', alg)
  // The RFC fixes the salt at 64 bytes; Node's default is the largest.
  const pss = { key: privateKey, padding: constants.RSA_PKCS1_PSS_PADDING, saltLength: 64 }
  const signer =
    alg === 'rsa-pss-sha512'
      ? { id: 'k', alg, sign: async (data) => sign('sha512', data, pss) }
      : createSigner(privateKey, alg, 'k')

  test(`http-message-signatures, both ways, ${alg}`, async () => {
    const key = await ours()
    const config = { keyLookup: async () => ({ id: 'k', algs: [alg], verify }) }
    const signed = await signRequest(request, { key, components })
    assert.is(await httpbis.verifyMessage(config, signed), true)
    assert.is(await httpbis.verifyMessage(config, { ...signed, method: 'PUT' }), false)
    assert.is(
      await httpbis.verifyMessage(config, await signResponse(response, { key, request }), request),
      true,
    )

    const theirs = await httpbis.signMessage({ key: signer, fields: components }, request)
    assert.equal((await verifyRequest(theirs, { key })).components, components)
    await refuses(verifyRequest({ ...theirs, method: 'PUT' }, { key }), 'bad_signature')
    await verifyResponse(await httpbis.signMessage({ key: signer, fields: bound }, response, request), {
      key,
      request,
    })
  })

  test(`http-message-sig, both ways, ${alg}`, async () => {
    const key = await ours()
    // It has no @query-param.
    const shared = components.filter((text) => !text.startsWith('@query-param'))
    const fetched = ({ url, ...init }) => new Request(url, init)
    const options = {
      policy: { algorithms: [alg], requiredComponents: ['@method'], requiredParameters: ['created'] },
      resolveVerifier: () => ({
        algorithm: alg,
        verify: (data, signature) => verify(Buffer.from(data), Buffer.from(signature)),
      }),
    }
    const signed = await signRequest(request, { key, components: shared })
    assert.is((await cloudflare.verifySignature(fetched(signed), options)).label, 'sig1')
    assert.is(
      (await caught(cloudflare.verifySignature(fetched({ ...signed, method: 'PUT' }), options))).code,
      'VerificationFailed',
    )

    const { signature, signatureInput } = await cloudflare.createSignature(fetched(request), {
      components: [
        ...components.filter((text) => !text.includes(';')),

        cloudflare.component('priority', { key: 'u' }),
      ],
      parameters: { created: Math.floor(Date.now() / 1000), keyid: 'k', alg },
      signer: { algorithm: alg, sign: (data) => signer.sign(Buffer.from(data)) },
    })
    const theirs = {
      ...request,
      headers: { ...request.headers, signature, 'signature-input': signatureInput },
    }
    assert.is((await verifyRequest(fetched(theirs), { key })).alg, alg)
  })
}

test.run()
