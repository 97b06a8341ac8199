import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { request as httpsRequest } from 'node:https'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { signRequest, verifyResponse } from 'httpseal'
import * as assert from 'uvu/assert'
import { frameworks } from '../../support/frameworks.js'
import { secret } from '../../support/helpers.js'
import { absent, freePort, untilListening, withServer } from '../../support/servers.js'
import { suite } from '../../support/suite.js'

const test = suite('nginx')

/** Runs `use(send)` while nginx ends TLS on `port` in front of `upstream`. */
async function withProxy(port, upstream, use) {
  const cwd = mkdtempSync(join(tmpdir(), 'nginx-'))
  const certificate =
    'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key.pem -out cert.pem -subj /CN=test -addext subjectAltName=IP:127.0.0.1'
  execFileSync('openssl', certificate.split(' '), { cwd, stdio: 'ignore' })
  const paths = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map(
    (name) => `${name}_temp_path ${name};`,
  )
  writeFileSync(
    join(cwd, 'nginx.conf'),
    `daemon off; master_process off; pid nginx.pid; events {}
    http { access_log off; ${paths.join(' ')}
      server { listen 127.0.0.1:${port} ssl; ssl_certificate cert.pem; ssl_certificate_key key.pem;
        location / { proxy_pass ${upstream}; proxy_set_header X-Forwarded-Proto https; proxy_set_header X-Forwarded-Host $http_host; } } }`,
  )
  const nginx = spawn('nginx', ['-p', cwd, '-c', 'nginx.conf', '-e', 'stderr'], { stdio: 'inherit' })
  try {
    await untilListening(port)
    return await use(async ({ url, method, headers, body }) => {
      const [response] = await once(
        httpsRequest(url, { method, headers, ca: readFileSync(join(cwd, 'cert.pem')) }).end(body),
        'response',
      )
      return {
        status: response.statusCode,
        headers: response.headers,
        body: Buffer.concat(await response.toArray()),
      }
    })
  } finally {
    nginx.kill('SIGKILL')
    rmSync(cwd, { recursive: true })
  }
}

for (const [name, make] of Object.entries(frameworks)) {
  test.unless(absent('nginx'))(`${name} behind TLS needs origin, and passes with it`, async () => {
    const key = await secret()
    for (const pinned of [true, false]) {
      const port = await freePort()
      const origin = `https://127.0.0.1:${port}`
      const message = {
        method: 'POST',
        url: `${origin}/api/echo?a=%2F`,
        headers: { 'content-type': 'application/json' },
        body: '{}',
      }
      const request = await signRequest(message, {
        key,
        components: ['@method', '@target-uri', 'host', 'content-digest'],
      })
      const server = await make({ verify: { key, origin: pinned ? origin : undefined }, sign: { key } })
      const response = await withServer(server, (upstream) =>
        withProxy(port, upstream, (send) => send(request)),
      )
      assert.is(response.status, pinned ? 200 : 401)
      if (pinned) await verifyResponse(response, { key, request })
    }
  })
}

test.run()
