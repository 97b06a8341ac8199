// A server's CPU time for each signed JSON POST. Each contender has a process of its own, so that it pays for its own
// garbage and its own compiling. Arguments choose runtimes, and jobs by a part of their name.
import { contentDigest, generateKey, importKey, signatureHeaders } from '../../dist/index.js'
import { median, table } from '../measure.js'
import { orderOf, SIGNING_KEYS } from './job.js'
import { cpuTime, RUNTIMES, send, startServer } from './load.js'

const WARM_UP_ROUNDS = 3
const ROUNDS = Number(process.env.ROUNDS ?? 9)

const CONTENDERS = ['floor', 'peer', 'httpseal', 'takeBody']

const JOBS = [
  { name: '1 kB, HMAC', alg: 'hmac-sha256', size: 1000, count: 3000 },
  { name: '1 kB, Ed25519', alg: 'ed25519', size: 1000, count: 2000 },
  { name: '1 kB, HMAC, nonces', alg: 'hmac-sha256', size: 1000, count: 3000, nonces: true },
  { name: '1 MB, HMAC', alg: 'hmac-sha256', size: 1_000_000, count: 32 },
  { name: 'refusal, HMAC', alg: 'hmac-sha256', size: 1000, count: 3000, forged: true },
]

/** The heads of `count` requests, each with a URL and a nonce of its own. */
async function signHeads(route, key, body, count) {
  const headers = { 'content-type': 'application/json', 'content-digest': await contentDigest(body) }
  const heads = []
  for (let index = 0; index < count; index++) {
    const target = `/${route}/orders/${index}?source=web`
    const request = { method: 'POST', url: `http://api.example${target}`, headers }
    const fields = {
      host: 'api.example',
      accept: '*/*',
      'user-agent': 'bench',
      'content-length': body.length,
      ...headers,
      ...(await signatureHeaders(request, { key, digest: false })),
    }
    const lines = Object.entries(fields).map(([name, value]) => `${name}: ${value}\r\n`)
    heads.push(`POST ${target} HTTP/1.1\r\n${lines.join('')}\r\n`)
  }
  return heads
}

async function runJob(servers, { alg, size, count, nonces, forged }) {
  const body = orderOf(size)
  const key = forged
    ? await generateKey(alg, { keyid: 'k' })
    : await importKey(SIGNING_KEYS[alg], { keyid: 'k' })
  const times = Object.fromEntries(CONTENDERS.map((contender) => [contender, []]))
  const heads = {}
  for (let round = -WARM_UP_ROUNDS; round < ROUNDS; round++) {
    const before = servers.map(({ pid }) => cpuTime(pid))
    for (const { contender, port } of servers) {
      const route = `${alg}.${contender}${nonces ? '+nonces' : ''}`
      if (!heads[contender]) {
        // No contender may be quick by leaving out the digest.
        await send(port, await signHeads(route, key, body, 1), body.replace('tea', 'tin'), 401)
      }
      if (!heads[contender] || nonces) heads[contender] = await signHeads(route, key, body, count)
      await send(port, heads[contender], body, forged ? 401 : 204)
    }
    // The clocks are read once a round, so that what a process does after its turn counts too.
    for (const [index, { contender, pid }] of servers.entries()) {
      if (round >= 0) times[contender].push((cpuTime(pid) - before[index]) / count)
    }
  }
  const shareOf = (contender) => median(times[contender].map((time, round) => time / times.peer[round]))
  const medians = Object.entries(times).map(([contender, all]) => [contender, median(all)])
  return {
    ...Object.fromEntries(medians),
    'httpseal/peer': shareOf('httpseal'),
    'takeBody/peer': shareOf('takeBody'),
  }
}

const chosen = process.argv.slice(2)
const runtimes = RUNTIMES.filter((name) => chosen.includes(name))
const parts = chosen.filter((argument) => !RUNTIMES.includes(argument))
const jobs = JOBS.filter(({ name }) => parts.length === 0 || parts.some((part) => name.includes(part)))

const rows = []
for (const runtime of runtimes.length > 0 ? runtimes : RUNTIMES) {
  const servers = []
  for (const contender of CONTENDERS) servers.push({ contender, ...(await startServer(runtime)) })
  for (const job of jobs) rows.push({ job: job.name, runtime, ...(await runJob(servers, job)) })
  for (const { stop } of servers) stop()
}
const byJob = jobs.flatMap(({ name }) => rows.filter(({ job }) => job === name))
table("The server's CPU time for each request, µs", byJob)
