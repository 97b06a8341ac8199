// How long a new Node process takes to load a library, import an Ed25519 key and verify its first request.
import { execFileSync } from 'node:child_process'
import { fileURLToPath } from 'node:url'
import { importKey, signRequest } from '../dist/index.js'
import { median, table } from './measure.js'
import { ED25519, ED25519_PRIVATE } from './served/job.js'

const RUNS = 21

const key = await importKey(ED25519_PRIVATE, { keyid: 'k' })
const request = await signRequest({ method: 'GET', url: 'https://api.example/orders', headers: {} }, { key })

// Each runs in a folder from which its package resolves by name, as it does for a user.
const PROGRAMS = {
  httpseal: {
    folder: '..',
    code: `const { importKey, verifyRequest } = await import('httpseal')
      await verifyRequest(request, { key: await importKey(jwk) })`,
  },
  'http-message-signatures': {
    folder: '.',
    code: `const { createVerifier, httpbis } = (await import('http-message-signatures')).default
      const { createPublicKey } = await import('node:crypto')
      const verify = createVerifier(createPublicKey({ key: jwk, format: 'jwk' }), 'ed25519')
      if (!(await httpbis.verifyMessage({ keyLookup: async () => ({ verify }) }, request))) process.exit(1)`,
  },
}

function timeProgram({ folder, code }) {
  const source = `const { request, jwk } = ${JSON.stringify({ request, jwk: ED25519 })}
    const start = performance.now()
    ${code}
    console.log(performance.now() - start)`
  const cwd = fileURLToPath(new URL(folder, import.meta.url))
  return Number(execFileSync(process.execPath, ['--input-type=module', '-e', source], { cwd }))
}

const times = Object.fromEntries(Object.keys(PROGRAMS).map((name) => [name, []]))
for (let run = 0; run < RUNS; run++) {
  for (const [name, program] of Object.entries(PROGRAMS)) times[name].push(timeProgram(program))
}
table(
  'Cold start on Node, ms',
  Object.entries(times).map(([library, all]) => ({ library, least: Math.min(...all), median: median(all) })),
)
