import { gzipSync } from 'node:zlib'
import * as assert from 'uvu/assert'
import { commands } from '../runtimes/hosts.js'
import { suite } from '../support/suite.js'
import { checkAdmitted, checkOrders, checkRefused, order, overHttp, signed } from './orders.js'
import { build, installed, withProgram, write } from './project.js'

const test = suite('servers', { timeLimit: 600_000 })
const { node20, node26, bun } = commands

/** Starts a compiled recipe with a few lines that the page leaves to the reader, and runs `use(send)`. */
function withRecipe(folder, runtime, start, use) {
  write(`${folder}/start.js`, `const { PORT, HOST } = process.env\n${start}`)
  return withProgram(folder, [...runtime, 'start.js'], (origin) => use(overHttp(origin)))
}

/** For a framework whose parser comes first, and inflates. */
async function checkOrdersAfterParser(send) {
  await checkOrders(send)
  const request = await signed('/api/orders')
  const headers = [...request.headers, ['content-encoding', 'gzip']]
  checkRefused(await send({ ...request, headers, body: gzipSync(request.body) }), 500, 'body_unavailable')
}

/** A router that decodes or normalizes the path must not lead round the guard. */
async function checkOtherSpellings(send) {
  for (const path of ['/%61pi/orders', '/api/%6Frders', '/api/orders/', '/API/orders']) {
    const { status } = await send(order(path, { redirect: 'manual' }))
    assert.ok([308, 401, 404].includes(status), `${path}: ${status}`)
  }
}

test('Next.js, under next start', async () => {
  const next = [...node20, installed('next/dist/bin/next')]
  // The build checks the recipe's types, by this configuration.
  write('next/tsconfig.json', JSON.stringify({ compilerOptions: { strict: true, target: 'es2022' } }))
  await build('next', [...next, 'build'])
  await withProgram('next', [...next, 'start', '--hostname', '127.0.0.1'], async (origin) => {
    const send = overHttp(origin)
    await checkOrders(send)
    await checkOtherSpellings(send)
    const request = await signed('/api/orders')
    checkAdmitted(await send({ ...request, headers: [...request.headers, ['verified-keyid', 'admin']] }))
  })
})

test('NestJS', () => {
  const start = `const { app } = await import('./app.js')
    await app.listen(PORT, HOST)`
  return withRecipe('nest', node20, start, async (send) => {
    await checkOrdersAfterParser(send)
    await checkOtherSpellings(send)
  })
})

for (const [name, exported] of Object.entries({ Koa: 'api', 'Koa, mounted': 'app' })) {
  test(name, () => {
    const start = `const recipe = await import('./app.js')
      recipe.${exported}.listen(PORT, HOST)`
    return withRecipe('koa', node20, start, checkOrders)
  })
}

test('h3', () => {
  const start = `const { serve } = await import('h3')
    const { app } = await import('./app.js')
    serve(app, { port: PORT, hostname: HOST })`
  return withRecipe('h3', node20, start, checkOrders)
})

test('SvelteKit, built with its Node adapter', async () => {
  write('sveltekit/package.json', '{ "type": "module" }')
  write(
    'sveltekit/src/app.html',
    '<html><head>%sveltekit.head%</head><body><div>%sveltekit.body%</div></body></html>',
  )
  write(
    'sveltekit/vite.config.js',
    `import adapter from '@sveltejs/adapter-node'
    import { sveltekit } from '@sveltejs/kit/vite'
    export default { plugins: [sveltekit({ adapter: adapter() })] }`,
  )
  await build('sveltekit', [...node26, installed('vite/bin/vite.js'), 'build'])
  await withProgram('sveltekit', [...node26, 'build/index.js'], async (origin) => {
    await checkOrders(overHttp(origin))
    await checkOtherSpellings(overHttp(origin))
  })
})

test('Elysia, on Bun', () => {
  const start = `const { app } = await import('./app.js')
    app.listen({ port: PORT, hostname: HOST })`
  return withRecipe('elysia', bun, start, checkOrders)
})

// Its command listens on every interface. This is the same server, which can be kept to loopback.
test("Google's functions framework", () => {
  const start = `const { getTestServer } = await import('@google-cloud/functions-framework/testing')
    await import('./app.js')
    getTestServer('orders').listen(PORT, HOST)`
  return withRecipe('functions', node20, start, checkOrdersAfterParser)
})

test.run()
