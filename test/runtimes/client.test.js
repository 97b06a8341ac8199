// The client where a real cache or a real browser matters.
import express from 'express'
import * as assert from 'uvu/assert'
import { importKey, signResponse, verifyRequest } from '../../dist/index.js'
import { fromIncomingMessage, middleware } from '../../dist/node/index.js'
import { recipe } from '../support/client-recipes.js'
import { secret } from '../support/helpers.js'
import { withListener } from '../support/servers.js'
import { suite } from '../support/suite.js'
import { BROWSERS, bundle, evaluate, evaluateInPage, RUNTIMES, startWorker, withPage } from './hosts.js'

const test = suite('client on each runtime')

const CLIENT = `import { createFetch } from 'httpseal'
  import { secret } from '../support/helpers.js'
  async function get(url, init) {
    const key = await secret()
    return createFetch({ sign: { key }, verify: { key } })(url, init).then(({ status }) => status, (error) => error.code ?? error.message)
  }`

/** Express, which answers 304 by its ETag. `seen` gets each request's Cache-Control. */
async function createApp(seen) {
  const key = await secret()
  return express().get('/me', middleware({ verify: { key }, sign: { key } }), (request, response) => {
    seen.push(request.headers['cache-control'] ?? null)
    response.set('etag', '"one"').json({ name: 'a' })
  })
}

for (const runtime of RUNTIMES) {
  test(`${runtime}: a repeated GET verifies, and so does a caller's own conditional one`, async () => {
    const seen = []
    const app = await createApp(seen)
    const source = (url) => `${CLIENT}
      const headers = { 'if-none-match': '"one"', 'cache-control': 'max-age=0' }
      const main = async () => [await get('${url}'), await get('${url}'), await get('${url}', { headers })]`
    const statuses = BROWSERS.includes(runtime)
      ? await evaluateInPage(runtime, source('/me'), app)
      : await withListener(app, (origin) => evaluate(runtime, source(`${origin}/me`)))
    assert.equal(statuses, [200, 200, 304])
    assert.is(seen[0], runtime === 'deno' || runtime === 'bun' ? null : 'no-cache')
  })
}

test("workerd: a caller's cf.cacheTtl is not refused", async () => {
  await withListener(await createApp([]), async (origin) => {
    const source = `${CLIENT}; const main = () => get('${origin}/me', { cf: { cacheTtl: 5 } })`
    assert.is(await evaluate('workerd', source), 200)
  })
})

test('workerd: it verifies under a compatibility date that has no cache modes', async () => {
  await withListener(await createApp([]), async (origin) => {
    const source = `${CLIENT}; export default { fetch: async () => Response.json(await get('${origin}/me')) }`
    const worker = await startWorker(source, '', '2024-01-01')
    try {
      assert.is(await (await fetch(worker.origin)).json(), 200)
    } finally {
      worker.stop()
    }
  })
})

for (const browser of BROWSERS) {
  test(`${browser}: a response that may be cached is not taken from the cache, unless the caller asks`, async () => {
    const key = await secret()
    let count = 0
    async function listener(incoming, response) {
      if (incoming.url !== '/fresh') return response.writeHead(404).end()
      const message = { status: 200, headers: { 'cache-control': 'max-age=600' }, body: `${++count}` }
      const signed = await signResponse(message, { key, request: await fromIncomingMessage(incoming) })
      response.writeHead(200, signed.headers).end(signed.body)
    }
    const source = `${CLIENT}
      async function main() {
        for (const cache of ['default', 'default', undefined, undefined]) await get('/fresh', { cache })
        return get('/fresh')
      }`
    assert.equal([await evaluateInPage(browser, source, listener), count], [200, 4])
  })

  test(`${browser}: the manual's page keeps its key across visits, and cannot export it`, async () => {
    const code = await bundle(
      `${await recipe('A key in a browser')}; export { signedFetch, publicJwk, loadKeyPair }`,
      browser,
    )
    let key
    async function listener(request, response) {
      if (request.url === '/main.js') return response.setHeader('content-type', 'text/javascript').end(code)
      if (request.url !== '/orders')
        return response.setHeader('content-type', 'text/html').end('<!doctype html>')
      const verifying = verifyRequest(await fromIncomingMessage(request), { key })
      response.end(
        await verifying.then(
          ({ components }) => components.at(-1),
          ({ code }) => code,
        ),
      )
    }
    await withListener(listener, (origin) =>
      withPage(async (page) => {
        await page.goto(origin)
        key = await importKey(await page.evaluate(async () => (await import('/main.js')).publicJwk))
        await page.goto(`${origin}/again`)
        const outcome = await page.evaluate(async () => {
          const { signedFetch, loadKeyPair } = await import('/main.js')
          const answer = await signedFetch('/orders', { method: 'POST', body: 'text' })
          const { privateKey } = await loadKeyPair()
          return [
            await answer.text(),
            await crypto.subtle.exportKey('jwk', privateKey).catch(({ name }) => name),
          ]
        })
        assert.equal(outcome, ['content-digest', 'InvalidAccessError'])
      }, browser),
    )
  })
}

test.run()
