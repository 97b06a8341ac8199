// Firefox has no `body` on a Request. No body may be lost or go unchecked there, or anywhere else.
import { contentDigest, guard, signRequest, verifyRequest } from 'httpseal'
import * as streaming from 'httpseal/stream'
import * as assert from 'uvu/assert'
import { asFetch, caught, post, refuses, secret, URL_A } from '../../support/helpers.js'
import { suite } from '../../support/suite.js'

const test = suite('hidden body')
const TARGET = ['@method', '@target-uri']

test('a body that is not digested survives a change of the URL, and can be sent', async () => {
  const key = await secret()
  const headers = { 'content-digest': await contentDigest('text') }
  const request = new Request(`${URL_A}^`, { method: 'POST', headers, body: 'text' })
  const sent = new Request(await signRequest(request, { key, digest: false }))
  await verifyRequest(sent, { key })
  assert.equal([sent.url, await sent.text()], [`${URL_A}%5E`, 'text'])
})

test('a request without a body needs no digest, and one with a body does', async () => {
  const options = { key: await secret(), digest: false }
  for (const method of ['GET', 'POST']) {
    const signed = await signRequest(new Request(URL_A, { method }), options)
    assert.not.match(signed.headers.get('signature-input'), 'content-digest')
  }
  await refuses(signRequest(asFetch(post()), options), 'missing_component')
})

test('stripUncovered under another origin hands on a covered body, and withholds any other', async () => {
  const key = await secret()
  const verify = { key, origin: new URL(URL_A).origin, allowUnsignedBody: true }
  async function read(components) {
    const signed = await signRequest(post('text'), { key, components })
    const handler = async (request) =>
      new Response(
        await request
          .clone()
          .text()
          .catch(() => 'withheld'),
      )
    const request = asFetch({ ...signed, url: 'http://backend.example/p' })
    return (await guard(handler, { verify, stripUncovered: true })(request)).text()
  }
  assert.is(await read([...TARGET, 'content-digest']), 'text')
  assert.is(await read(TARGET), 'withheld')
})

test("the stream verifier's request is read in every way, and never passed on without its body", async () => {
  const key = await secret()
  const signed = await signRequest(post('a=1', [['content-type', 'application/x-www-form-urlencoded']]), {
    key,
  })
  const open = (body = signed.body) => streaming.verifyRequest(asFetch({ ...signed, body }), { key })
  assert.is(await new Response((await open()).body).text(), 'a=1')
  assert.is((await (await open()).formData()).get('a'), '1')
  await caught((await open('a=2')).text())
  const checked = await open()
  if ('body' in Request.prototype) assert.is(await new Request(checked).text(), 'a=1')
  else assert.instance(await caught(() => new Request(checked)), TypeError)
})

test.run()
