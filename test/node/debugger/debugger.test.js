// The debugger page's logic, without a browser. test/runtimes/debugger.test.js drives the page itself.
import { createHmac } from 'node:crypto'
import { readFileSync } from 'node:fs'
import * as assert from 'uvu/assert'
import { toAdvice } from '../../../dist/debugger/advice.js'
import { findDifference } from '../../../dist/debugger/difference.js'
import {
  createFailingExample,
  createSigningExample,
  createWorkingExample,
} from '../../../dist/debugger/examples.js'
import { CHOICES, SETTING_LABELS } from '../../../dist/debugger/form.js'
import { inspect } from '../../../dist/debugger/inspect.js'
import { Latest } from '../../../dist/debugger/latest.js'
import { findList } from '../../../dist/debugger/settings.js'
import { signForm } from '../../../dist/debugger/sign.js'
import { listMoments } from '../../../dist/debugger/times.js'
import { suite } from '../../support/suite.js'
import { files } from '../../support/vector-files.js'

const test = suite('debugger')

const example = (name) => readFileSync(`examples/cli/${name}`, 'utf8')
const ORDER = { message: example('order.http'), key: example('public.pem'), now: '1790000000' }
const SECRET = { key: 'a secret that both sides of this test know', keyType: 'secret-text', keyid: 'k' }
const GET = 'GET /a?x=1&y=2 HTTP/1.1\nHost: api.example\nPriority: u=1, i\n\n'

const titleOf = async (form) => (await inspect(form)).headline.title
const coversOf = ({ listing }) => listing.messageRows.map(({ cover }) => cover)
const sourcesOf = ({ listing }) => listing.baseRows.map(({ sources }) => sources)
const actionsOf = ({ hints }) => hints.flatMap(({ actions }) => actions)
const act = (form, { setting, value }) => ({ ...form, [setting]: value })

async function signed(form) {
  const report = await signForm({ ...SECRET, ...form })
  assert.is(report.headline.title, 'Signed', report.headline.detail.text)
  return report.signed
}

test('the working example is valid, and each line of its base is tied to its source', async () => {
  const report = await inspect(await createWorkingExample())
  assert.is(report.headline.tone, 'valid')
  assert.equal(sourcesOf(report), [[0], [1], [0], [0], [3], [4, 7], [5]])
  const [yes, no, own] = ['covered', 'not covered', 'signature']
  assert.equal(coversOf(report), [yes, yes, no, yes, yes, own, own, yes])
  assert.equal(report.coverage.uncovered, ['@scheme', 'user-agent'])
  assert.is(report.coverage.isProven, true)
})

test("the failing example is cured by its hint's action", async () => {
  const form = await createFailingExample()
  const report = await inspect(form)
  assert.is(report.headline.detail.code, 'bad_signature')
  assert.is(report.coverage.isProven, false)
  assert.equal(report.comparison.theirs, { same: '"@path": /', rest: 'v1/orders' })
  assert.match(report.hints[1].text, 'The signature verifies over theirs.')
  const cured = await inspect(act(form, actionsOf(report)[0]))
  assert.equal([cured.headline.tone, cured.comparison, cured.hints], ['valid', 'same', []])
})

test('an old capture passes as of its own time, and is never called valid', async () => {
  const form = { ...ORDER, now: '' }
  const old = await inspect(form)
  assert.is(old.headline.detail.code, 'expired')
  assert.equal(actionsOf(old)[0], { text: 'Set Clock to 1790000000', setting: 'now', value: '1790000000' })
  const then = act(form, old.times.action)
  const { headline, times } = await inspect(then)
  assert.is(headline.tone, 'partial')
  assert.not.match(JSON.stringify(headline), /valid/i)
  assert.is(await titleOf(act(then, times.action)), 'Refused')
  assert.is(await titleOf({ ...then, message: form.message.replace('tea', 'rum') }), 'Refused')
})

test('with an origin set, the Host line is not the source of @authority', async () => {
  const form = { ...ORDER, message: example('proxied.http') }
  const report = await inspect(act(form, actionsOf(await inspect(form))[0]))
  assert.is(report.headline.tone, 'partial')
  assert.equal([sourcesOf(report)[1], coversOf(report)[1]], [[], 'not covered'])
})

test('a copy that has lost the body is incomplete', async () => {
  const { headline, listing } = await inspect({ ...ORDER, message: example('curl-v.txt') })
  assert.equal([headline.tone, headline.title], ['partial', 'Incomplete'])
  assert.match(listing.messageRows.at(-1).text, 'does not hold the body')
})

test('of a HAR file, Entry chooses the message', async () => {
  const { fields } = await signed({ message: GET })
  const headers = fields
    .split('\n')
    .map((line) => ({ name: line.split(':')[0], value: line.replace(/^\S+ /, '') }))
  const entries = ['/a?x=1&y=2', '/b'].map((path) => ({
    request: { method: 'GET', url: `https://api.example${path}`, httpVersion: 'HTTP/1.1', headers },
  }))
  const form = { ...SECRET, message: JSON.stringify({ log: { entries } }) }
  const report = await inspect(form)
  assert.is(report.headline.tone, 'valid')
  assert.equal(actionsOf(report), [{ text: 'Go to Entry', setting: 'entry' }])
  assert.is(await titleOf({ ...form, entry: '2', side: 'request' }), 'Refused')
})

test('without a usable key there is no verdict, but there is a base', async () => {
  for (const [changes, title] of [
    [{ key: ' \n' }, 'Add a key'],
    [{ key: 'not a key' }, 'The key cannot be read'],
    [{ keyType: 'secret-text' }, 'The key cannot be read'],
    [{ key: 'ab'.repeat(32) }, 'The key cannot be read'],
  ]) {
    const { headline, listing, coverage } = await inspect({ ...ORDER, ...changes })
    assert.equal([headline.title, listing.baseRows.length, coverage.isProven], [title, 7, false])
  }
})

test('a mistake is reported with the label of its control', async () => {
  assert.is(await titleOf({}), 'Paste a message')
  for (const [changes, text] of [
    [{ message: 'hello' }, /line/],
    [{ maxAge: 'soon' }, '“Maximum age” must be a whole number'],
    [{ origin: 'nowhere' }, '“Origin”'],
    [{ entry: '3' }, '“Entry” must be from 1 to 1'],
    [{ fieldTypes: 'a=b' }, '“Field types” must be pairs'],
    [{ request: GET }, 'goes with a response'],
    [{ request: 'HTTP/1.1 200 OK\n\n' }, 'holds a response'],
    [{ request: 'hello' }, 'Under “Its request”'],
  ]) {
    const { headline } = await inspect({ ...ORDER, ...changes })
    assert.is(headline.tone, 'unreadable')
    assert.match(headline.detail.text, text)
  }
})

test('a key that cannot be read gets a button for each setting under which it can', async () => {
  const rsa = files.rfc9421.keys['test-key-rsa'].publicPem
  const stating = (alg) => ORDER.message.replace(';keyid=', `;alg="${alg}";keyid=`)
  for (const [changes, values] of [
    [{ key: 'a secret!' }, ['secret-text']],
    [
      { key: 'ab'.repeat(32) },
      ['secret-text', 'secret-base64', 'secret-hex', 'ed25519-public', 'ed25519-seed'],
    ],
    [{ keyType: 'secret-text' }, ['']],
    [{ alg: 'PS256' }, ['']],
    [{ key: rsa }, ['rsa-v1_5-sha256', 'rsa-pss-sha512']],
    [{ key: rsa, message: stating('rsa-pss-sha512') }, ['rsa-pss-sha512']],
    // What is public is never offered as a secret, whatever the message states.
    [{ key: 'ssh-ed25519 AAAA', message: stating('hmac-sha256') }, [undefined]],
    [{ key: '{"type":"Person"}' }, [undefined]],
    [{ key: rsa, message: stating('hmac-sha256') }, ['rsa-v1_5-sha256', 'rsa-pss-sha512']],
  ]) {
    const { headline, hints } = await inspect({ ...ORDER, ...changes })
    assert.equal(
      headline.detail.actions.map(({ value }) => value),
      values,
      JSON.stringify(changes),
    )
    assert.equal(hints, [])
  }
  const { headline } = await signForm({ message: GET, key: 'a secret!' })
  assert.is(headline.detail.actions[0].text, 'Set Key type to Secret: text')
})

test('a list may have the brackets of Signature-Input or of a program, or be none', () => {
  for (const [required, items] of [
    ['("@method" "@query-param";name="a)")', ['@method', '"@query-param";name="a)"']],
    ['sig1=("@method" "date");created=1', ['@method', 'date']],
    ['[\'@method\', "date"]', ['@method', 'date']],
    ['(request-target)', ['(request-target)']],
    ['(request-target) host (created)', ['(request-target)', 'host', '(created)']],
    ['()', []],
    ['None', []],
    ['"none"', ['none']],
    [' ', undefined],
  ]) {
    assert.equal(findList({ required }, 'required'), items)
  }
  assert.throws(() => findList({ required: '("@method"' }, 'required'), /both of its brackets/)
})

test("a hint's button has the value where that is known, and no text names a library option", async () => {
  assert.equal(actionsOf(await inspect({ ...ORDER, pathPrefix: '/x' })), [
    { text: 'Clear Path prefix', setting: 'pathPrefix', value: '' },
  ])
  const { actions } = toAdvice('import the key with “Algorithm” rsa-pss-sha512 and “Salt length” 190.')
  assert.equal(
    actions.map(({ value }) => value),
    ['rsa-pss-sha512', '190'],
  )
  assert.match((await inspect({ ...ORDER, label: 'other' })).hints[0].text, 'The settings ask')
  for (const [changes, text] of [
    [{ tag: 'é' }, '“Tag” must be printable ASCII'],
    [{ format: 'cavage', keyid: '' }, '“Key id” must be set in the cavage format'],
  ]) {
    assert.is((await signForm({ ...SECRET, message: GET, ...changes })).headline.detail.text, text)
  }
})

test('an unsigned message is listed without any claim of cover', async () => {
  const report = await inspect({ message: GET })
  assert.is(report.headline.detail.code, 'missing_signature')
  assert.equal(coversOf(report), [undefined, undefined, undefined])
})

test('a part of a line counts as partly covered, and an absent field is marked', async () => {
  const components = '@method, @path @query-param;name="x" priority;key="u"'
  const { verifying, capture } = await signed({ message: GET, components, fieldTypes: 'priority=dictionary' })
  const form = { ...verifying, required: '@method' }
  const report = await inspect(form)
  assert.is(report.headline.tone, 'valid')
  assert.equal(coversOf(report).slice(0, 3), ['partly covered', 'not covered', 'partly covered'])
  const { listing } = await inspect({ ...form, message: capture.replace(/^priority.*\r\n/im, '') })
  assert.equal(listing.baseRows[3], { text: '"priority";key="u": (absent)', isAbsent: true, sources: [] })
})

test("signing gives RFC 9421's base, and node:crypto's HMAC of it", async () => {
  const { base, fields } = await signed({
    message: GET,
    components: '@target-uri',
    now: '5',
    expiresIn: '9',
    tag: 't',
  })
  assert.match(base, /^"@target-uri": https:\/\/api.example\/a\?x=1&y=2\n"@signature-params": .*created=5;/)
  assert.match(base, ';expires=14')
  assert.match(base, ';tag="t"')
  assert.match(fields, `signature: sig1=:${createHmac('sha256', SECRET.key).update(base).digest('base64')}:`)
})

test('a signed message goes to the verifier with the public key alone', async () => {
  const { verifying } = (await signForm(await createSigningExample())).signed
  assert.not.ok('d' in JSON.parse(verifying.key))
  assert.is(await titleOf(verifying), 'Valid')
  assert.is((await signForm({ message: GET })).headline.tone, 'waiting')
  assert.is((await signForm(ORDER)).headline.title, 'The message cannot be signed')
})

test("a response's base is tied to the lines of its request", async () => {
  const message = `HTTP/1.1 200 OK\n\n${'x'.repeat(700)}`
  const { verifying } = await signed({ message, request: GET })
  const report = await inspect(verifying)
  assert.is(report.headline.tone, 'valid')
  const { baseRows, messageRows } = report.listing
  const { sources } = baseRows.find(({ text }) => text.startsWith('"@method";req'))
  assert.equal(messageRows[sources[0]], { text: 'GET /a?x=1&y=2', req: true, cover: 'covered' })
  assert.ok(messageRows.some(({ text }) => text.endsWith('(700 bytes in all)')))
  assert.match((await inspect({ ...verifying, request: '' })).headline.detail.text, 'Its request')
})

test('a URL without a Host is the source of the origin, and a trailer is told from a header', async () => {
  const fields = { headers: [['x-sum', '1']], trailers: [['x-sum', '2']] }
  const message = JSON.stringify({ method: 'GET', url: 'https://api.example/a', ...fields })
  const { fields: added, verifying } = await signed({ message, components: '@method @target-uri x-sum;tr' })
  const headers = [...fields.headers, ...added.split('\n').map((line) => line.split(/: (.*)/, 2))]
  const report = await inspect({ ...verifying, message: JSON.stringify({ ...JSON.parse(message), headers }) })
  assert.is(report.headline.tone, 'valid')
  assert.equal(sourcesOf(report), [[0], [0], [4], [2]])
  assert.equal(coversOf(report), ['covered', 'not covered', 'signature', 'signature', 'covered'])
})

test('the cavage format is signed, recognized and verified', async () => {
  const { verifying } = await signed({ message: GET, format: 'cavage' })
  const unsure = { ...verifying, format: '' }
  const report = await inspect(act(unsure, actionsOf(await inspect(unsure))[0]))
  assert.is(report.headline.tone, 'valid')
  assert.equal(coversOf(report).slice(0, 3), ['covered', 'covered', 'not covered'])
  assert.is(coversOf(report).at(-1), 'signature')
})

test('a value that a hint has cut or escaped is not offered', () => {
  for (const value of ["'/long...'", "'/a\\tb'"]) {
    const { actions } = toAdvice(`set “Path prefix” to ${value}.`)
    assert.equal(actions, [{ text: 'Go to Path prefix', setting: 'pathPrefix' }])
  }
})

test('times are put in words', () => {
  const [created, expires] = listMoments({ created: 1_618_884_473, expires: 1_618_895_273 }, 1_618_884_474)
  assert.match(created.date, /^20 Apr 2021\D+02:07:53 UTC$/)
  assert.equal([created.distance, expires.distance], ['1 second before the clock', '3 hours after the clock'])
  const dates = listMoments({ created: 999_999_999_999_999 }, 0).map(({ date }) => date)
  assert.equal(dates, ['999999999999999, which is no date', 'Not stated'])
})

test('a difference in line ends is found', () => {
  const ours = { same: 'c', rest: '' }
  assert.equal(findDifference('ab\nc', 'ab\nc\n'), {
    line: 2,
    column: 2,
    ours,
    theirs: { same: 'c', rest: '\n' },
  })
  assert.is(findDifference('a\nb', 'a\r\nb').theirs.rest, '\r')
})

test('slow work never overwrites newer work, and cancelled work has no effect', async () => {
  const latest = new Latest()
  const used = []
  const use = (result) => used.push(result)
  let finish
  const slow = latest.run(
    () =>
      new Promise((resolve) => {
        finish = resolve
      }),
    use,
  )
  await latest.run(async () => 'new', use)
  finish('old')
  await slow
  const cancelled = latest.run(async () => 'cancelled', use)
  latest.cancel()
  await cancelled
  assert.equal(used, ['new'])
})

test('the page has each label that a hint uses, and the licence of each package in its script', () => {
  const page = readFileSync('dist/debugger.html', 'utf8')
  const markup = page.slice(0, page.indexOf('<script'))
  for (const [name, label] of Object.entries(SETTING_LABELS)) {
    assert.match(
      markup,
      new RegExp(`${label}\\W+(input|label>\\s+<select) id="${name}"|id="${name}".*\\s+${label}`),
    )
  }
  for (const [shown, value] of Object.values(CHOICES).flatMap((choices) => [...choices])) {
    assert.match(markup, `<option value="${value}">${shown}</option>`)
  }
  const packages = new Set(
    [...page.matchAll(/^\/\/ node_modules\/((?:@[^/]+\/)?[^/]+)/gm)].map(([, name]) => name),
  )
  assert.ok(packages.has('jose'))
  for (const name of [...packages, 'httpseal']) {
    assert.match(markup, new RegExp(`<h2>${name} [^<]+</h2><pre>[^<]*Permission is hereby granted`))
  }
})

test.run()
