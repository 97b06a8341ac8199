// Live, in both directions and both formats, against Fedify, which needs a newer Node than ours.
import { execFileSync } from 'node:child_process'
import { fileURLToPath } from 'node:url'
import * as assert from 'uvu/assert'
import { suite } from '../support/suite.js'
import { commands, env } from './hosts.js'

const test = suite('Fedify')

const ALICE = 'https://sender.example/users/alice'

const results = {}
function run(file = 'fedify-peer.js') {
  const peer = fileURLToPath(new URL(file, import.meta.url))
  results[file] ??= JSON.parse(
    execFileSync(commands.node26[0], [peer], { env, encoding: 'utf8', timeout: 80_000 }),
  )
  return results[file]
}
const overLoopback = () => run('fedify-loopback-peer.js')

for (const format of ['cavage', 'rfc9421']) {
  test(`we verify its ${format} requests`, () => {
    assert.equal(run()[format].theirs, {
      post: format,
      get: format,
      changed: 'digest_mismatch',
      // Its (request-target) has no query.
      query: format === 'cavage' ? 'bad_signature' : format,
      queryAllowed: format,
    })
  })

  test(`it verifies our ${format} requests, which the client falls back to`, () => {
    const expected = { post: [202], empty: [202], get: [202], fallback: [401, 202], changed: [401, 401] }
    assert.equal(run()[format].ours, expected)
  })

  test(`over loopback, we find the key of its ${format} requests in the actor that it wrote`, () => {
    const accepted = `${format} ${ALICE}`
    assert.equal(overLoopback()[format].theirs, { post: accepted, get: accepted, changed: 'digest_mismatch' })
  })

  test(`over loopback, it gets our ${format} deliveries, redirected ones too`, () => {
    assert.equal(overLoopback()[format].ours, {
      post: `POST ${ALICE}`,
      get: `GET ${ALICE}`,
      redirected: `POST ${ALICE}`,
      stranger: 'POST undefined',
    })
  })
}

test('we read the Multikey that it wrote', () => {
  assert.is(overLoopback().multikey, `rfc9421 ${ALICE}`)
})

test.run()
