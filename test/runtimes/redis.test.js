// The Redis store through a function, with the client that Bun has built in.
import { execFileSync } from 'node:child_process'
import { fileURLToPath } from 'node:url'
import * as assert from 'uvu/assert'
import { HOST, withRedis } from '../support/redis-servers.js'
import { absent } from '../support/servers.js'
import { suite } from '../support/suite.js'
import { commands, env } from './hosts.js'

const test = suite('redis on Bun')

test.unless(absent('redis-server'))("Bun's own client claims a nonce once", () =>
  withRedis(async (setup) => {
    const server = await setup.server()
    const source = `import { RedisClient } from 'bun'
      import { redisNonceStore } from 'httpseal/redis'
      const client = new RedisClient('redis://${HOST}:${server.port}')
      const send = ([command, ...args]) => client.send(command, args)
      const sendTwice = (args) => send(args).then(() => send(args))
      const claim = (sender, id) => redisNonceStore(sender, { timeout: 20000 }).claim(id, 1060, 1000)
      console.log(await claim(send, 'a'), await claim(send, 'a'), await claim(sendTwice, 'b'), await claim(sendTwice, 'b'))
      client.close()`
    const cwd = fileURLToPath(new URL('../..', import.meta.url))
    const output = execFileSync(commands.bun[0], ['--no-install', '-e', source], {
      cwd,
      env,
      encoding: 'utf8',
    })
    assert.is(output.trim(), 'true false true false')
    assert.is(server.cli('exists', 'httpseal:a', 'httpseal:b'), '2')
  }),
)

test.run()
