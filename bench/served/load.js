// Starts a server on loopback, sends it ready-made requests over bare sockets, and reads its CPU time from Linux.
import { spawn } from 'node:child_process'
import { readdirSync, readFileSync } from 'node:fs'
import { connect } from 'node:net'
import { fileURLToPath } from 'node:url'
import { commands, env, startWorker } from '../../test/runtimes/hosts.js'
import { freePort, untilListening } from '../../test/support/servers.js'

const CONNECTIONS = 32
/** Otherwise glibc gives large buffers back in some processes and not in others. */
const STEADY_MALLOC = { MALLOC_MMAP_THRESHOLD_: `${2 ** 25}`, MALLOC_TRIM_THRESHOLD_: `${2 ** 30}` }
const file = (name) => fileURLToPath(new URL(name, import.meta.url))

const PROGRAMS = {
  node: [process.execPath, file('node.js')],
  bun: [...commands.bun, file('deno-or-bun.js')],
  deno: [...commands.deno, '--node-modules-dir=manual', file('deno-or-bun.js')],
}
export const RUNTIMES = [...Object.keys(PROGRAMS), 'workerd']

export async function startServer(runtime) {
  if (runtime === 'workerd') {
    const { origin, pid, stop } = await startWorker(
      `export { default } from ${JSON.stringify(file('worker.js'))}`,
    )
    return { port: Number(new URL(origin).port), pid, stop }
  }
  const port = await freePort()
  const [program, ...args] = PROGRAMS[runtime]
  const child = spawn(program, [...args, `${port}`], {
    env: { ...env, ...STEADY_MALLOC },
    stdio: ['ignore', 'ignore', 'inherit'],
  })
  const stop = () => child.kill('SIGKILL')
  process.once('exit', stop)
  await untilListening(port)
  return { port, pid: child.pid, stop: () => process.off('exit', stop) && stop() }
}

/** The microseconds that all of a process's threads have spent on a CPU. */
export function cpuTime(pid) {
  const nanoseconds = readdirSync(`/proc/${pid}/task`).map((thread) => {
    try {
      return Number.parseInt(readFileSync(`/proc/${pid}/task/${thread}/schedstat`, 'utf8'), 10)
    } catch {
      return 0 // The thread has just ended.
    }
  })
  return nanoseconds.reduce((sum, each) => sum + each) / 1000
}

function isWhole(answer) {
  const headEnd = answer.indexOf('\r\n\r\n')
  if (headEnd < 0) return false
  if (/^transfer-encoding: chunked/im.test(answer)) return answer.endsWith('\r\n0\r\n\r\n')
  return answer.length >= headEnd + 4 + Number(/^content-length: (\d+)/im.exec(answer)?.[1] ?? 0)
}

/** Sends each head with the body, and fails unless every answer has this status. */
export async function send(port, heads, body, status) {
  const waiting = [...heads]
  const connection = () =>
    new Promise((resolve, reject) => {
      const socket = connect(port, '127.0.0.1').setEncoding('latin1')
      let head
      let answer = ''
      function next() {
        answer = ''
        head = waiting.pop()
        if (head) socket.write(head + body, 'latin1')
        else resolve(socket.off('close', reopen).destroy())
      }
      // Deno may close a connection after it has refused a request without reading the body.
      function reopen() {
        if (status !== 401 || !head) return reject(new Error('The server closed a connection'))
        waiting.push(head)
        resolve(connection())
      }
      socket
        .on('connect', next)
        .on('close', reopen)
        .on('error', () => socket.destroy())
      socket.on('data', (text) => {
        answer += text
        if (!isWhole(answer)) return
        if (answer.startsWith(`HTTP/1.1 ${status}`)) next()
        else reject(new Error(`Wanted ${status}, got ${answer}`))
      })
    })
  await Promise.all(Array.from({ length: Math.min(CONNECTIONS, heads.length) }, connection))
}
