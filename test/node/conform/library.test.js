// `httpseal conform -- COMMAND`, with adapters that misbehave.
import { spawn, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { existsSync, readFileSync, rmSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { pathToFileURL } from 'node:url'
import * as assert from 'uvu/assert'
import { openLibrary } from '../../../dist/conform/library.js'
import { execute, folder, httpseal, MAIN, misused, save } from '../../support/command.js'
import { failuresOf, keys, resultOf, run, runLibrary } from '../../support/conform.js'
import { createImplementation } from '../../support/faulty-implementation.js'
import { sleep } from '../../support/helpers.js'
import { suite } from '../../support/suite.js'

const test = suite('conform: a library')

const read = (name) => readFileSync(join(folder, name), 'utf8')
const right = createImplementation().answer
let adapters = 0

/** The command of an adapter with a planted `fault`. It runs `before` ahead of each answer. */
function adapter({ fault, before = '' } = {}) {
  const source = `import { spawn } from 'node:child_process'
    import { writeFileSync } from 'node:fs'
    import { createInterface } from 'node:readline'
    import { createImplementation } from '${pathToFileURL(resolve('test/support/faulty-implementation.js'))}'
    const { answer } = createImplementation(${JSON.stringify(fault)})
    const say = (value) => console.log(JSON.stringify(value))
    for await (const line of createInterface({ input: process.stdin })) {
      const question = JSON.parse(line)
      const { id, op } = question
      const isChanged = line.includes('"Two"')
      ${before}
      say({ id, ...answer(question) })
    }`
  return ['--', process.execPath, save(`adapter-${adapters++}.mjs`, source)]
}

const conform = (status, flags, command) => httpseal(status, ['conform', ...flags.split(' '), ...command])
const reportOf = async (...args) => JSON.parse((await conform(...args)).stdout)

/** A process that has ended may still wait to be collected. */
function isRunning(pid) {
  const { stdout } = spawnSync('ps', ['-o', 'stat=', '-p', `${pid}`], { encoding: 'utf8' })
  return /^\s*[^Z\s]/.test(stdout)
}

async function assertEnded(pids) {
  for (let tries = 0; pids.some(isRunning); tries++) {
    assert.ok(tries < 200, `Still running: ${pids.filter(isRunning)}`)
    await sleep(25)
  }
}

test('the questions have the members of the protocol, and times near the real clock', async () => {
  const questions = []
  const only = ['verify/tr', 'verify/req-key', 'sign/ed25519', 'base/req']
  await runLibrary((question) => questions.push(question) && right(question), { only })
  const last = (op) => questions.findLast((question) => question.op === op)
  const membersOf = (value) => Object.keys(value).sort().join(' ')
  assert.equal(questions[0], { id: 1, op: 'hello', protocol: 1 })
  assert.is(membersOf(last('verify')), 'fieldTypes id key label message now op request')
  assert.is(membersOf(last('verify').message), 'body headers status')
  assert.is(membersOf(last('verify').request), 'body headers method target url')
  assert.is(membersOf(last('verify').key), 'alg keyid secretBase64')
  assert.is(membersOf(last('base')), 'id label message op request')
  assert.is(membersOf(last('sign')), 'components id key label message op params')
  assert.is(membersOf(last('sign').key), 'alg keyid privatePem publicPem')
  assert.equal(last('sign').components, ['"@method"'])
  const { trailers, body } = questions.find(({ message }) => message?.trailers).message
  assert.equal([trailers, atob(body)], [[['X-Example', 'One']], '{"hello": "world"}'])
  assert.ok(Math.abs(last('verify').now - Date.now() / 1000) < 90)
})

test('what a library lacks or skips is unsupported, and the other probes use a key that it has', async () => {
  const asked = []
  function answer(question) {
    if (question.op === 'hello') return { ops: ['verify'], lacks: ['bs', 'hmac-sha256', '@method'] }
    asked.push(JSON.stringify(question))
    return question.key.alg === 'ed25519' ? { skip: 'not today' } : right(question)
  }
  const report = await runLibrary(answer, { only: ['verify/bs-lines', 'verify/ed25519', 'tamper/field'] })
  assert.equal(
    report.results.map(({ outcome, detail }) => `${outcome}: ${detail}`),
    [
      "pass: It was refused: 'a bad signature'",
      'skip: It lacks bs',
      "skip: The adapter skipped it: 'not today'",
    ],
  )
  assert.is(report.alg, 'ecdsa-p256-sha256')
  assert.not.match(asked.join(), /;bs|hmac-sha256|@method/)
})

test('a run in which nothing is decided does not pass', async () => {
  const report = await runLibrary(({ op }) => (op === 'hello' ? { ops: ['base'] } : { skip: 'no' }))
  assert.equal([report.ok, report.problem], [false, "No probe gave a result. The adapter skipped it: 'no'"])
})

test('a signer is judged by what it writes', async () => {
  const outcomeOf = async (id, sign) => {
    const isProbe = ({ op, components }) => op === 'sign' && components.length > 1
    const report = await runLibrary((question) => (isProbe(question) ? sign : right)(question), {
      only: [id],
    })
    return `${report.results[0].outcome}: ${report.results[0].detail}`
  }
  const without = (question) => right({ ...question, components: ['"@method"'] })
  const lowered = (question) =>
    right({ ...question, components: question.components.map((one) => one.toLowerCase()) })
  assert.is(await outcomeOf('sign/field-upper-case', lowered), 'pass: ')
  assert.match(await outcomeOf('sign/field', without), /^inconclusive: .* leaves out "x-example"/)
  assert.match(
    await outcomeOf('sign/field', () => ({ ok: true, headers: [] })),
    /^fail: It wrote no new signature/,
  )
  assert.match(await outcomeOf('sign/field', () => ({ ok: true, headers: {} })), /^error: .* no headers/)
})

test('an answer without its members is an error', async () => {
  for (const [id, reply] of [
    ['verify/plain', { ok: 'true' }],
    ['base/plain', { ok: true }],
  ]) {
    const report = await runLibrary((question) => (question.op === 'hello' ? right(question) : reply), {
      only: [id],
    })
    assert.is(resultOf(report, id).outcome, 'error')
  }
})

test('advice and policy fail only when asked to, and a changed body heads the report', async () => {
  const advice = await runLibrary(createImplementation('no created').answer, { only: ['sign/created'] })
  assert.equal([advice.ok, advice.counts.adviceNotFollowed, failuresOf(advice)], [true, 1, []])
  await conform(1, '--only sign/created --strict', adapter({ fault: 'no created' }))

  const careless = adapter({ fault: 'body unchecked' })
  assert.match((await conform(0, '--only policy', careless)).stdout, /^warning: A CHANGED BODY WAS ACCEPTED/)
  const { counts } = await reportOf(1, '--only policy/body-changed,policy/old --expect body --json', careless)
  assert.equal([counts.policyNotMet, counts.policy, counts.wronglyAccepted], [1, 1, 0])
})

test('a failure shows the request, the right base, the section and the slip', async () => {
  const { stdout } = await conform(1, '--only tamper/field-line-appended', adapter({ fault: 'first line' }))
  for (const text of [
    'failed tamper/field-line-appended (wrongly accepted)',
    'by RFC 9421 2.1\n',
    'The likely slip: It reads only the first line',
    '    GET /foo HTTP/1.1\n',
    '    Signature: sig1=:[removed]:\n',
    '    "x-example": One, Two\n',
    '    1 wrongly accepted\n',
  ]) {
    assert.match(stdout, text)
  }
})

test('an expected failure passes the run, until it passes', async () => {
  const listed = `--only tamper/field-line-appended --expected-failures ${save('known', '# Ours\n\ntamper/field-line-appended  one line only\r\n')}`
  assert.match(
    (await conform(0, listed, adapter({ fault: 'first line' }))).stdout,
    /^expected .*: one line only$/m,
  )
  assert.match((await conform(1, listed, adapter())).stdout, 'It passes now: remove it')
  await misused(
    `conform --expected-failures ${save('typo', 'tamper/nope why')} -- x`,
    /Line 1 .* names no probe/,
  )
  await misused(
    `conform --expected-failures ${save('bare', '\ntamper/field')} -- x`,
    /Line 2 .* needs a reason/,
  )
})

test('a mistake in the command, or an adapter that does not say hello, is status 2', async () => {
  const evaluating = (source) => ['conform', '-m', '1', '--', process.execPath, '-e', source]
  const saying = (value) => evaluating(`console.log('${JSON.stringify(value)}')`)
  await misused('conform', /takes one URL, or -- and a command, or --export FOLDER/)
  await misused('conform --', /Give the adapter's command/)
  await misused('conform --only tamper/nope -- x', /--only names no probe/)
  await misused('conform --expect speed -- x', /--expect must be body or fresh/)
  await misused('conform -m 0 -- x', /--max-time must be from 1/)
  await misused('conform --junit no/folder.xml -- x', /Cannot write/)
  // The flags after the dashes are the adapter's.
  await misused('conform -- ./absent --help --json', /Cannot start '.\/absent': no such file/)
  await misused(
    evaluating('console.error("no module"); process.exit(3)'),
    /status 3. Its log ends: 'no module'/,
  )
  await misused(evaluating('console.log("Welcome")'), /printed 'Welcome'.*belongs on standard error/)
  await misused(evaluating('setInterval(() => process.stdout.write("x".repeat(1e5)))'), /more than 1 MiB/)
  await misused(saying({ id: 7 }), /not a JSON object with the id 1/)
  await misused(saying({ id: 1, ops: ['dance'] }), /needs ops/)
  await misused(saying({ id: 1, ops: ['base'], lacks: 'bs' }), /lacks must be a list/)
})

for (const [name, before, pattern] of [
  ['crashes', 'throw new Error("broken")', /ended with status 1. Its log ends/],
  ['hangs', 'for (;;);', /no whole line within 1 seconds/],
  ['prints rubbish', 'console.log("debug")', /printed 'debug'/],
]) {
  test(`an adapter that ${name} has an error for that probe, and is started again`, async () => {
    const command = adapter({ before: `if (isChanged) { ${before} }` })
    const { results } = await reportOf(1, '-m 1 --json --only tamper/field,tamper/path', command)
    assert.equal(
      results.map(({ outcome }) => outcome),
      ['error', 'pass'],
    )
    assert.match(results[0].detail, pattern)
  })
}

test('a run gives up after five timeouts', async () => {
  async function exchange(line) {
    const question = JSON.parse(line)
    const answer = right(question)
    return answer.ok === false
      ? { kind: 'timeout', detail: 'late' }
      : JSON.stringify({ id: question.id, ...answer })
  }
  const report = await run(await openLibrary({ exchange, stop() {} }, keys), { only: ['tamper'] })
  assert.equal([report.ok, report.counts.errors], [false, 5])
  assert.is(report.results.at(-1).detail, 'The run gave up after 5 timeouts')
})

const WITH_CHILD = `if (op === 'hello') {
  const child = spawn(process.execPath, ['-e', 'setInterval(() => {}, 1000)'], { stdio: 'inherit' })
  process.on('SIGTERM', () => {})
  writeFileSync('pids', JSON.stringify([process.pid, child.pid]))
}`
const withoutPs = spawnSync('ps').error ? 'ps is not installed' : ''

test.unless(withoutPs)('no process is left behind, at the end or after a signal', async () => {
  await conform(0, '--only verify/plain', adapter({ before: WITH_CHILD }))
  await assertEnded(JSON.parse(read('pids')))

  rmSync(join(folder, 'pids'))
  const stuck = adapter({ before: `${WITH_CHILD} await new Promise(() => {})` })
  const command = spawn(process.execPath, [MAIN, 'conform', ...stuck], { cwd: folder, stdio: 'ignore' })
  while (!existsSync(join(folder, 'pids')) || !read('pids')) await sleep(25)
  assert.ok(JSON.parse(read('pids')).every(isRunning))
  command.kill('SIGTERM')
  assert.equal(await once(command, 'exit'), [null, 'SIGTERM'])
  await assertEnded(JSON.parse(read('pids')))
})

test("an adapter's text stays text, and no report holds a key or a signature", async () => {
  const before = `const text = '\\x1b[2J\\x9b\\0\\ud800\\u202e]]></failure><b a="&">\\npassed: all'
    console.error(text)
    if (op === 'hello') { say({ id, name: text, ops: ['verify'] }); continue }
    if (line.includes('X-Example')) {
      const signature = question.message.headers.at(-1)[1]
      writeFileSync('secrets', JSON.stringify([question.key.secretBase64, signature.slice(6, -2)]))
      say({ id, ok: false, error: text + question.key.secretBase64 + ' ' + signature })
      continue
    }`
  const command = adapter({ before })
  for (const form of ['--verbose', '--json']) {
    // `httpseal` asserts that no control character is printed.
    const { all } = await conform(
      1,
      `--only verify/field-name-case,verify/field --junit out.xml ${form}`,
      command,
    )
    const xml = read('out.xml')
    assert.match(all, '[2J')
    assert.not.match(all, /^passed: all/m)
    assert.not.match(xml, /[^\P{C}\n]|<b |\]\]>/u)
    assert.match(
      xml,
      /tests="2" failures="1" errors="0" skipped="1">\n<testcase [^>]*name="verify\/field"><failure /,
    )
    for (const secret of JSON.parse(read('secrets'))) assert.not.ok((all + xml).includes(secret))
  }
})

const withoutScript =
  spawnSync('script', ['--version']).status === 0 ? '' : "util-linux's script is not installed"

test.unless(withoutScript)('a terminal is shown the progress', async () => {
  const line = [process.execPath, MAIN, 'conform', '--only', 'tamper/field,tamper/path', ...adapter()].join(
    ' ',
  )
  const { stdout } = await execute('script', ['-qec', line, '/dev/null'], { env: { TERM: 'xterm' } })
  assert.match(stdout, '1/2 tamper/path')
})

test.run()
