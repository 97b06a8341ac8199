// examples/tenants.ts, compiled by tsc and served on loopback, with a real SQLite database.
import { spawnSync } from 'node:child_process'
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { resolve } from 'node:path'
import { pathToFileURL } from 'node:url'
import { exportPublicJwk, generateKey, signRequest } from 'httpseal'
import sqlite from 'node-sqlite3-wasm'
import * as assert from 'uvu/assert'
import { withLog } from '../../support/helpers.js'
import { withHandler } from '../../support/servers.js'
import { suite } from '../../support/suite.js'

const test = suite('multi-tenant example')

const ORIGIN = 'https://api.example'
// Inside the package, so that the example can import it by name.
const FOLDER = '.scratch/tenants'
const TSC_FLAGS = '--ignoreConfig --strict --skipLibCheck --module nodenext --types node'.split(' ')

const source = readFileSync('examples/tenants.ts', 'utf8')
const [tea, teaNext, coffee] = await Promise.all([
  generateKey('ed25519', { keyid: 'tea-1' }),
  generateKey('ed25519', { keyid: 'tea-2' }),
  generateKey('rsa-pss-sha512', { keyid: 'coffee-1' }),
])

function compile(name, code) {
  mkdirSync(FOLDER, { recursive: true })
  writeFileSync(`${FOLDER}/${name}.ts`, code)
  const args = ['node_modules/typescript/bin/tsc', ...TSC_FLAGS, `${FOLDER}/${name}.ts`]
  return spawnSync(process.execPath, args, { encoding: 'utf8' })
}

let example

function loadExample() {
  if (!example) {
    const { status, stdout } = compile('tenants', source)
    assert.is(status, 0, stdout)
    example = import(pathToFileURL(resolve(FOLDER, 'tenants.js')))
  }
  return example
}

/** Runs `use(send, database)`. `send` delivers a plain request as a proxy for the public origin would. */
async function withApi(use) {
  const { createApi, SCHEMA } = await loadExample()
  const database = new sqlite.Database()
  database.exec(SCHEMA)
  database.run("INSERT INTO tenants (id, name) VALUES (1, 'Tea Ltd'), (2, 'Coffee Ltd')")
  for (const [key, tenant] of [
    [tea, 1],
    [teaNext, 1],
    [coffee, 2],
  ]) {
    database.run('INSERT INTO keys VALUES (?, ?, ?)', [
      key.keyid,
      tenant,
      JSON.stringify(await exportPublicJwk(key)),
    ])
  }
  try {
    await withHandler(createApi(database, ORIGIN).fetch, (local) => {
      async function send({ url, ...init }) {
        const response = await fetch(local + new URL(url).pathname, init)
        const text = await response.text()
        return { status: response.status, ...(text && JSON.parse(text)) }
      }
      return use(send, database)
    })
  } finally {
    database.close()
  }
}

const sign = (key, method, path, body) =>
  signRequest({ method, url: ORIGIN + path, headers: {}, body }, { key })
const order = (key, item) => sign(key, 'POST', '/orders', JSON.stringify({ item }))
const list = (key) => sign(key, 'GET', '/orders')

test('tsc knows the members of an account', () => {
  const { stdout } = compile('misspelt', source.replaceAll('account.name', 'account.nmae'))
  assert.match(stdout, "Property 'nmae' does not exist on type 'Tenant'")
})

test('each tenant gets its own orders, with either of its keys, also when all call at once', () =>
  withApi(async (send) => {
    const signers = Array(10).fill([tea, coffee]).flat()
    const requests = await Promise.all(signers.map((key) => order(key, key.keyid)))
    await Promise.all(requests.map(send))
    const items = (key) => Array(10).fill(key.keyid)
    assert.equal(await send(await list(teaNext)), { status: 200, tenant: 'Tea Ltd', items: items(tea) })
    assert.equal(await send(await list(coffee)), { status: 200, tenant: 'Coffee Ltd', items: items(coffee) })
    assert.is((await send(await order(tea, 7))).status, 400)
  }))

test("naming another tenant's key does not get its account", () =>
  withApi(async (send) => {
    const posing = await list({ alg: tea.alg, keyid: coffee.keyid, sign: tea.sign })
    const refusal = await send(posing)
    assert.is(refusal.code, 'bad_signature')
    assert.equal(await send(await list({ alg: tea.alg, keyid: "' OR 1 --", sign: tea.sign })), refusal)
    assert.is((await send(await signRequest(posing, { key: tea }))).tenant, 'Tea Ltd')
  }))

test('a replay, a changed body and a request for another host are refused', () =>
  withApi(async (send, database) => {
    const request = await order(tea, 'sencha')
    assert.is((await send({ ...request, body: '{"item":"gold"}' })).code, 'digest_mismatch')
    assert.is((await send(request)).status, 201)
    assert.is((await send(request)).code, 'replayed')
    const elsewhere = { method: 'GET', url: 'https://other.example/orders', headers: {} }
    assert.is((await send(await signRequest(elsewhere, { key: tea }))).code, 'bad_signature')
    assert.equal(database.all('SELECT tenant, item FROM orders'), [{ tenant: 1, item: 'sencha' }])
  }))

test('a revoked key and a suspended tenant are refused at once', () =>
  withApi(async (send, database) => {
    assert.is((await send(await sign(coffee, 'DELETE', '/keys/tea-1'))).status, 404)
    assert.is((await send(await list(tea))).status, 200)
    assert.is((await send(await sign(teaNext, 'DELETE', '/keys/tea-1'))).status, 204)
    assert.is((await send(await list(tea))).code, 'bad_signature')
    database.run('UPDATE tenants SET suspended = 1 WHERE id = 2')
    assert.is((await send(await list(coffee))).code, 'rejected')
  }))

test('a database that fails is a 503, and is logged', () =>
  withApi(async (send, database) => {
    database.exec('DROP TABLE keys')
    await withLog(async (logged) => {
      assert.is((await send(await list(tea))).status, 503)
      assert.match(logged[0].cause.message, 'no such table')
    })
  }))

test.run()
