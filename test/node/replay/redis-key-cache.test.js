import { execFileSync } from 'node:child_process'
import { remoteKeySet } from 'httpseal/jwks'
import { redisKeyCache } from 'httpseal/redis'
import { Cluster } from 'ioredis'
import { createClient, createCluster } from 'redis'
import * as assert from 'uvu/assert'
import { misuse, withLog } from '../../support/helpers.js'
import { edKey, setOf } from '../../support/key-server.js'
import { HOST, withRedis } from '../../support/redis-servers.js'
import { absent } from '../../support/servers.js'
import { suite } from '../../support/suite.js'

const test = suite('Redis key cache')
const withServer = test.unless(absent('redis-server'))

withServer('processes with either client share a fetch, until one forgets it', () =>
  withRedis(async ({ server }) => {
    const { port, cli } = await server()
    const set = JSON.stringify({ ...(await setOf(await edKey('a'))), note: 'é\n☃' })
    const run = (kind, ...rest) =>
      execFileSync(process.execPath, ['test/support/redis-key-app.js', kind, port, set, ...rest], {
        encoding: 'utf8',
      }).trim()
    assert.equal([run('redis'), run('ioredis'), run('redis')], ['a 1', 'a 0', 'a 0'])
    const name = cli('keys', '*')
    assert.match(name, /^app:httpseal:key:\S+$/)
    const seconds = Number(cli('ttl', name))
    assert.ok(seconds > 0 && seconds <= 300)
    cli('append', name, 'damage')
    assert.equal([run('ioredis', 'forget'), cli('dbsize'), run('redis')], ['a 1', '0', 'a 1'])
  }),
)

withServer('it works on a cluster', () =>
  withRedis(async ({ cluster, defer }) => {
    const [{ port }] = await cluster()
    const first = new Cluster([{ host: HOST, port }], { lazyConnect: true })
    const second = createCluster({ rootNodes: [{ socket: { host: HOST, port } }] })
    defer(() => first.disconnect())
    defer(() => second.destroy())
    await Promise.all([first.connect(), second.connect()])
    const [writer, reader] = [redisKeyCache(first), redisKeyCache(second)]
    for (const id of 'abcdef') {
      await writer.set(id, id, 60)
      assert.is(await reader.get(id), id)
      await writer.delete(id)
      assert.is(await reader.get(id), undefined)
    }
  }),
)

withServer('the key is fetched when Redis has gone', () =>
  withRedis(async ({ server, defer }) => {
    const { port, stop } = await server()
    const client = await createClient({ socket: { host: HOST, port } })
      .on('error', () => {})
      .connect()
    defer(() => client.destroy())
    await stop()
    const set = await setOf(await edKey('a'))
    const keys = remoteKeySet('https://keys.example/', {
      fetch: () => Response.json(set),
      cache: redisKeyCache(client),
    })
    assert.is((await withLog(() => keys({ params: { keyid: 'a' } }))).keyid, 'a')
  }),
)

test('checks its client and options', async () => {
  await misuse(() => redisKeyCache({}), /client/)
  await misuse(() => redisKeyCache(() => {}, { timeout: 0 }), /timeout/)
})

test.run()
