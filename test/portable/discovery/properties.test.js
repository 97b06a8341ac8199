import fc from 'fast-check'
import * as core from 'httpseal'
import { remoteKeySet } from 'httpseal/jwks'
import * as sk from 'httpseal/signature-key'
import * as bot from 'httpseal/web-bot-auth'
import { base64url } from 'jose'
import * as assert from 'uvu/assert'
import { NOW, now, runs, toBase64, withLog } from '../../support/helpers.js'
import { edKey, get, keyServer, setOf } from '../../support/key-server.js'
import { suite } from '../../support/suite.js'

const test = suite('discovery properties')
const ORIGIN = 'https://a.example'

const name = () => fc.stringMatching(/^[a-z*][a-z\d_.*-]{0,6}$/)
const token = () => fc.stringMatching(/^[A-Za-z*][\w:/.-]{0,8}$/)
const soup = (words) =>
  fc
    .array(fc.oneof(fc.constantFrom(...words, ...';=," ():?\\'), fc.string({ maxLength: 2 })))
    .map((parts) => parts.join(''))

/** The code of a refusal, or `undefined` on success. Any other error is a fault. */
async function outcome(work) {
  try {
    await work()
  } catch (error) {
    if (!(error instanceof core.SignatureError)) throw error
    await withLog(() => sk.onError(error))
    return error.code
  }
}

/** A message that meets the policy, with a signature that no key made. */
const forged = (field, value, covered = `"${field}"`) =>
  get({
    [field]: value,
    'signature-input': `sig1=("@method" "@authority" "@path" ${covered});created=${NOW};expires=${NOW};keyid="k";tag="web-bot-auth"`,
    signature: `sig1=:${toBase64(new Uint8Array(64).fill(7))}:`,
  })

const everyScheme = (fetch) => ({
  schemes: ['hwk', 'jwks_uri', 'jwks', 'jwt', 'jkt-jwt', 'self-jwt', 'x509'],
  issuers: [ORIGIN],
  allow: [ORIGIN],
  validateChain: () => true,
  fetch,
  now,
})

/** `good`, with some members dropped or replaced by any JSON. */
const mangled = (good, ...more) =>
  fc
    .dictionary(
      fc.constantFrom(...Object.keys(good), ...more),
      fc.oneof(
        fc.jsonValue({ maxDepth: 2 }),
        fc.constantFrom(undefined, { toString: 1 }, 'RSA', 'EC', 'AKP', 'oct', 'P-256', 'PS256'),
      ),
      { maxKeys: 2 },
    )
    .map((changes) => ({ ...good, ...changes }))

test('Signature-Key survives a round trip, and an update changes one label', () => {
  const value = fc.oneof(fc.string(), fc.integer(), fc.boolean(), fc.uint8Array())
  const params = fc.array(fc.tuple(name(), value)).map(Object.fromEntries)
  const member = fc
    .tuple(name(), token(), params)
    .map(([label, scheme, params]) => ({ label, scheme, params }))
  const members = fc.uniqueArray(member, { selector: ({ label }) => label, maxLength: 8 })
  const same = (a, b) => assert.is(JSON.stringify(a), JSON.stringify(b))
  fc.assert(
    fc.property(members, member, (list, added) => {
      const text = sk.serializeSignatureKey(list)
      same(sk.parseSignatureKey(text), list)
      const expected = new Map([...list, added].map((one) => [one.label, one]))
      same(sk.parseSignatureKey(sk.updateSignatureKey(text, added)), [...expected.values()])
    }),
    runs(),
  )
})

test('the response fields survive a round trip', () => {
  const strings = fc.array(fc.string())
  fc.assert(
    fc.property(
      token(),
      strings,
      strings,
      fc.uniqueArray(token()),
      (error, requiredInput, supportedAlgorithms, schemes) => {
        const field = { error, requiredInput, supportedAlgorithms }
        assert.equal(sk.parseSignatureError(sk.serializeSignatureError(field)), field)
        assert.equal(sk.parseAcceptSignatureScheme(sk.serializeAcceptSignatureScheme(schemes)), schemes)
      },
    ),
    runs(),
  )
})

test('the parsers throw nothing but SignatureError', async () => {
  const parsers = [
    sk.parseSignatureKey,
    sk.parseSignatureError,
    sk.parseAcceptSignatureScheme,
    sk.parseAcceptSignatureAlg,
  ]
  const text = fc.oneof(
    soup(['error=', 'required_input=', 'a=hwk', '"a"', '%"', '@1']),
    fc.string({ unit: 'binary' }),
  )
  await fc.assert(
    fc.asyncProperty(text, async (value) => {
      for (const parse of parsers)
        assert.ok([undefined, 'malformed_signature'].includes(await outcome(() => parse(value))))
    }),
    runs(300),
  )
})

test('no Signature-Key or Signature-Agent passes a forgery, or reaches past allow', async () => {
  const { fetch, calls } = keyServer()
  const url = soup([ORIGIN, 'https://', 'b.example', '/', '@', '#', '..', '%2e']).chain((rest) =>
    fc.constantFrom(JSON.stringify(ORIGIN + rest), JSON.stringify(rest), rest),
  )
  const param = fc.tuple(fc.constantFrom('id', 'dwk', 'url', 'x5u', 'x5t', 'jwt', 'kty', 'alg'), url)
  const field = fc
    .tuple(fc.constantFrom(...everyScheme().schemes), url, fc.array(param, { maxLength: 2 }))
    .map(
      ([scheme, at, params]) =>
        `sig1=${scheme};kid="k";dwk="d";id=${at};url=${at}${params.map((pair) => `;${pair.join('=')}`).join('')}`,
    )
  await fc.assert(
    fc.asyncProperty(field, url, async (value, agent) => {
      assert.ok(await outcome(() => sk.verifyRequest(forged('signature-key', value), everyScheme(fetch))))
      for (const message of [
        forged('signature-agent', agent),
        forged('signature-agent', `a=${agent}`, '"signature-agent";key="a"'),
      ])
        assert.ok(await outcome(() => bot.verifyRequest(message, { allow: [ORIGIN], fetch, now })))
    }),
    runs(200),
  )
  assert.equal([...new Set(calls.map((called) => new URL(called).origin))], [ORIGIN])
})

test('a mangled JWT is refused with a SignatureError', async () => {
  const set = await setOf(await edKey('k'))
  const { fetch } = keyServer({
    [`${ORIGIN}/.well-known/d`]: { issuer: ORIGIN, jwks_uri: `${ORIGIN}/k` },
    [`${ORIGIN}/k`]: set,
  })
  const jwk = mangled(set.keys[0], 'use', 'key_ops', 'n')
  const header = jwk.chain((one) =>
    mangled({ alg: 'Ed25519', kid: 'k', typ: 'jkt-s256+jwt', jwk: one }, 'crit'),
  )
  const claims = jwk.chain((one) =>
    mangled({ iss: ORIGIN, dwk: 'd', iat: NOW, exp: NOW, cnf: { jwk: one } }, 'aud', 'nbf'),
  )
  const revision = fc.constantFrom('04', '09')
  await fc.assert(
    fc.asyncProperty(
      fc.constantFrom('jwt', 'jkt-jwt', 'self-jwt'),
      revision,
      header,
      claims,
      async (scheme, revision, ...parts) => {
        const jwt = `${parts.map((part) => base64url.encode(JSON.stringify(part))).join('.')}.AAAA`
        const message = forged('signature-key', `sig1=${scheme};jwt="${jwt}"`)
        const code = await outcome(() => sk.verifyRequest(message, { ...everyScheme(fetch), revision }))
        assert.ok(
          [
            'invalid_key',
            'unknown_key',
            'unsupported_algorithm',
            'expired',
            'not_yet_valid',
            'unavailable',
          ].includes(code),
          code,
        )
      },
    ),
    runs(200),
  )
})

test('no neighbour spoils a good key', async () => {
  const key = await edKey('k')
  const [good] = (await setOf(key)).keys
  const signed = await core.signRequest(get(), { key })
  const neighbour = fc.oneof(fc.jsonValue(), mangled({ ...good, x: 'AA' }, 'use', 'key_ops', 'exp', 'n'))
  await fc.assert(
    fc.asyncProperty(fc.array(neighbour), async (others) => {
      const { fetch } = keyServer({ [`${ORIGIN}/`]: { keys: [...others, good] } })
      assert.is((await core.verifyRequest(signed, { key: remoteKeySet(ORIGIN, { fetch }) })).keyid, 'k')
    }),
    runs(),
  )
})

test.run()
