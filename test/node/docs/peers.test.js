// The code of docs/peers.md, against what the page says that each peer wants. A peer's side is made with node:crypto
// alone, except for @hellocoop/httpsig. test/runtimes/peers.test.js has the other real packages.
import { constants, createHash, createHmac, createPublicKey, sign, verify } from 'node:crypto'
import hello from '@hellocoop/httpsig'
import * as cloudflare from 'http-message-sig'
import { createVerifier, httpbis } from 'http-message-signatures'
import * as core from 'httpseal'
import * as cavage from 'httpseal/cavage'
import * as signatureKey from 'httpseal/signature-key'
import * as assert from 'uvu/assert'
import fixtures from '../../fixtures/keys.json' with { type: 'json' }
import { refuses } from '../../support/helpers.js'
import {
  altered,
  BODY,
  newGet,
  newPost,
  ORIGIN,
  signAsOnPage,
  verifyAsOnPage,
} from '../../support/peers-page.js'
import { withListener } from '../../support/servers.js'
import { suite } from '../../support/suite.js'

const test = suite('peers')
const [ed25519, p256, p521, rsa] = ['ed25519', 'p256', 'p521', 'rsa'].map(
  (name) => fixtures.keys[name].private.pkcs8,
)
const key = await core.importKey(ed25519, { keyid: 'k', extractable: true })
const rsaKey = await core.importKey(rsa, { alg: 'rsa-v1_5-sha256', keyid: 'k' })
const importForDer = (pem) => core.importKey(pem, { keyid: 'k', dsaEncoding: 'der' })
const hashOfBody = (hash) => createHash(hash).update(BODY).digest('base64')
const DIGEST = `sha-256=:${hashOfBody('sha256')}:`
const seconds = () => Math.floor(Date.now() / 1000)

/** A signature's label, components and parameter names, each in order. */
function outline(request) {
  const [{ label, components, params }] = core.parseSignatures(request.headers)
  return `${label}: ${components.join(' ')}; ${Object.keys(params).join(' ')}`
}

/** Signs `request` over the given component values, as RFC 9421 section 2.5 says. */
function signAsPeer(
  request,
  { label = 'sig1', values, params, signBase = (base) => sign(null, base, ed25519) },
) {
  const names = Object.keys(values).map((name) => `"${name}"`)
  const input = `(${names.join(' ')});${params}`
  const lines = Object.entries({ ...values, '@signature-params': input }).map(
    ([name, value]) => `"${name}": ${value}`,
  )
  for (const [name, value] of Object.entries(values)) {
    if (!name.startsWith('@')) {
      request.headers.set(name, value)
    }
  }
  request.headers.append('signature-input', `${label}=${input}`)
  request.headers.append(
    'signature',
    `${label}=:${signBase(Buffer.from(lines.join('\n'))).toString('base64')}:`,
  )
  return request
}

const OUTLINES = [
  { heading: 'junkurihara/httpsig-rs', expected: 'sig1: @method host @path @query; created keyid' },
  { heading: 'lestrrat-go/htmsig', expected: 'sig1: @method @target-uri; created keyid alg nonce' },
  { heading: 'linzer', expected: 'sig1: @method @request-target @authority date; created keyid nonce' },
  {
    heading: 'remitly-oss/httpsig-go',
    expected: 'sig1: @method @authority @path @query content-digest; created keyid nonce',
  },
  { heading: "Mastodon's FASP", expected: 'sig1: @method @target-uri content-digest; created keyid nonce' },
  {
    heading: 'Open Cloud Mesh',
    newRequest: newPost,
    expected: 'sig1: @method @target-uri content-digest content-length; created keyid nonce tag',
  },
]

for (const { heading, newRequest = newGet, expected } of OUTLINES) {
  test(`${heading}: a signature has the wanted form, and a POST's query and body are protected`, async () => {
    assert.is(outline(await signAsOnPage(heading, { key, request: newRequest() })), expected)

    const signed = await signAsOnPage(heading, { key, request: newPost() })
    await core.verifyRequest(signed, { key })
    await refuses(core.verifyRequest(await altered(signed, { body: '{}' }), { key }), 'digest_mismatch')
    await refuses(
      core.verifyRequest(await altered(signed, { url: `${ORIGIN}/orders?page=3` }), { key }),
      'bad_signature',
    )
  })
}

test('http-message-signatures and http-message-sig take the defaults', async () => {
  const check = createVerifier(createPublicKey(ed25519), 'ed25519')
  for (const request of [newGet(), newPost()]) {
    const signed = await core.signRequest(request, { key })
    const plain = { method: signed.method, url: signed.url, headers: Object.fromEntries(signed.headers) }
    assert.is(await httpbis.verifyMessage({ keyLookup: async () => ({ verify: check }) }, plain), true)
    const { label } = await cloudflare.verifySignature(signed, {
      policy: { algorithms: ['ed25519'], requiredComponents: ['@method'], requiredParameters: ['created'] },
      resolveVerifier: () => ({
        algorithm: 'ed25519',
        verify: (data, signature) => check(Buffer.from(data), Buffer.from(signature)),
      }),
    })
    assert.is(label, 'sig1')
  }
})

test('@hellocoop/httpsig verifies our requests, with and without a query', async () => {
  const cases = [
    { request: newGet(), received: {} },
    { request: newPost(), received: { query: 'page=2', body: BODY } },
  ]
  for (const { request, received } of cases) {
    const { method, headers } = await signAsOnPage('`@hellocoop/httpsig`', { key, request })
    const message = { method, headers, authority: 'api.example', path: '/orders', ...received }
    const { verified, error } = await hello.verify(message)
    assert.ok(verified, error)
    assert.not((await hello.verify({ ...message, query: 'page=3' })).verified)
  }
})

test('@hellocoop/httpsig signs a query that we verify, once it covers @target-uri', async () => {
  const url = `${ORIGIN}/orders?page=2`
  async function signAndVerify(components) {
    const signingKey = await core.exportPrivateJwk(key)
    const { headers } = await hello.fetch(url, {
      signingKey,
      signatureKey: { type: 'hwk' },
      components,
      dryRun: true,
    })
    return signatureKey.verifyRequest(new Request(url, { headers }), { schemes: ['hwk'] })
  }
  const { identity } = await signAndVerify(['@method', '@authority', '@path', '@target-uri', 'signature-key'])
  assert.is(identity.thumbprint, await core.thumbprint(key))
  await refuses(signAndVerify(undefined), 'insufficient_coverage')
})

test('dadrus and Deno: `expiresIn` adds an expiry, and `params` sets the order', async () => {
  const outlineWith = async (options) => outline(await core.signRequest(newGet(), { key, ...options }))
  assert.match(await outlineWith({ expiresIn: 30 }), /; created expires keyid nonce$/)
  assert.match(
    await outlineWith({ params: { created: true, nonce: true, keyid: true } }),
    /; created nonce keyid$/,
  )
})

test('curl: the secret is the decoded hex', async () => {
  const secret = Buffer.from('00ff'.repeat(16), 'hex')
  async function signAndVerify(request) {
    signAsPeer(request, {
      values: { '@method': request.method, '@authority': 'api.example', '@path': '/orders' },
      params: `created=${seconds()};keyid="k";alg="hmac-sha256"`,
      signBase: (base) => createHmac('sha256', secret).update(base).digest(),
    })
    return core.verifyRequest(request, { key: await core.importSecret(secret) })
  }
  assert.is((await signAndVerify(newGet())).keyid, 'k')
  await refuses(signAndVerify(newPost('/orders')), 'insufficient_coverage')
})

test('thinkgos: both times are covered, under the name that it knows', async () => {
  const heading = 'thinkgos/http-signature-go'
  const secret = await core.importSecret('a secret for tests', { keyid: 'k' })
  for (const [name, signer] of Object.entries({ EdDSA: key, 'hmac-sha256': secret })) {
    const signed = await signAsOnPage(heading, { key: signer, request: newPost() })
    assert.match(signed.headers.get('signature'), `algorithm="${name}"`)
    assert.match(
      signed.headers.get('signature'),
      'headers="(request-target) (created) host date nonce digest"',
    )
    assert.is(signed.headers.get('digest'), `SHA256=${hashOfBody('sha256')}`)
  }
})

test("thinkgos: its README's list needs `required`", async () => {
  const options = { key, dialect: 'http-signature-go' }
  const components = ['(request-target)', 'date', 'nonce', 'digest']
  const request = await cavage.signRequest(newPost(), { ...options, components })
  assert.equal((await verifyAsOnPage('thinkgos/http-signature-go', { key, request })).components, components)
  await refuses(cavage.verifyRequest(request, options), 'insufficient_coverage')
})

test('AO: the largest salt, and no time', async () => {
  const publicKey = createPublicKey(rsa)
  const request = signAsPeer(newPost(), {
    label: 'http-sig-0011223344556677',
    values: { action: 'Ping', 'content-digest': DIGEST },
    params: `alg="rsa-pss-sha512";keyid="${publicKey.export({ format: 'jwk' }).n}"`,
    signBase: (base) => sign('sha512', base, { key: rsa, padding: constants.RSA_PKCS1_PSS_PADDING }),
  })
  const saltLength = publicKey.asymmetricKeyDetails.modulusLength / 8 - 66
  const wallet = await core.importKey(publicKey, { alg: 'rsa-pss-sha512', saltLength })
  const { components } = await verifyAsOnPage('AO', { key: wallet, request })
  assert.equal(components, ['action', 'content-digest'])
})

test('Cybersource: request-target has no parentheses, and is not sent', async () => {
  const secret = 'a secret for tests'
  async function signFor(request) {
    request.headers.set('v-c-merchant-id', 'shop')
    return signAsOnPage('Cybersource', { key: await core.importSecret(secret, { keyid: 'k' }), request })
  }
  const { headers } = await signFor(newPost())
  const lines = [
    'host: api.example',
    `date: ${headers.get('date')}`,
    'request-target: post /orders?page=2',
    `digest: SHA-256=${hashOfBody('sha256')}`,
    'v-c-merchant-id: shop',
  ]
  const mac = createHmac('sha256', secret).update(lines.join('\n')).digest('base64')
  assert.is(
    headers.get('signature'),
    `keyid="k",algorithm="HmacSHA256",headers="host date request-target digest v-c-merchant-id",signature="${mac}"`,
  )
  assert.not(headers.has('request-target'))
  const get = await signFor(newGet())
  assert.match(get.headers.get('signature'), 'headers="host date request-target v-c-merchant-id"')
})

test('FASP: a GET needs its digest, and responses are signed', async () => {
  const heading = "Mastodon's FASP"
  const values = { '@method': 'GET', '@target-uri': `${ORIGIN}/orders` }
  const params = `created=${seconds()};keyid="k"`
  const emptyDigest = `sha-256=:${createHash('sha256').digest('base64')}:`
  const request = signAsPeer(newGet(), { values: { ...values, 'content-digest': emptyDigest }, params })
  assert.is((await verifyAsOnPage(heading, { key, request })).keyid, 'k')
  await refuses(
    verifyAsOnPage(heading, { key, request: signAsPeer(newGet(), { values, params }) }),
    'insufficient_coverage',
  )

  const components = ['@status', 'content-digest']
  const response = await core.signResponse(new Response(null, { status: 204 }), { key, components })
  assert.is(response.headers.get('content-digest'), emptyDigest)
  await core.verifyResponse(response, { key, required: components })
})

test('Open Cloud Mesh: one signature with the tag passes, and two do not', async () => {
  const signature = {
    values: {
      '@method': 'POST',
      '@target-uri': `${ORIGIN}/orders?page=2`,
      'content-digest': DIGEST,
      'content-length': Buffer.byteLength(BODY),
    },
    params: `created=${seconds()};keyid="k";tag="ocm"`,
  }
  const request = signAsPeer(newPost(), signature)
  assert.is((await verifyAsOnPage('Open Cloud Mesh', { key, request })).params.tag, 'ocm')
  signAsPeer(request, { ...signature, label: 'second' })
  await refuses(verifyAsOnPage('Open Cloud Mesh', { key, request }), 'malformed_signature', 'more than one')
})

test('OCI: its own headers are signed, and the verifier does not check the body by them', async () => {
  const signed = await signAsOnPage('Oracle Cloud Infrastructure', { key: rsaKey, request: newPost() })
  const lines = [
    `x-date: ${signed.headers.get('x-date')}`,
    '(request-target): post /orders?page=2',
    'host: api.example',
    'content-type: application/json',
    `content-length: ${Buffer.byteLength(BODY)}`,
    `x-content-sha256: ${hashOfBody('sha256')}`,
  ]
  const names = 'x-date (request-target) host content-type content-length x-content-sha256'
  const signature = sign('sha256', Buffer.from(lines.join('\n')), rsa).toString('base64')
  assert.is(
    signed.headers.get('authorization'),
    `Signature version="1",keyId="k",algorithm="rsa-sha256",headers="${names}",signature="${signature}"`,
  )
  await refuses(cavage.verifyRequest(signed, { key: rsaKey }), 'missing_parameter')
  const lenient = { key: rsaKey, requiredParams: [], allowUnsignedBody: true }
  await cavage.verifyRequest(await altered(signed, { body: '{}' }), lenient)
})

const DER_PEERS = [
  {
    heading: 'pawaPay',
    privatePem: p256,
    hash: 'sha256',
    expected:
      'sig-pp: @method @authority @path signature-date content-digest content-type content-length; keyid alg created expires',
  },
  {
    heading: 'Upvest',
    privatePem: p521,
    hash: 'sha512',
    expected:
      'sig1: @method @path @query date content-type content-length content-digest; keyid created expires nonce',
  },
]

for (const { heading, privatePem, hash, expected } of DER_PEERS) {
  test(`${heading}: the signature is DER, over the wanted components`, async () => {
    const signed = await signAsOnPage(heading, { key: await importForDer(privatePem), request: newPost() })
    assert.is(outline(signed), expected)
    assert.is(signed.headers.get('content-digest'), `sha-512=:${hashOfBody('sha512')}:`)
    assert.is(signed.headers.get('content-length'), `${Buffer.byteLength(BODY)}`)
    const [{ components, params, signature }] = core.parseSignatures(signed.headers)
    const base = Buffer.from(core.signatureBase(signed, { components, params }))
    assert.ok(verify(hash, base, { key: createPublicKey(privatePem), dsaEncoding: 'der' }, signature))
  })
}

test('Upvest: an absent query and body are not covered', async () => {
  const signed = await signAsOnPage('Upvest', { key: await importForDer(p521), request: newGet() })
  assert.is(outline(signed), 'sig1: @method @path date; keyid created expires nonce')
})

test('Visa TAP: either tag passes once, for eight minutes', async () => {
  const nonces = core.memoryNonceStore()
  const created = seconds() - 7 * 60
  function signAndVerify(tag, keyParameter = 'keyid') {
    const request = signAsPeer(newPost(), {
      values: { '@authority': 'api.example', '@path': '/orders' },
      params: `created=${created};expires=${created + 8 * 60};${keyParameter}="k";nonce="${tag}";tag="${tag}"`,
    })
    return verifyAsOnPage('Visa Trusted Agent Protocol', { key, request, options: { nonces } })
  }
  for (const tag of ['agent-browser-auth', 'agent-payer-auth']) {
    assert.is((await signAndVerify(tag)).params.tag, tag)
    await refuses(signAndVerify(tag), 'replayed')
  }
  await refuses(signAndVerify('web-bot-auth'), 'missing_signature')
  await refuses(signAndVerify('agent-payer-auth', 'keyId'), 'malformed_signature')
})

test('Woodpecker CI: the target and the body are enough', async () => {
  const request = signAsPeer(newPost(), {
    label: 'woodpecker-ci-extensions',
    values: { '@request-target': '/orders?page=2', 'content-digest': DIGEST },
    params: `created=${seconds()};alg="ed25519"`,
  })
  assert.is((await verifyAsOnPage('Woodpecker CI', { key, request })).label, 'woodpecker-ci-extensions')
  await refuses(
    verifyAsOnPage('Woodpecker CI', { key, request: await altered(request, { body: '{}' }) }),
    'digest_mismatch',
  )
})

test('Berlin Group: a GET has a digest, and the certificate is one line', async () => {
  const keyid = 'SN=1A,CA=CN=Test CA, O=Bank'
  const certificatePem = '-----BEGIN CERTIFICATE-----\r\nAAAA\r\nBBBB\r\n-----END CERTIFICATE-----\r\n'
  for (const [alg, options, name, bits] of [
    ['RS256', {}, 'rsa-sha256', 256],
    ['RS512', { digest: 'sha-512' }, 'rsa-sha512', 512],
    ['RS256', { params: { alg: 'sha256RSA' } }, 'sha256RSA', 256],
  ]) {
    const given = {
      key: await core.importKey(rsa, { alg, keyid }),
      certificatePem,
      options,
      request: newGet(),
    }
    const { headers } = await signAsOnPage('Berlin Group banks', given)
    const digest = `SHA-${bits}=${createHash(`sha${bits}`).digest('base64')}`
    const text = `date: ${headers.get('date')}\ndigest: ${digest}\nx-request-id: ${headers.get('x-request-id')}`
    const signature = sign(`sha${bits}`, Buffer.from(text), rsa).toString('base64')
    assert.equal(
      ['signature', 'digest', 'tpp-signature-certificate'].map((field) => headers.get(field)),
      [
        `keyId="${keyid}",algorithm="${name}",headers="date digest x-request-id",signature="${signature}"`,
        digest,
        'AAAABBBB',
      ],
    )
  }
})

test('Form3: the digest is signed with its name and sent without, and verifies once that is back', async () => {
  const signed = await signAsOnPage('Form3', { key: rsaKey, request: newPost() })
  const lines = [
    '(request-target): post /orders?page=2',
    'host: api.example',
    `date: ${signed.headers.get('date')}`,
    'content-type: application/json',
    `digest: SHA-256=${hashOfBody('sha256')}`,
    `content-length: ${Buffer.byteLength(BODY)}`,
  ]
  const signature = sign('sha256', Buffer.from(lines.join('\n')), rsa).toString('base64')
  assert.ok(signed.headers.get('authorization').endsWith(`signature="${signature}"`))
  assert.is(signed.headers.get('digest'), hashOfBody('sha256'))
  signed.headers.set('digest', `SHA-256=${signed.headers.get('digest')}`)
  await cavage.verifyRequest(signed, { key: rsaKey })

  const get = await signAsOnPage('Form3', { key: rsaKey, request: newGet() })
  assert.match(get.headers.get('authorization'), 'headers="(request-target) host date"')
})

test('Griffin: eight components and a UUID, also on a plain GET; and its webhooks in DER', async () => {
  const headers = new Headers({ 'content-type': 'application/json', 'content-length': '0' })
  for (const request of [newPost(), { method: 'GET', url: ORIGIN, headers }]) {
    const signed = await signAsOnPage('Griffin', { key, request })
    const [{ components, params }] = core.parseSignatures(signed.headers)
    assert.is(
      components.toSorted().join(' '),
      '@authority @method @path @query content-digest content-length content-type date',
    )
    assert.match(params.nonce, /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/)
    assert.match(signed.headers.get('content-digest'), /^sha-512=/)
  }
  const webhook = signAsPeer(newPost('/events'), {
    values: { '@method': 'POST', '@path': '/events', '@authority': 'api.example', 'content-digest': DIGEST },
    params: `created=${seconds()};keyid="k"`,
    signBase: (base) => sign('sha512', base, p521),
  })
  const jwk = { ...createPublicKey(p521).export({ format: 'jwk' }), alg: 'ES512' }
  assert.is((await core.verifyRequest(webhook, { key: await importForDer(jwk) })).alg, 'ES512')
})

test('WIMSE: the token is covered, with an audience and without keyid or alg', async () => {
  const request = newPost()
  request.headers.set('workload-identity-token', 'a.b.c')
  const signed = await signAsOnPage('WIMSE', { key, request })
  const { components, params } = await verifyAsOnPage('WIMSE', { key, request: signed })
  assert.is(
    components.join(' '),
    '@method @request-target workload-identity-token content-type content-digest',
  )
  assert.equal(Object.keys(params).sort(), ['created', 'expires', 'nonce', 'tag', 'wimse-aud'])
  assert.equal([params.tag, params['wimse-aud']], ['wimse-workload-to-workload', `${ORIGIN}/orders`])
  signed.headers.set('txn-token', 'added')
  await refuses(verifyAsOnPage('WIMSE', { key, request: signed }), 'insufficient_coverage')
})

test("Chrome's Email Verification: an hwk without alg needs revision 04", async () => {
  const { x } = createPublicKey(ed25519).export({ format: 'jwk' })
  const request = signAsPeer(newPost('/issue'), {
    label: 'sig',
    values: {
      '@method': 'POST',
      '@authority': 'api.example',
      '@path': '/issue',
      'content-digest': DIGEST,
      'signature-key': `sig=hwk;crv="Ed25519";kty="OKP";x="${x}"`,
    },
    params: `created=${seconds()}`,
  })
  const { identity } = await signatureKey.verifyRequest(request, { schemes: ['hwk'], revision: '04' })
  assert.is(identity.thumbprint, await core.thumbprint(key))
  await refuses(signatureKey.verifyRequest(request, { schemes: ['hwk'] }), 'invalid_key')
})

/** For the recipes that do more than give options: what each adds to a request, and how its peer reads one. */
const LONGER_RECIPES = {
  GoCardless: {
    signer: await importForDer(p521),
    isSigned({ url, headers }) {
      const input = headers.get('gc-signature-input').slice('sig-1='.length)
      const lines = [
        '"@method": POST',
        `"@authority": ${headers.get('host')}`,
        `"@request-target": ${url}`,
        ...['content-digest', 'content-type', 'content-length'].map(
          (name) => `"${name}": ${headers.get(name)}`,
        ),
        `"@signature-params": ${input}`,
      ]
      const signature = Buffer.from(headers.get('gc-signature').split(':')[1], 'base64')
      return verify('sha512', Buffer.from(lines.join('\n')), p521, signature)
    },
  },
  Cybersource: {
    signer: await core.importSecret('a secret for tests', { keyid: 'k' }),
    isSigned: isCavageSigned,
  },
  Form3: { signer: rsaKey, isSigned: isCavageSigned },
  'Oracle Cloud Infrastructure': { signer: rsaKey, isSigned: isCavageSigned },
}

function isCavageSigned({ url, headers }) {
  const field = headers.get('signature') ?? headers.get('authorization')
  const [, names, signature] = /headers="(.*)",signature="(.*)"/.exec(field)
  const special = {
    '(request-target)': `post ${url}`,
    'request-target': `post ${url}`,
    digest: `SHA-256=${hashOfBody('sha256')}`,
  }
  const text = Buffer.from(
    names
      .split(' ')
      .map((name) => `${name}: ${special[name] ?? headers.get(name)}`)
      .join('\n'),
  )
  const expected = field.includes('Hmac')
    ? createHmac('sha256', 'a secret for tests').update(text).digest()
    : sign('sha256', text, rsa)
  return expected.toString('base64') === signature
}

for (const [heading, { signer, isSigned }] of Object.entries(LONGER_RECIPES)) {
  test(`${heading}: a Fetch request and a plain one are both signed as they arrive`, () => {
    function listener({ url, headers }, response) {
      response.end(`${isSigned({ url, headers: new Headers(headers) })}`)
    }
    return withListener(listener, async (origin) => {
      const newInit = () => ({
        method: 'POST',
        headers: new Headers({ 'content-type': 'a/b', 'v-c-merchant-id': 'shop' }),
        body: BODY,
      })
      for (const target of ['/a?b=1', '/a?', '/a^b#c']) {
        const signed = await signAsOnPage(heading, {
          key: signer,
          request: new Request(origin + target, newInit()),
        })
        assert.is(await (await fetch(signed)).text(), 'true', target)
      }
      const plain = await signAsOnPage(heading, {
        key: signer,
        request: { ...newInit(), url: `${origin}/a` },
      })
      assert.is(await (await fetch(plain.url, plain)).text(), 'true')
    })
  })
}

test.run()
