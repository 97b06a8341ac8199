// Each format through the function forms of createFetch and guard.
import { createFetch, guard } from 'httpseal'
import * as signedValues from 'httpseal/signed-values'
import * as assert from 'uvu/assert'
import { PAIRS } from '../../support/format-pairs.js'
import { refuses, secret } from '../../support/helpers.js'
import { suite } from '../../support/suite.js'

const test = suite('formats in the client and the guard')

const INIT = { method: 'POST', body: 'hi', headers: { 'x-user': 'ann' } }

for (const [name, [format, signing, verifying]] of Object.entries(PAIRS)) {
  const server = (key, handler, options) =>
    guard(handler, { verify: (request) => format.verifyRequest(request, { key, ...verifying }), ...options })
  const client = (key, fetch) =>
    createFetch({ sign: (request) => format.signRequest(request, { key, ...signing }), fetch })

  test(`${name}: a signed request gets in, across a redirect, and no other does`, async () => {
    const key = await secret()
    const handle = server(key, async (request, { keyid }) =>
      request.url.endsWith('/old')
        ? Response.redirect('https://example.com/new?a=1', 307)
        : new Response(`${keyid} ${await request.text()}`),
    )
    assert.is(await (await client(key, handle)('https://example.com/old', INIT)).text(), 'k hi')
    assert.is((await client(await secret('other'), handle)('https://example.com/', INIT)).status, 401)
    const unsigned = await handle(new Request('https://example.com/'))
    assert.equal([unsigned.status, unsigned.headers.get('accept-signature')], [401, null])
  })

  test(`${name}: a redirect takes no signature to another origin`, async () => {
    const seen = []
    const fetch = ({ headers }) =>
      seen.push([...headers].filter(([field]) => field !== 'content-type')) === 1
        ? Response.redirect('https://example.org/', 307)
        : new Response()
    await client(await secret(), fetch)('https://example.com/', INIT)
    assert.equal(seen[1], [['x-user', 'ann']])
  })

  test(`${name}: stripUncovered hands on what is covered`, async () => {
    const key = await secret()
    const handler = async (request) =>
      Response.json([request.headers.has('x-user'), await request.text().catch(() => 'unsigned')])
    const response = await client(key, server(key, handler, { stripUncovered: true }))(
      'https://example.com/',
      INIT,
    )
    const coversBody = name === 'cavage' || name === 'hyperbeam'
    assert.equal(await response.json(), [
      name === 'signed-values' || name === 'hyperbeam',
      coversBody ? 'hi' : 'unsigned',
    ])
  })
}

test('signed values go out of a guard and into a client', async () => {
  const options = { key: await secret(), headers: ['x-user'] }
  const handler = () => new Response('hi', { headers: { 'x-user': 'ann' } })
  const handle = guard(handler, {
    verify: () => true,
    sign: (response) => signedValues.signResponse(response, options),
  })
  const verify = (response) => signedValues.verifyResponse(response, options)
  assert.is(await (await createFetch({ verify, fetch: handle })('https://example.com/')).text(), 'hi')
  await refuses(createFetch({ verify, fetch: handler })('https://example.com/'), 'malformed_signature')
})

test.run()
