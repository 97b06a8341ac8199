// Throwaway Redis servers, clusters and sentinels, on loopback.
import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { sleep } from './helpers.js'
import { freePort, untilListening } from './servers.js'

export const HOST = '127.0.0.1'
const SLOTS = 16384

/** Waits until `condition` gives something true. One that throws is tried again. */
export async function eventually(condition) {
  let cause
  for (let tries = 0; tries < 1200; tries++) {
    try {
      if (await condition()) {
        return
      }
    } catch (error) {
      cause = error
    }
    await sleep(50)
  }
  throw new Error(`This never held: ${condition}`, { cause })
}

/** Runs `use(setup)`, and then ends every server that it started and everything that it gave to `setup.defer`. */
export async function withRedis(use) {
  const cleanups = []
  const defer = (cleanup) => cleanups.unshift(cleanup)

  async function server({ settings = [], flags = [], port: chosenPort } = {}) {
    const port = chosenPort ?? (await freePort())
    const folder = mkdtempSync(join(tmpdir(), 'httpseal-redis-'))
    const file = join(folder, 'redis.conf')
    writeFileSync(file, [`bind ${HOST}`, `port ${port}`, `dir "${folder}"`, ...settings, ''].join('\n'))
    const child = spawn('redis-server', [file, ...flags], { stdio: 'ignore' })
    const exited = once(child, 'exit')
    async function stop() {
      child.kill('SIGKILL')
      await exited
      rmSync(folder, { recursive: true, force: true })
    }
    defer(stop)
    await untilListening(port)
    const cli = (...args) =>
      execFileSync('redis-cli', ['-h', HOST, '-p', port, ...args], { encoding: 'utf8' }).trim()
    return { port, stop, cli }
  }

  /** Three primaries, with a third of the slots each. */
  async function cluster() {
    const nodes = []
    for (let index = 0; index < 3; index++) {
      const bus = await freePort()
      const settings = ['cluster-enabled yes', `cluster-port ${bus}`, `cluster-announce-ip ${HOST}`]
      const node = await server({ settings })
      const firstSlot = (part) => Math.floor((part * SLOTS) / 3)
      node.cli('cluster', 'addslotsrange', firstSlot(index), firstSlot(index + 1) - 1)
      for (const other of nodes) {
        other.cli('cluster', 'meet', HOST, node.port, bus)
      }
      nodes.push(node)
    }
    await eventually(() => nodes.every((node) => node.cli('cluster', 'info').includes('cluster_state:ok')))
    return nodes
  }

  /** One sentinel, which knows the primary as `main`. */
  function sentinel(primary, port) {
    const settings = [
      `sentinel monitor main ${HOST} ${primary.port} 1`,
      'sentinel down-after-milliseconds main 1000',
      'sentinel failover-timeout main 2000',
    ]
    return server({ settings, flags: ['--sentinel'], port })
  }

  try {
    return await use({ server, cluster, sentinel, defer })
  } finally {
    for (const cleanup of cleanups) {
      await cleanup()
    }
  }
}
