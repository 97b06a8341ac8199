#!/usr/bin/env node
import { readFileSync } from 'node:fs'
import { SignatureError } from '../errors.js'
import { quote } from '../explain/hint.js'
import { base } from './base.js'
import { inFlags } from './flags.js'
import { HELP, OVERVIEW } from './help.js'
import { keygen } from './keygen.js'
import { MISUSE, misuse, print, printJson } from './output.js'
import { sign } from './sign.js'
import { verify } from './verify.js'

const COMMANDS = { keygen, sign, verify, base }
const isCommand = (name = ''): name is keyof typeof COMMANDS => Object.hasOwn(COMMANDS, name)
const isHelp = (argument?: string): boolean => argument === '--help' || argument === '-h'

async function run([name, ...rest]: string[]): Promise<number> {
  const topic = name === 'help' ? rest[0] : name
  if (name === 'help' || isHelp(name) || rest.some(isHelp)) {
    print((isCommand(topic) ? HELP[topic] : OVERVIEW).split('\n'))
    return 0
  }
  if (name === '--version') {
    print([JSON.parse(readFileSync(new URL('../../package.json', import.meta.url), 'utf8')).version])
    return 0
  }
  if (name === undefined) {
    print(OVERVIEW.split('\n'), process.stderr)
    return MISUSE
  }
  if (!isCommand(name))
    misuse(`${quote(name)} is not a command: use keygen, sign, verify or base, then its flags`)
  return COMMANDS[name](rest)
}

// A reader such as `head` may leave early; any other failure to write must not pass for success.
process.stdout.on('error', ({ code }: NodeJS.ErrnoException) => code === 'EPIPE' || process.exit(MISUSE))

const args = process.argv.slice(2)
process.exitCode = await run(args).catch((error: Error) => {
  const message = inFlags(error.message.replaceAll('\n', ' '))
  const code = error instanceof SignatureError ? error.code : 'misuse'
  if (args.includes('--json')) printJson({ ok: false, error: { code, message } })
  print([`httpseal: ${message}`], process.stderr)
  return MISUSE
})
