import { readdirSync, readFileSync } from 'node:fs'
import { posix } from 'node:path'
import * as assert from 'uvu/assert'
import { suite } from '../support/suite.js'

const test = suite('structure')

const FLOORS = [
  [],
  ['message', 'algorithms'],
  ['rfc9421', 'keys', 'digest'],
  ['sign', 'verify', 'replay'],
  ['formats', 'discovery', 'stream', 'hops'],
  ['client', 'server', 'node', 'lambda', 'workers', 'strip'],
  ['compat'],
  ['protocols'],
  ['api'],
  ['cli', 'conform', 'debugger', 'readers', 'explain'],
]
const floorOf = (path) =>
  path.includes('/') ? FLOORS.findIndex((names) => names.includes(path.split('/')[0])) : 0

const sources = readdirSync('lib', { recursive: true })
  .filter((path) => path.endsWith('.ts'))
  .map((path) => ({ path: path.replaceAll('\\', '/'), text: readFileSync(`lib/${path}`, 'utf8') }))
const using = (pattern) => sources.filter(({ text }) => pattern.test(text)).map(({ path }) => path)

// Biome refuses cycles.
test('imports point only down', () => {
  for (const { path, text } of sources) {
    assert.ok(floorOf(path) >= 0, `${path} is on no floor`)
    for (const [, keyword, from] of text.matchAll(
      /^(import|export) (?:type )?[{*][^']*? from '(\.[^']*)'/gm,
    )) {
      const target = posix.join(posix.dirname(path), from)
      const isEntry = keyword === 'export' && path.endsWith('index.ts')
      assert.ok(isEntry || floorOf(target) <= floorOf(path), `${path} imports ${target}`)
    }
  }
})

test('each dependency stays in its place', () => {
  assert.equal(using(/from 'structured-headers'/), ['message/structured-fields.ts'])
  assert.equal(using(/from '@noble/).sort(), ['replay/memory.ts', 'stream/hasher.ts'])
  assert.equal(using(/from 'ipaddr/), ['node/public-address.ts'])
  assert.equal(
    using(/^import .* from 'node:|^(?! \*).*\bBuffer\b/m).filter(
      (path) => !/^(cli|conform|node)\/|^api\/node\.ts$/.test(path),
    ),
    [],
  )
})

test('each error code is in the table of errors', () => {
  const declared = /SignatureErrorCode =([^/]*)/.exec(readFileSync('lib/errors.ts', 'utf8'))[1].match(/\w+/g)
  assert.equal(
    [...readFileSync('docs/errors.md', 'utf8').matchAll(/^\| `(\w+)`/gm)].map(([, code]) => code),
    declared,
  )
})

test('each type name means one thing', () => {
  const names = sources.flatMap(({ text }) =>
    [...text.matchAll(/^(?:export )?(?:abstract )?(?:type|interface|class) (\w+)/gm)].map(([, name]) => name),
  )
  assert.equal(
    names.filter((name, index) => names.indexOf(name) !== index),
    [],
  )
})

test('the guards and the client name no protocol', () => {
  const naming = using(/signature-(key|agent|error)|\bucp\b|activitypub|bot.auth/i)
  assert.equal(
    naming.filter((path) => /^(server|client|hops|strip)\//.test(path)),
    [],
  )
})

test.run()
