// Repr-Digest and the old Digest. The body and its hashes are those of RFC 9530 appendix B.1 and section 2.
import { guard, signatureHeaders, signRequest, signResponse, verifyRequest, verifyResponse } from 'httpseal'
import * as stream from 'httpseal/stream'
import * as assert from 'uvu/assert'
import { asFetch, get, headerOf, refuses, secret, URL_A, withHeader, withLog } from '../../support/helpers.js'
import { suite } from '../../support/suite.js'

const test = suite('representation digests')

const WHOLE = '{"hello": "world"}\n'
const PART = WHOLE.slice(10)
const SHA_256 = 'RK/0qy18MlBSVnWgjwz6lZEWjP/lF5HF9bvEF8FabDg='
const OF_NOTHING = 'sha-256=:47DEQpj8HBSa+/TImW+5JCeuQeRkm5NMpJWZG3hSuFU=:'
const FIELDS = [
  ['repr-digest', `sha-256=:${SHA_256}:`],
  ['digest', `MD5=abcd, SHA-256=${SHA_256}`],
]
const RANGE = ['content-range', 'bytes 10-18/19']
const TARGET = ['@method', '@target-uri']

const put = (headers, body) => ({ method: 'PUT', url: URL_A, headers, body })

/** Signs the fields as they stand, as another implementation would. */
async function vouch(message, components, request) {
  const options = { key: await secret(), components, request, digest: false }
  return message.method ? signRequest(message, options) : signResponse(message, options)
}

for (const field of FIELDS) {
  const [name] = field

  test(`a covered ${name} binds a request's body`, async () => {
    const key = await secret()
    const signed = await vouch(put([field], WHOLE), [...TARGET, name])
    for (const form of [(message) => message, asFetch]) {
      assert.ok(await verifyRequest(form(signed), { key }))
      for (const body of [null, 'other']) {
        await refuses(
          verifyRequest(form({ ...signed, body }), { key, allowUnsignedBody: true }),
          'digest_mismatch',
          name,
        )
      }
    }
  })

  test(`a covered ${name} binds a response's body`, async () => {
    const key = await secret()
    const signed = await vouch({ status: 200, headers: [field], body: WHOLE }, ['@status', name])
    assert.ok(await verifyResponse(asFetch(signed), { key }))
    await refuses(verifyResponse(asFetch({ ...signed, body: null }), { key }), 'digest_mismatch')
  })

  test(`a covered ${name} binds a streamed body`, async () => {
    const key = await secret()
    const signed = await vouch({ status: 200, headers: [field], body: WHOLE }, ['@status', name])
    assert.is(await (await stream.verifyResponse(asFetch(signed), { key })).text(), WHOLE)
    const swapped = (
      await stream.verifyResponse(asFetch({ ...signed, body: 'other' }), { key })
    ).body.getReader()
    await swapped.read()
    await refuses(swapped.read(), 'digest_mismatch')
    await refuses(stream.verifyResponse(asFetch({ ...signed, body: null }), { key }), 'digest_mismatch')
  })

  test(`an added Content-Range or a changed status does not turn off the check of ${name}`, async () => {
    const key = await secret()
    const request = withHeader(await vouch(put([field], WHOLE), [...TARGET, name]), ...RANGE)
    for (const body of [null, PART]) {
      await refuses(
        verifyRequest({ ...request, body }, { key, allowUnsignedBody: true }),
        'digest_mismatch',
        /Content-Range/,
      )
    }
    const response = await vouch({ status: 200, headers: [field], body: WHOLE }, [name])
    for (const status of [204, 206, 304]) {
      await refuses(
        verifyResponse({ ...response, status, body: null }, { key, required: [] }),
        'digest_mismatch',
      )
    }
  })

  test(`${name} is not compared with content that is signed as less than the whole`, async () => {
    const key = await secret()
    for (const status of [204, 304]) {
      assert.ok(await verifyResponse(await vouch({ status, headers: [field] }, ['@status', name]), { key }))
    }
    const request = { ...get(), method: 'HEAD' }
    const head = await vouch({ status: 200, headers: [field] }, ['@status', name], request)
    assert.ok(await verifyResponse(head, { key, request, required: [] }))

    // The part is then an unsigned body like any other.
    const partial = await vouch({ status: 206, headers: [field, RANGE], body: PART }, ['@status', name])
    await refuses(verifyResponse(partial, { key }), 'insufficient_coverage')
    assert.ok(await verifyResponse(partial, { key, allowUnsignedBody: true }))
    const upload = await vouch(put([field, RANGE], PART), [...TARGET, name, 'content-range'])
    await refuses(verifyRequest(upload, { key }), 'insufficient_coverage')
    assert.ok(await verifyRequest(upload, { key, allowUnsignedBody: true }))
  })

  test(`beside ${name}, a Content-Digest binds a part whose Content-Range is not covered`, async () => {
    const key = await secret()
    const signed = await signRequest(put([field, RANGE], PART), {
      key,
      components: [...TARGET, name, 'content-digest'],
    })
    assert.ok(await verifyRequest(signed, { key }))
    await refuses(verifyRequest({ ...signed, body: WHOLE }, { key }), 'digest_mismatch', /content-digest/)
  })

  test(`stripUncovered hands on a body that ${name} binds, and no part that it does not`, async () => {
    const verify = { key: await secret(), allowUnsignedBody: true }
    const handle = guard(async (request) => new Response(await request.text()), {
      verify,
      stripUncovered: true,
    })
    const whole = await vouch(put([field], WHOLE), [...TARGET, name])
    assert.is(await (await handle(asFetch(whole))).text(), WHOLE)
    const part = await vouch(put([field, RANGE], PART), [...TARGET, name, 'content-range'])
    assert.is(
      await handle(asFetch(part)).then(
        () => 'read',
        () => 'threw',
      ),
      'threw',
    )
  })
}

test('a digest that cannot be checked binds nothing, and is refused', async () => {
  const key = await secret()
  const verify = async (field, component, options) =>
    verifyRequest(
      await signRequest(put([field], WHOLE), {
        key,
        components: [...TARGET, component],
        digest: false,
        ...options,
      }),
      { key, allowUnsignedBody: true, ...options },
    )
  await refuses(verify(['digest', 'MD5=abcd'], 'digest'), 'unsupported_algorithm')
  await refuses(verify(['repr-digest', 'md5=:abcd:'], 'repr-digest'), 'unsupported_algorithm')
  assert.ok(await verify(['digest', `sha-256=:${SHA_256}:`], 'digest'))
  await refuses(
    verify(['digest', `${'MD5=a,'.repeat(32)}SHA-256=${SHA_256}`], 'digest'),
    'digest_mismatch',
    /32 members/,
  )
  await refuses(verify(['digest', 'SHA-256=*'], 'digest'), 'digest_mismatch', /base64/)
  await refuses(
    verify(['digest', `md5=a, sha-256=:${SHA_256}:`], 'digest;key="md5"'),
    'unsupported_algorithm',
  )
})

test("a request's digest, covered in its response, is not compared with the response's body", async () => {
  const request = put([FIELDS[0]], WHOLE)
  const signed = await vouch({ status: 200, headers: [] }, ['@status', 'repr-digest;req'], request)
  assert.ok(await verifyResponse(signed, { key: await secret(), request, required: [] }))
})

test('the signer makes a Repr-Digest, and checks one that is there', async () => {
  const key = await secret()
  for (const component of ['repr-digest', 'repr-digest?']) {
    const options = { key, components: [...TARGET, component] }
    const signed = await signRequest(asFetch(put([], WHOLE)), options)
    assert.is(signed.headers.get('repr-digest'), FIELDS[0][1])
    assert.ok(await verifyRequest(signed, { key }))
    await refuses(signRequest(put([FIELDS[0]], 'other'), options), 'digest_mismatch')
    // Without the body, the field is the caller's word.
    assert.ok(await signatureHeaders(put([FIELDS[0]]), options))
  }
})

test('the signer makes no Repr-Digest of a part, or of no body', async () => {
  const key = await secret()
  const partial = { status: 206, headers: [RANGE], body: PART }
  await refuses(signResponse(partial, { key, components: ['repr-digest'] }), 'missing_component', /whole/)
  for (const response of [partial, { status: 304, headers: [] }, { status: 200, headers: [] }]) {
    const fields = await signatureHeaders(response, { key, components: ['@status', 'repr-digest?'] })
    assert.match(fields['signature-input'], /^sig1=\("@status"\)/)
  }
  const stated = await signResponse(withHeader(partial, ...FIELDS[0]), {
    key,
    components: ['repr-digest'],
    replace: true,
  })
  assert.is(headerOf(stated, 'repr-digest'), FIELDS[0][1])
})

test("a 304 or 204 that kept the 200's Content-Digest is signed with that of no content", async () => {
  const key = await secret()
  for (const status of [204, 304]) {
    const response = { status, headers: [['content-digest', FIELDS[0][1]]] }
    const signed = await signResponse(response, { key, components: ['@status', 'content-digest'] })
    assert.is(headerOf(signed, 'content-digest'), OF_NOTHING)
    assert.ok(await verifyResponse(signed, { key }))
  }
})

// The draft's range example has the same Unencoded-Digest as its whole response.
const NOT_WHOLE = [
  [{ status: 206, headers: [RANGE], body: PART }, get(), ['content-range']],
  [{ status: 200, headers: [] }, { ...get(), method: 'HEAD' }, []],
  [{ status: 304, headers: [] }, get(), []],
]

test('Unencoded-Digest is of the whole representation, on a 206, HEAD and 304', async () => {
  const key = await secret()
  const whole = `sha-256=:${SHA_256}:`
  for (const [response, request, more] of NOT_WHOLE) {
    const components = ['@status', 'content-digest', 'unencoded-digest', ...more]
    const signed = await signResponse(withHeader(response, 'unencoded-digest', whole), {
      key,
      request,
      components,
    })
    assert.is(headerOf(signed, 'unencoded-digest'), whole)
    await verifyResponse(signed, { key, request, required: components })

    await refuses(
      signResponse(response, { key, request, components }),
      'missing_component',
      'Unencoded-Digest',
    )
    const optional = await signResponse(response, {
      key,
      request,
      components: ['@status', 'unencoded-digest?'],
    })
    assert.is(headerOf(optional, 'unencoded-digest'), null)
  }
})

test('Unencoded-Digest does not bind a part, and a status that is not covered does not excuse it', async () => {
  const key = await secret()
  const signed = await signResponse(
    { status: 200, headers: [], body: WHOLE },
    { key, components: ['unencoded-digest'] },
  )
  await refuses(
    verifyResponse({ ...signed, status: 304, body: null }, { key, required: [] }),
    'digest_mismatch',
  )
  const part = withHeader(NOT_WHOLE[0][0], 'unencoded-digest', `sha-256=:${SHA_256}:`)
  const vouched = await signResponse(part, { key, components: ['@status', 'unencoded-digest'] })
  await refuses(verifyResponse(vouched, { key }), 'insufficient_coverage')
})

test('a guard leaves out an Unencoded-Digest that it cannot make, and a signature that would cover nothing', async () => {
  const key = await secret()
  for (const [response, request] of NOT_WHOLE) {
    const answer = async (components) =>
      guard(() => asFetch(response), { verify: { key }, sign: { key, components } })(
        asFetch(await signRequest(request, { key })),
      )
    const { headers } = await answer(['@status', 'unencoded-digest'])
    assert.equal(
      [headers.get('unencoded-digest'), headers.get('signature-input').split(';')[0]],
      [null, 'sig1=("@status")'],
    )
    assert.not((await withLog(() => answer(['unencoded-digest;sf']))).headers.has('signature'))
  }
})

test.run()
