// `httpseal conform` against a guard behind each runtime's own server.
import * as assert from 'uvu/assert'
import { httpseal, save } from '../support/command.js'
import { suite } from '../support/suite.js'
import { startServer } from './hosts.js'

const test = suite('conform on each runtime')

const SECRET = 'a secret of at least thirty-two bytes'
const OPTIONS = `{ verify: { key: () => importSecret('${SECRET}'), nonces: memoryNonceStore() } }`
const IMPORTS = "import { guard, importSecret, memoryNonceStore } from 'httpseal'"

const FETCH_GUARD = `${IMPORTS}
  const handle = guard(() => new Response('ok'), ${OPTIONS})`
const NODE_GUARD = `${IMPORTS}
  import { middleware } from 'httpseal/node'
  const guarded = middleware(${OPTIONS})
  const handle = (request, response) => guarded(request, response, () => response.end('ok'))`

for (const runtime of ['node20', 'node26', 'deno', 'bun', 'workerd']) {
  test(`${runtime}: a guard passes, with all its policy expected`, async () => {
    const server = await startServer(runtime, runtime.startsWith('node') ? NODE_GUARD : FETCH_GUARD)
    const shared = `conform ${server.origin}/orders --secret-file ${save('secret', SECRET)} --subpaths --strict`
    try {
      for (const flags of [
        '--expect fresh,replay,coverage',
        '-X POST -d tea --expect body,fresh,replay,coverage',
      ]) {
        const { counts } = JSON.parse((await httpseal(0, `${shared} --json ${flags}`)).stdout)
        assert.ok(counts.passed >= 120, JSON.stringify(counts))
        assert.is(counts.inconclusive, 0)
      }
    } finally {
      server.stop()
    }
  })
}

test.run()
