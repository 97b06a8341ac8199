import fc from 'fast-check'
import { importSecret, SignatureError } from 'httpseal'
import * as cavage from 'httpseal/cavage'
import * as hyperbeam from 'httpseal/hyperbeam'
import * as signedValues from 'httpseal/signed-values'
import * as xSignature from 'httpseal/x-signature'
import * as assert from 'uvu/assert'
import { edit, header } from '../../support/format-helpers.js'
import { now, runs, secret } from '../../support/helpers.js'
import { suite } from '../../support/suite.js'

const test = suite('format properties')

const POST = {
  method: 'POST',
  url: 'https://example.com/a?b=1',
  headers: [
    ['x-a', '1'],
    ['cookie', 'id=1'],
  ],
  body: 'hi',
}
const holds = (...parts) => fc.assert(fc.asyncProperty(...parts), runs())
const text = () => fc.string({ unit: 'binary' })
const orRefusal = (work) => work.catch((error) => assert.instance(error, SignatureError, error.stack))

/** A few splices of the syntax's own characters, or of any. */
function mutations() {
  const marks = fc.constantFrom(...'"\\,;=():@%. \t\n-0', '(created)', 'keyId=', 'comm-', '%ff', '__proto__')
  const splice = fc.tuple(fc.nat(), fc.nat(), fc.nat(8), fc.oneof(marks, fc.constant(''), text()))
  return fc.array(splice, { minLength: 1, maxLength: 3 })
}

function mutate(request, splices) {
  const headers = request.headers.map((line) => [...line])
  for (const [which, where, cut, added] of splices) {
    const line = headers[which % headers.length]
    const at = where % (line[1].length + 1)
    line[1] = line[1].slice(0, at) + added + line[1].slice(at + cut)
  }
  return { ...request, headers }
}

const GO = { dialect: 'http-signature-go' }
const PLACES = { headers: ['x-a'], cookies: ['id'] }
for (const [name, format, signing, verifying] of [
  ['cavage', cavage, { now, expiresIn: 9 }, {}],
  ['http-signature-go', cavage, { ...GO, now, digest: 'keyed', label: 'authorization' }, GO],
  ['X-Signature', xSignature, { now }, { allowUnsignedBody: true }],
  ['signed values', signedValues, PLACES, PLACES],
  ['HyperBEAM', hyperbeam, { params: { x: '1:a:YQ' } }, { required: [], requiredParams: [] }],
]) {
  test(`${name}: damaged headers are refused, or verify the same base`, async () => {
    const key = await secret()
    const signed = await format.signRequest(POST, { key, ...signing })
    const verify = (request) => format.verifyRequest(request, { key, now, ...verifying })
    const { base } = await verify(signed)
    await holds(mutations(), async (splices) => {
      const damaged = mutate(signed, splices)
      const verified = await orRefusal(verify(damaged))
      if (verified) assert.is(verified.base, base)
      if (format === hyperbeam) await orRefusal(hyperbeam.headersToCommitments(damaged.headers))
    })
  })
}

test('cavage: any keyid and any date come back, in any order and spacing of parameters', async () => {
  const key = await importSecret('a secret without a name')
  const seconds = fc.nat(253402300799)
  await holds(
    fc.string({ minLength: 1 }),
    seconds,
    fc.nat(3),
    fc.constantFrom(',', ', ', ' ,\t'),
    async (keyid, created, turn, comma) => {
      const signed = await cavage.signRequest(POST, { key, params: { keyid, created } })
      const params = header(signed, 'signature').match(/\w+="(?:[^"\\]|\\.)*"/g)
      const signature = [...params.slice(turn), ...params.slice(0, turn)].join(comma)
      const verified = await cavage.verifyRequest(edit(signed, { signature }), { key, now: () => created })
      assert.equal(verified.params, { keyid, alg: 'hmac-sha256', created })
    },
  )
})

test('X-Signature: the canonical query has the same pairs, whatever their order and escapes', async () => {
  const key = await secret()
  const canonical = async (query) => {
    const signed = await xSignature.signRequest(
      { method: 'GET', url: `https://h/?${query}`, headers: [] },
      { key },
    )
    return (await xSignature.verifyRequest(signed, { key, required: [] })).base.slice('GETh/'.length, -20)
  }
  const sorted = (pairs) => [...pairs].map((pair) => JSON.stringify(pair)).sort()
  await holds(fc.array(fc.tuple(text(), text())), async (pairs) => {
    const query = await canonical(new URLSearchParams(pairs))
    assert.equal(sorted(new URLSearchParams(query)), sorted(pairs))
    assert.is(
      await canonical(
        pairs
          .map((pair) => pair.map(encodeURIComponent).join('='))
          .reverse()
          .join('&'),
      ),
      query,
    )
  })
  await holds(fc.string({ unit: fc.constantFrom(...'a=&;%2fF+é ') }), async (raw) => {
    const query = await canonical(raw)
    assert.not.match(query, /[^\w.~+%=&-]/)
    assert.is(await canonical(query), query)
  })
})

test('signed values: any text comes back, and none passes unsigned', async () => {
  const key = await secret()
  await holds(text(), async (value) => {
    assert.is(await signedValues.verifyValue(await signedValues.signValue(value, key), key), value)
    assert.is(await orRefusal(signedValues.verifyValue(value, key)), undefined)
  })
})

test('HyperBEAM: commitments go to headers and back', async () => {
  const base64url = (bytes) =>
    btoa(String.fromCharCode(...bytes)).replace(/[+/=]/g, (char) => ({ '+': '-', '/': '_' })[char] ?? '')
  const named = fc.record(
    { name: fc.string().filter((name) => !name.includes(', ')), value: text() },
    { noNullPrototype: true },
  )
  const entries = {
    'commitment-device': fc.constantFrom('httpsig@1.0', 'ans104@1.0'),
    type: fc.constantFrom('hmac-sha256', 'rsa-pss-sha512'),
    signature: fc.uint8Array({ minLength: 30, maxLength: 34 }).map(base64url),
    committed: fc.uniqueArray(fc.oneof(text(), fc.constantFrom('body', 'data', '@path', 'Id'))),
    tag: fc.string(),
    created: fc.nat(),
    tags: fc.array(named, { minLength: 1 }).map((list) => ({ ...list })),
  }
  const commitment = fc.record(entries, {
    requiredKeys: Object.keys(entries).slice(0, 4),
    noNullPrototype: true,
  })
  await holds(fc.uniqueArray(commitment, { selector: ({ signature }) => signature }), async (list) => {
    const byId = {}
    for (const one of list) byId[await hyperbeam.commitmentId(one.signature)] = one
    assert.equal(await hyperbeam.headersToCommitments(await hyperbeam.commitmentsToHeaders(byId)), byId)
  })
})

test.run()
