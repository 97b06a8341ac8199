#!/usr/bin/env node
import { readFileSync } from 'node:fs'
import { quote } from '../explain/hint.js'
import { splitAtDashes } from './flags.js'
import { HELP, OVERVIEW } from './help.js'
import { toErrorReport } from './names.js'
import { ExitStatus, misuse, print, printJson } from './output.js'

/** A command's code is loaded only when it runs, which keeps the start quick. */
const COMMANDS = {
  keygen: () => import('./keygen.js'),
  sign: () => import('./sign.js'),
  send: () => import('./send.js'),
  verify: () => import('./verify.js'),
  base: () => import('./base.js'),
  listen: () => import('./listen.js'),
  directory: () => import('./directory.js'),
  conform: () => import('./conform.js'),
}

function isCommand(name = ''): name is keyof typeof COMMANDS {
  return Object.hasOwn(COMMANDS, name)
}

function hasFlag(args: string[], flag: string): boolean {
  const [own] = splitAtDashes(args)
  return own.includes(flag)
}

function readVersion(): string {
  return JSON.parse(readFileSync(new URL('../../package.json', import.meta.url), 'utf8')).version
}

async function run(args: string[]): Promise<number> {
  const [name, ...rest] = args
  if (name === undefined) {
    print(OVERVIEW.split('\n'), process.stderr)
    return ExitStatus.misuse
  }
  if (name === 'help' || hasFlag(args, '--help') || hasFlag(args, '-h')) {
    const topic = name === 'help' ? rest[0] : name
    print((isCommand(topic) ? HELP[topic] : OVERVIEW).split('\n'))
    return ExitStatus.done
  }
  if (name === '--version') {
    print([readVersion()])
    return ExitStatus.done
  }
  if (!isCommand(name)) {
    misuse(`${quote(name)} is not a command: use one of ${Object.keys(COMMANDS).join(', ')}, then its flags`)
  }
  const command = await COMMANDS[name]()
  return command.run(rest)
}

async function runAndReport(args: string[]): Promise<number> {
  try {
    return await run(args)
  } catch (error) {
    const report = toErrorReport(error)
    const message = report.message.replaceAll('\n', ' ')
    if (hasFlag(args, '--json')) {
      printJson({ ok: false, error: { code: report.code, message } })
    }
    print([`httpseal: ${message}`], process.stderr)
    return ExitStatus.misuse
  }
}

// A reader such as `head` may leave early. Any other failure to write must not pass for success.
process.stdout.on('error', ({ code }: NodeJS.ErrnoException) => {
  if (code !== 'EPIPE') {
    process.exit(ExitStatus.misuse)
  }
})

process.exitCode = await runAndReport(process.argv.slice(2))
