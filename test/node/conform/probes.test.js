// The probes themselves: what they expect must be right, by httpseal and by others.
import { spawnSync } from 'node:child_process'
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, symlinkSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { exportPrivatePem, generateKey, guard } from 'httpseal'
import * as assert from 'uvu/assert'
import { execute, folder, httpseal, MAIN, misused, save } from '../../support/command.js'
import { failuresOf, probes, runLibrary } from '../../support/conform.js'
import { PEERS } from '../../support/conform-peers.js'
import { blocksOf } from '../../support/docs.js'
import { withHandler } from '../../support/servers.js'
import { suite } from '../../support/suite.js'
import { checksOf } from '../../support/vectors.js'

const test = suite('conform: probes')

const lacking = (program, flag) => (spawnSync(program, [flag]).error ? `${program} is not installed` : '')

test('each probe has an id of its own, a section and a control that must pass', () => {
  const byId = new Map(probes.map((probe) => [probe.id, probe]))
  assert.is(byId.size, probes.length)
  for (const { id, section, control } of probes) {
    assert.match(id, /^(verify|base|sign|tamper|policy)\/[a-z\d._-]+$/)
    assert.match(section, /^RFC 9(421|530) [\dB][\d.]*$/)
    if (id.endsWith('/plain')) continue
    assert.equal([byId.get(control)?.kind, byId.get(control)?.level], ['valid', 'must'], id)
  }
})

test('docs/conform.md states the number of probes', () => {
  const rows = new Set(probes.map(({ id, kind }) => `${kind} ${id.split('/')[1]}`))
  assert.match(
    readFileSync('docs/conform.md', 'utf8'),
    `${probes.length} probes, made from ${rows.size} cases`,
  )
})

test("httpseal's own adapter passes every probe", async () => {
  const args = [
    'conform',
    '--json',
    '--strict',
    '--expect',
    'body',
    '--',
    process.execPath,
    'examples/conform/adapter.mjs',
  ]
  const { counts, results } = JSON.parse((await httpseal(0, args, { cwd: '.' })).stdout)
  assert.is(results.length, probes.length)
  assert.is(counts.passed + counts.policy + counts.observed, probes.length)
})

const page = blocksOf('docs/conform.md')

/** Runs commands of the manual in a project that has the package. `npx` stands for the built command. */
async function runAsDocumented(commands, env) {
  const cwd = mkdtempSync(join(folder, 'project-'))
  mkdirSync(join(cwd, 'node_modules'))
  symlinkSync(resolve('.'), join(cwd, 'node_modules/httpseal'))
  const script = `set -e; npx() { shift; "${process.execPath}" "${MAIN}" "$@"; }\n${commands}`
  const { status, stdout, stderr } = await execute('bash', ['-c', script], { cwd, env })
  assert.is(status, 0, stdout + stderr)
  return stdout
}

const commandsWith = (text) =>
  page.find(({ language, code }) => language === 'sh' && code.includes(text)).code
const countOf = (report, name) => Number(new RegExp(`^ +(\\d+) ${name}$`, 'm').exec(report)[1])

for (const [program, flag, file] of [
  ['python3', '--version', 'adapter.py'],
  ['go', 'version', 'adapter.go'],
]) {
  test.unless(lacking(program, flag))(
    `${file} passes what it does not lack, as the manual runs it`,
    async () => {
      const report = await runAsDocumented(commandsWith(file), { GOTOOLCHAIN: 'local', GOPROXY: 'off' })
      assert.ok(countOf(report, 'passed') > 250 && countOf(report, 'unsupported') > 0, report)
      assert.not.match(report, /CHANGED BODY|inconclusive/)
    },
  )
}

test("the manual's commands for a server pass against a guard", async () => {
  const key = await generateKey('ed25519', { keyid: 'shop-1', extractable: true })
  const commands = `echo "$KEY" > key.pem\n${commandsWith('$URL')}`
  const KEY = await exportPrivatePem(key)
  const handler = guard(() => new Response('ok'), { verify: { key } })
  const reports = await withHandler(handler, (URL) => runAsDocumented(commands, { URL, KEY }))
  assert.is(reports.match(/^passed: of/gm).length, 2)
})

test('two independent libraries, between them, agree with nearly all that they can be asked', async () => {
  const results = []
  for (const answer of PEERS) {
    const report = await runLibrary(answer)
    assert.is(report.counts.errors, 0, failuresOf(report).join('\n'))
    results.push(...report.results.filter(({ level }) => level === 'must'))
  }
  const idsOf = (...outcomes) =>
    new Set(results.filter((one) => outcomes.includes(one.outcome)).map(({ id }) => id))
  const [agreed, asked] = [idsOf('pass').size, idsOf('pass', 'fail').size]
  assert.ok(asked > 450 && agreed / asked > 0.97, `${agreed} of ${asked}`)
})

test('--export writes vector files that the runner of spec-vectors passes', async () => {
  const { files } = JSON.parse((await httpseal(0, 'conform --export new/vectors --json')).stdout)
  assert.equal(readdirSync(join(folder, 'new/vectors')), [
    'invalid.json',
    'policy.json',
    'tamper.json',
    'valid.json',
  ])
  const checks = files.flatMap((file) => checksOf(JSON.parse(readFileSync(join(folder, file)))))
  assert.ok(checks.length > 300, `${checks.length}`)
  for (const [name, check] of checks) {
    await check().catch((error) => assert.unreachable(`${name}: ${error.message}`))
  }
  await misused(`conform --export ${save('a-file', '')}/vectors`, /Cannot make the folder/)
  await misused('conform --export vectors --strict', /Unknown option '--strict'/)
})

test.run()
