// Each fault is planted by itself. Its probe must pass without it, and fail with it.
import { exportPrivateJwk } from 'httpseal'
import * as assert from 'uvu/assert'
import { readServerPlan } from '../../../dist/cli/conform-server.js'
import { toVectorKey } from '../../../dist/conform/keys.js'
import { openServer } from '../../../dist/conform/server.js'
import { folder, save } from '../../support/command.js'
import { keys, probes, resultOf, run, runLibrary } from '../../support/conform.js'
import { createImplementation } from '../../support/faulty-implementation.js'
import { withListener } from '../../support/servers.js'
import { suite } from '../../support/suite.js'

const test = suite('conform: planted faults')

const WITH_BODY = { method: 'POST', data: ['tea'] }

/** The fault, the probe that finds it in a library and in a server, and what the server's run needs. */
const ANYWHERE = [
  ['first line', 'tamper/field-line-appended'],
  ['last line', 'tamper/field-line-prepended'],
  ['bare comma', 'verify/field-lines'],
  ['collapsed whitespace', 'verify/field-inner-whitespace'],
  ['absent is empty', 'verify/field-absent'],
  ['any letter case', 'verify/field-upper-case'],
  ['non-ASCII', 'verify/field-non-ascii'],
  ['sf ignored', 'verify/sf-whitespace'],
  ['no member parameters', 'tamper/key-parameter-added'],
  ['bs as UTF-8', 'verify/bs-non-ascii'],
  ['merged trailers', 'verify/tr-missing', WITH_BODY],
  ['unknown component skipped', 'verify/derived-unknown-no-line'],
  ['HEAD is GET', 'tamper/method-head'],
  ['decoded path', 'tamper/path-escaped-slash'],
  ['no final slash', 'tamper/path-final-slash'],
  ['decoded query', 'tamper/query-escaped-separator'],
  ['sorted query', 'tamper/query-reordered'],
  ['normalized query', 'verify/query-apostrophe'],
  ['empty query', 'verify/query-absent'],
  ['first repeated parameter', 'verify/query-param-repeated'],
  ['decoded parameter', 'verify/query-param-plus'],
  ['known parameters only', 'tamper/parameter-added'],
  ['sorted parameters', 'verify/parameter-order'],
  ['any created', 'verify/created-string'],
  ['req ignored', 'verify/req-in-request'],
  ['repeated component', 'verify/component-twice'],
  ['unknown component parameter', 'verify/component-unknown-parameter'],
  ['prefix compared', 'tamper/signature-truncated'],
  ['cached verdict', 'tamper/field-after-passing'],
  ['input alone passes', 'tamper/signature-missing'],
  ['paired by place', 'tamper/other-label'],
  ['alg ignored', 'tamper/other-alg'],
  ['alg trusted', 'tamper/ed25519-as-hmac', { alg: 'ed25519' }],
  ['any salt', 'tamper/rsa-pss-long-salt', { alg: 'rsa-pss-sha512' }],
  ['DER', 'tamper/ecdsa-p256-sha256-der', { alg: 'ecdsa-p256-sha256' }],
  ['expires ignored', 'policy/expired'],
  ['body unchecked', 'policy/body-changed', WITH_BODY],
  ['unknown hash', 'policy/body-changed-unknown-hash', WITH_BODY],
]

/** A server is not asked to sign, nor sent another host or method. */
const IN_A_LIBRARY = [
  ['upper-case method', 'tamper/method-case'],
  ['default port', 'verify/authority-default-port'],
  ['no port', 'tamper/authority-port'],
  ['req ignored', 'verify/req'],
  ['decoded path', 'base/path-escapes'],
  ['absent is empty', 'base/field-absent'],
  ['final newline', 'sign/plain'],
  ['first line', 'sign/field-lines'],
  ['absent is empty', 'sign/field-absent'],
  ['repeated component', 'sign/component-twice'],
  ['any salt', 'sign/rsa-pss-sha512'],
  ['DER', 'sign/ecdsa-p256-sha256'],
  ['milliseconds', 'sign/plain'],
  ['no created', 'sign/created'],
  ['digest of text', 'sign/digest-made-binary'],
  ['md5 digest', 'sign/digest-made'],
]

const toOptions = (id) => ({ only: [id], isStrict: true, topics: ['body', 'fresh'] })

async function tryLibrary(fault, id) {
  return resultOf(await runLibrary(createImplementation(fault).answer, toOptions(id)), id)
}

async function tryServer(fault, id, { alg = 'hmac-sha256', ...flags } = {}) {
  const key = await keys.own(alg)
  const file = `${folder}/${save(`${alg}.jwk`, JSON.stringify(await exportPrivateJwk(key)))}`
  const listener = createImplementation(fault).toListener(await toVectorKey(key, {}))
  return withListener(listener, async (origin) => {
    const shape = { key: file, components: ['@method content-digest?'], 'no-nonce': true, subpaths: true }
    const plan = await readServerPlan(`${origin}/orders`, { ...shape, ...flags }, 30)
    return resultOf(await run(await openServer(plan, probes), toOptions(id)), id)
  })
}

for (const [place, attempt, faults] of [
  ['a library', tryLibrary, [...ANYWHERE, ...IN_A_LIBRARY]],
  ['a server', tryServer, ANYWHERE],
]) {
  for (const [fault, id, flags] of faults) {
    test(`${id} finds "${fault}" in ${place}`, async () => {
      const [without, planted] = [await attempt(undefined, id, flags), await attempt(fault, id, flags)]
      assert.is(without.outcome, 'pass', without.detail)
      assert.is(planted.outcome, 'fail', planted.detail)
    })
  }
}

test('a failure names the likely slip', async () => {
  assert.match((await tryLibrary('first line', 'tamper/field-line-appended')).slip, 'only the first line')
  assert.match(
    (await tryLibrary('bare comma', 'verify/field-lines')).slip,
    `Line 2 of its base is '"x-example": b,a'`,
  )
  assert.match(
    (await tryLibrary('final newline', 'base/plain')).detail,
    "Line 3 of its base is '', and should be absent",
  )
  assert.match((await tryLibrary('any salt', 'sign/rsa-pss-sha512')).slip, 'a salt of 190 bytes')
  assert.match((await tryServer('bare comma', 'verify/field-lines')).slip, 'joins lines without the space')
})

test('a probe whose control fails is inconclusive', async () => {
  const { outcome, detail } = await tryLibrary('lower-case path', 'tamper/path-case')
  assert.equal([outcome, detail], ['inconclusive', 'The control verify/path-segments did not pass'])
})

test('a feature that a server refuses in its plainest use is unsupported', async () => {
  const { outcome, detail } = await tryServer('no port', 'tamper/authority')
  assert.equal([outcome, detail], ['skip', 'It refuses @authority (verify/authority)'])
})

test('a server that refuses every valid request is told its slip', async () => {
  const error = await tryServer('final newline', 'verify/plain').catch((thrown) => thrown)
  assert.match(error.message, /No valid request got a 2xx.*status 401.*It ends the base with a newline/)
})

test.run()
