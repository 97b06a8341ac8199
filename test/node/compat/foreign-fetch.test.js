// The client over the fetch of undici and of node-fetch.
import { Agent } from 'node:http'
import { Readable } from 'node:stream'
import { toFormData } from 'axios'
import { contentDigest, createFetch, guard, memoryNonceStore } from 'httpseal'
import nodeFetch, { File as ForeignFile, FormData as ForeignFormData } from 'node-fetch'
import nodeFetch2 from 'node-fetch-2'
import * as undici from 'undici'
import * as assert from 'uvu/assert'
import { caught, misuse, refuses, secret, streamOf } from '../../support/helpers.js'
import { withHandler, withListener } from '../../support/servers.js'
import { suite } from '../../support/suite.js'

const test = suite('client over another fetch')

async function withGuard(use) {
  const key = await secret()
  async function handler(request) {
    const { pathname } = new URL(request.url)
    if (pathname === '/old') return new Response('moved', { status: 307, headers: { location: '/new' } })
    if (pathname === '/empty') return new Response(null, { status: 204 })
    const headers = [
      ['set-cookie', 'a=1'],
      ['set-cookie', 'b=2'],
    ]
    return new Response(`${request.method} ${await request.text()}`, { headers })
  }
  const verify = { key, required: ['@method', '@target-uri'], nonces: memoryNonceStore() }
  await withHandler(guard(handler, { verify, sign: { key } }), (origin) => use(origin, key))
}

function countingDispatcher(count) {
  return {
    dispatcher: new undici.Agent().compose(
      (dispatch) => (options, handler) => count() && dispatch(options, handler),
    ),
  }
}

function countingAgent(count) {
  const agent = new Agent()
  return { agent: () => count() && agent }
}

const LIBRARIES = {
  undici: [undici.fetch, countingDispatcher],
  'node-fetch 3': [nodeFetch, countingAgent],
  'node-fetch 2': [nodeFetch2, countingAgent],
}

for (const [name, [fetch, counting]] of Object.entries(LIBRARIES)) {
  test(`${name}: a challenge, a redirect and a verified answer, each through the library's own option`, () =>
    withGuard(async (origin, key) => {
      let hops = 0
      const client = createFetch({ fetch, sign: { key }, verify: { key } })
      const response = await client(`${origin}/old`, {
        method: 'POST',
        body: 'é\n',
        ...counting(() => ++hops),
      })
      assert.equal(
        [await response.text(), response.url, response.redirected, response.headers.getSetCookie(), hops],
        ['POST é\n', `${origin}/new`, true, ['a=1', 'b=2'], 3],
      )
      assert.is((await client(`${origin}/empty`)).status, 204)
      await refuses(
        createFetch({ fetch, sign: { key }, verify: { key: await secret('other') } })(origin),
        'unknown_key',
      )
    }))

  test(`${name}: a streamed body arrives`, () =>
    withGuard(async (origin, key) => {
      const sign = { key, digest: false, components: ['@method', '@target-uri', 'content-digest'] }
      const headers = { 'content-digest': await contentDigest('ab') }
      const init = { method: 'PUT', headers, body: streamOf(['a', 'b']), duplex: 'half' }
      assert.is(await (await createFetch({ fetch, sign })(origin, init)).text(), 'PUT ab')
    }))

  test(`${name}: a function around it gets a Request, and must pass init on`, () =>
    withGuard(async (origin, key) => {
      function passing(request, init) {
        assert.instance(request, Request)
        return fetch(request, { ...init })
      }
      const post = { method: 'POST', body: 'x' }
      assert.is(await (await createFetch({ fetch: passing, sign: { key } })(origin, post)).text(), 'POST x')
      await misuse(
        createFetch({ fetch: (request) => fetch(request), sign: { key } })(origin, post),
        'second argument',
      )
    }))

  test(`${name}: an abort while the body is read reaches the reader`, () =>
    withListener(
      (_, response) => response.write('part'),
      async (origin) => {
        const controller = new AbortController()
        const response = await createFetch({ fetch })(origin, { signal: controller.signal })
        controller.abort()
        assert.is((await caught(response.text())).name, 'AbortError')
      },
    ))
}

test("a caller's own fetch gets the message in the Request alone, and is not called again when it fails", async () => {
  const calls = []
  const failure = new TypeError('fetch failed')
  function fetch(request, init) {
    calls.push([request instanceof Request, 'method' in init, 'headers' in init, 'body' in init])
    throw failure
  }
  assert.is(
    await caught(createFetch({ fetch })('https://api.example/', { method: 'POST', body: 'x' })),
    failure,
  )
  assert.equal(calls, [[true, false, false, false]])
})

for (const [name, [fetch]] of Object.entries({ ...LIBRARIES, 'the global fetch': [] })) {
  test(`${name}: another library's body is sent whole, or refused with a cure`, () =>
    withGuard(async (origin, key) => {
      const client = createFetch({ sign: { key }, fetch })
      const echo = async (body) => (await client(origin, { method: 'POST', body })).text()
      assert.is(await echo(Readable.from([Buffer.from('te'), Buffer.from('a')])), 'POST tea')
      const file = new ForeignFile(['leaves'], 'tea.txt', { type: 'text/x-tea' })
      assert.is(await echo(file), 'POST leaves')
      for (const form of [new undici.FormData(), new ForeignFormData()]) {
        form.append('dish', 'tea')
        assert.match(await echo(form), 'name="dish"\r\n\r\ntea\r\n')
      }
      const upload = new ForeignFormData()
      upload.append('file', file)
      assert.match(await echo(upload), 'filename="tea.txt"\r\nContent-Type: text/x-tea\r\n\r\nleaves\r\n')
      // On Node, axios makes its forms with the form-data package.
      const form = toFormData({ dish: 'tea' })
      await misuse(echo(form), 'getBuffer()')
      const init = { method: 'POST', body: form.getBuffer(), headers: form.getHeaders() }
      assert.match(await (await client(origin, init)).text(), 'name="dish"')
    }))
}

test.run()
