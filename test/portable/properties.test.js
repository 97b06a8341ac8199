import fc from 'fast-check'
import {
  componentValue,
  ecdsaDerToRaw,
  importKey,
  parseAcceptSignature,
  SignatureError,
  signatureBase,
  signRequest,
  verifyRequest,
} from 'httpseal'
import * as assert from 'uvu/assert'
import { toLimits } from '../../dist/limits.js'
import { parseCandidates } from '../../dist/rfc9421/signature-fields.js'
import { parseUsualCandidate } from '../../dist/rfc9421/usual-signature.js'
import fixtures from '../fixtures/keys.json' with { type: 'json' }
import {
  asFetch,
  caught,
  fromBase64,
  get,
  headerOf,
  now,
  runs,
  secret,
  withHeader,
} from '../support/helpers.js'
import { suite } from '../support/suite.js'

const test = suite('properties')
const holds = (arbitraries, predicate, count) =>
  fc.assert(fc.asyncProperty(...arbitraries, predicate), runs(count))

const value = fc.stringMatching(/^[!-~]([ -~]{0,20}[!-~])?$/)
const segment = fc.stringMatching(/^[a-z][\w~,=-]{0,6}(%2[0F])?$/)
const request = fc.record({
  method: fc.constantFrom('POST', 'PUT', 'DELETE'),
  url: fc
    .tuple(fc.domain(), fc.array(segment, { maxLength: 3 }), segment)
    .map(([host, path, query]) => `https://${host}/${path.join('/')}?q=${query}`)
    .filter(URL.canParse),
  headers: fc.tuple(value, value, value).map(([a, b, c]) => [
    ['x-a', a],
    ['x-b', b],
    ['x-free', c],
  ]),
  body: fc.uint8Array({ minLength: 1 }),
})
const ALL = [
  '@method',
  '@target-uri',
  '@authority',
  '@scheme',
  '@request-target',
  '@path',
  '@query',
  '@query-param;name="q"',
  'host',
  'x-a',
  'x-b;bs',
]
const COVERED = ['@method', '@target-uri', 'x-a', 'x-b;bs', 'content-digest']
const extension = fc.oneof(
  value,
  fc.integer(),
  fc.boolean(),
  fc.uint8Array(),
  fc.string({ unit: 'grapheme' }).map((text) => ({ type: 'displaystring', value: text })),
)

/** Changes one character of text, to another printable one. */
function mutate(text, at, by) {
  const index = at % text.length
  return (
    text.slice(0, index) +
    String.fromCharCode(33 + ((text.charCodeAt(index) + 61 + by) % 94)) +
    text.slice(index + 1)
  )
}
const change = [fc.nat(), fc.integer({ min: 1, max: 93 })]

/** A few edits to a valid sample reach further into a parser than noise does. */
const edited = (samples, piece) =>
  fc
    .tuple(fc.constantFrom(...samples), fc.array(fc.tuple(fc.nat(), fc.nat(2), piece), { maxLength: 3 }))
    .map(([sample, edits]) =>
      edits.reduce(
        (text, [at, cut, insert]) =>
          text.slice(0, at % (text.length + 1)) + insert + text.slice((at % (text.length + 1)) + cut),
        sample,
      ),
    )
const syntax = fc.constantFrom(
  ...' \t,;=()":\\@%*?-.019asZ\né',
  '',
  ';a=1',
  ';created=2',
  ';req',
  '"@path"',
  ', s=()',
)
const input = edited(
  [
    's=("@method" "@target-uri");created=1800000000;keyid="k";nonce="n"',
    's=("x";key="a)" "x";sf);x=1',
    's=()',
  ],
  syntax,
)
const signature = edited(['s=:AAAA:', 's=:AQ==:'], syntax)

async function resultOrRefusal(work) {
  try {
    await work()
  } catch (error) {
    assert.ok(error instanceof SignatureError, `${error?.stack}`)
  }
}

test('whatever is signed verifies', async () => {
  const key = await secret()
  await holds(
    [request, fc.shuffledSubarray(ALL), value, extension, fc.boolean()],
    async (message, some, tag, ext, fetched) => {
      const components = [...some, 'content-digest']
      const signed = await signRequest(fetched ? asFetch(message) : message, {
        key,
        components,
        params: { tag, ext },
      })
      const verified = await verifyRequest(signed, { key, required: components, tag })
      assert.equal([verified.components, verified.params.ext], [components, ext])
    },
  )
})

test('changing any covered byte is refused', async () => {
  const key = await secret()
  const parts = fc.constantFrom('method', 'url', 'body', 'x-a', 'x-b', 'content-digest', 'signature-input')
  await holds(
    [request, parts, ...change],
    async (message, part, at, by) => {
      const signed = await signRequest(message, { key, components: COVERED })
      const body = signed.body.map((byte, index) => (index === at % signed.body.length ? byte ^ by : byte))
      const changed =
        part in signed
          ? { ...signed, [part]: part === 'body' ? body : mutate(signed[part], at, by) }
          : withHeader(signed, part, mutate(headerOf(signed, part), at, by))
      assert.instance(await caught(verifyRequest(changed, { key })), SignatureError)
    },
    300,
  )
})

test('changing anything uncovered is not', async () => {
  const key = await secret()
  await holds([request, fc.string({ unit: 'binary' }), segment], async (message, text, fragment) => {
    const signed = await signRequest(message, { key, components: COVERED })
    const headers = [
      ['x-new', text],
      ...withHeader(signed, 'x-free', text)
        .headers.map(([name, line]) => [name.toUpperCase(), ` ${line}\t`])
        .reverse(),
    ]
    assert.is(
      (
        await verifyRequest(
          { ...signed, url: `${signed.url}#${fragment}`, headers, trailers: [['x-a', text]] },
          { key },
        )
      ).keyid,
      'k',
    )
  })
})

test('two different covered values never share a base', async () => {
  const tricky = fc
    .array(fc.constantFrom('a', ',', ', b', '\n"y": ', '"y": ', 'é', 'ǩ', '%FF', '%FE'), {
      minLength: 1,
      maxLength: 2,
    })
    .map((parts) => `${parts.join('')}.`)
  const baseOf = (components, [x, y]) => {
    try {
      return signatureBase(get({ x, y }, `https://a/?x=${x}&y=${y}`), { components })
    } catch (error) {
      assert.instance(error, SignatureError)
    }
  }
  const lists = fc.constantFrom(
    ['x', 'y'],
    ['x;bs', 'y;bs'],
    ['@query'],
    ['@query-param;name="x"', '@query-param;name="y"'],
  )
  await holds(
    [lists, fc.array(fc.tuple(tricky, tricky), { minLength: 40, maxLength: 40 })],
    async (components, pairs) => {
      const seen = new Map()
      for (const pair of pairs) {
        const base = baseOf(components, pair)
        if (base && seen.has(base)) assert.equal(pair, seen.get(base))
        seen.set(base, pair)
      }
    },
  )
})

test('a Fetch object and the equal plain message give one base', async () => {
  await holds([request, fc.shuffledSubarray(ALL)], async (message, components) => {
    assert.is(signatureBase(asFetch(message), { components }), signatureBase(message, { components }))
  })
})

test('any header text gives a result or a SignatureError', async () => {
  const key = await secret()
  const any = (near) => fc.oneof({ weight: 4, arbitrary: near }, fc.string({ unit: 'binary' }))
  const field = edited(['a=1.0;b=@1, c=(%"x" :AA==:)', 'sha-256=:AAAA:'], syntax)
  await holds(
    [any(input), any(signature), any(field)],
    async (inputs, signatures, x) => {
      const message = get({ 'signature-input': inputs, signature: signatures, x })
      await resultOrRefusal(() =>
        verifyRequest(message, { key, now, required: [], fieldTypes: { x: 'dictionary' } }),
      )
      await resultOrRefusal(() =>
        signRequest({ ...message, headers: { ...message.headers, 'content-digest': x }, body: 'x' }, { key }),
      )
      await resultOrRefusal(() => parseAcceptSignature(inputs))
      await resultOrRefusal(() => componentValue(get([], `https://${x}`), '@query-param;name="a"'))
      await resultOrRefusal(() => componentValue(message, x))
      for (const type of ['item', 'list', 'dictionary'])
        await resultOrRefusal(() => componentValue(message, 'x;sf', { fieldTypes: { x: type } }))
    },
    500,
  )
})

test('the fast path agrees with the general parser', async () => {
  const shape = ({ label, params, parts }) => [
    label,
    Object.entries(params),
    parts().signatureParams,
    parts().covered.texts,
    parts().signature,
  ]
  let taken = 0
  await holds(
    [input, signature, fc.nat(3)],
    async (inputs, signatures, components) => {
      const limits = toLimits({ components })
      const usual = parseUsualCandidate(inputs, signatures, limits)
      if (!usual) return
      taken++
      assert.equal([shape(usual)], parseCandidates(inputs, signatures, limits).map(shape))
    },
    3000,
  )
  assert.ok(taken > 30, `The fast path was taken ${taken} times`)
})

test('a lone sha-256 member gets the verdict that it gets in a longer field', async () => {
  const key = await secret()
  // The body and its digest are those of RFC 9530 appendix B.1.
  const body = '{"hello": "world"}\n'
  const digest = 'sha-256=:RK/0qy18MlBSVnWgjwz6lZEWjP/lF5HF9bvEF8FabDg=:'
  async function verdictOn(field) {
    const params = `("content-digest");created=${now()}`
    const base = `"content-digest": ${field}\n"@signature-params": ${params}`
    const signature = btoa(String.fromCharCode(...(await key.sign(new TextEncoder().encode(base)))))
    const headers = {
      'content-digest': field,
      'signature-input': `s=${params}`,
      signature: `s=:${signature}:`,
    }
    return verifyRequest({ ...get(), method: 'POST', headers, body }, { key, now, required: [] }).then(
      () => 'passed',
      ({ code }) => code,
    )
  }
  assert.is(await verdictOn(digest), 'passed')
  const changed = fc
    .tuple(fc.nat(digest.length - 1), fc.constantFrom(...'Aaghz9+/=:;-_,'), fc.nat(1))
    .map(([at, character, dropped]) => digest.slice(0, at) + character + digest.slice(at + dropped))
  await holds(
    [changed],
    async (field) => assert.is(await verdictOn(field), await verdictOn(`other, ${field}`)),
    500,
  )
})

test('any PEM, DER or JWK gives a key or a SignatureError', async () => {
  const { rsa, rsaPss256, p256, ed25519 } = fixtures.keys
  const pems = [
    rsa.public.pkcs1,
    rsaPss256.public.spki,
    p256.private.sec1,
    p256.public.certificate,
    ed25519.private.pkcs8,
  ]
  const ders = pems.map((pem) => atob([...pem.matchAll(/-----BEGIN.*\n([^-]*)/g)].at(-1)[1]))
  const byte = fc.nat(255).map((code) => String.fromCharCode(code))
  const bytes = (samples) => edited(samples, byte).map((text) => fromBase64(btoa(text)))
  const jwk = fc
    .tuple(fc.constantFrom(...Object.keys(p256.jwk), 'alg', 'kid', 'use', 'key_ops'), fc.jsonValue())
    .map(([name, other]) => ({ ...p256.jwk, [name]: other }))
  const material = fc.oneof(
    edited([...pems, JSON.stringify(p256.jwk)], syntax),
    bytes(ders),
    jwk,
    fc.uint8Array(),
    fc.string({ unit: 'binary' }),
    fc.jsonValue(),
  )
  await holds(
    [material, fc.constantFrom(undefined, 'PS256'), bytes([atob(p256.signature)])],
    async (given, alg, der) => {
      await resultOrRefusal(() => importKey(given, { alg }))
      await resultOrRefusal(() => ecdsaDerToRaw(der, 'ES256'))
    },
    400,
  )
})

test.run()
