// Live, in both directions and both formats, against Fedify, which needs a newer Node than ours.
import { execFileSync } from 'node:child_process'
import { fileURLToPath } from 'node:url'
import * as assert from 'uvu/assert'
import { suite } from '../support/suite.js'
import { commands, env } from './hosts.js'

const test = suite('Fedify')

let results
function run() {
  const peer = fileURLToPath(new URL('fedify-peer.js', import.meta.url))
  results ??= JSON.parse(execFileSync(commands.node26[0], [peer], { env, encoding: 'utf8', timeout: 80_000 }))
  return results
}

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
}

test.run()
