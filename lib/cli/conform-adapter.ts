// The process of a library's adapter, for `httpseal conform -- COMMAND`.
import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process'
import type { ProbeReply } from '../conform/implementation.js'
import type { AdapterProcess } from '../conform/library.js'
import { quotePeer, redactPeer } from '../conform/redact.js'
import { quote } from '../explain/hint.js'
import { describeSystemError } from './files.js'
import { print } from './output.js'

export interface AdapterOptions {
  /** For each answer. */
  readonly seconds: number
  /** Passes the adapter's standard error on. Otherwise only its last line is shown, with an error. */
  readonly showsLog: boolean
}

/** A new process may have to load or compile, so its first answer may take this many times as long. */
const START_ALLOWANCE = 4
const LONGEST_OUTPUT = 1024 * 1024
const KEPT_LOG = 4096
/** How long a process gets to end by itself, and its pipes to give their last bytes. */
const GRACE_MILLISECONDS = 500
const ENDING_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const
const HAS_PROCESS_GROUPS = process.platform !== 'win32'

/** One life of the adapter. */
class AdapterChild {
  readonly #child: ChildProcessWithoutNullStreams
  readonly #closed: Promise<void>
  #output = ''
  #log = ''
  #hasAnswered = false
  #isKilled = false
  /** Why no more lines will come. */
  #end?: string
  #onChange = () => {}

  constructor([program = '', ...args]: readonly string[], { showsLog }: AdapterOptions) {
    // In a process group of its own, so that whatever it starts can be ended with it.
    const child = spawn(program, args, { detached: HAS_PROCESS_GROUPS })
    this.#child = child
    // A write to a process that has gone is reported as its exit.
    child.stdin.on('error', () => {})
    child.stdout.setEncoding('utf8').on('data', (text: string) => this.#takeOutput(text))
    child.stderr.setEncoding('utf8').on('data', (text: string) => {
      this.#log = (this.#log + text).slice(-KEPT_LOG)
      if (showsLog) {
        const lines = redactPeer(text).trimEnd().split('\n')
        print(
          lines.map((line) => `adapter: ${line}`),
          process.stderr,
        )
      }
    })
    child.on('error', (error) =>
      this.#finish(`Cannot start ${quote(program)}: ${describeSystemError(error)}`),
    )
    child.on('exit', () => this.kill())
    this.#closed = new Promise((resolve) => {
      child.on('close', (status, signal) => {
        this.#finish(`The adapter ended with ${signal ?? `status ${status}`}${this.#describeLog()}`)
        resolve()
      })
    })
  }

  #takeOutput(text: string): void {
    this.#output += text
    if (this.#output.length > LONGEST_OUTPUT) {
      this.#output = ''
      this.#child.stdout.destroy()
      this.#finish('The adapter printed more than 1 MiB at once')
    }
    this.#onChange()
  }

  #finish(reason: string): void {
    this.#end ??= reason
    this.#onChange()
  }

  #describeLog(): string {
    const log = redactPeer(this.#log).trim()
    return log && `. Its log ends: ${quotePeer(log.slice(-250))}`
  }

  /** Empty lines are passed over. */
  #takeLine(): string | undefined {
    const text = this.#output.trimStart()
    const end = text.indexOf('\n')
    this.#output = text.slice(end + 1)
    return end < 0 ? undefined : text.slice(0, end)
  }

  exchange(question: string, secondsForEach: number): Promise<string | ProbeReply> {
    const seconds = secondsForEach * (this.#hasAnswered ? 1 : START_ALLOWANCE)
    return new Promise((resolve) => {
      const settle = (result: string | ProbeReply) => {
        clearTimeout(timer)
        this.#onChange = () => {}
        resolve(result)
      }
      const timer = setTimeout(() => {
        const detail = `The adapter wrote no whole line within ${seconds} seconds. Does it flush its output?`
        this.kill()
        settle({ kind: 'timeout', detail })
      }, seconds * 1000)
      this.#onChange = () => {
        const line = this.#takeLine()
        if (line !== undefined) {
          this.#hasAnswered = true
          settle(line)
        } else if (this.#end) {
          settle({ kind: 'error', detail: this.#end })
        }
      }
      this.#child.stdin.write(`${question}\n`)
      this.#onChange()
    })
  }

  /** Only once, since the system may give an ended group's number to another. */
  kill(): void {
    const { pid } = this.#child
    if (pid === undefined || this.#isKilled) {
      return
    }
    this.#isKilled = true
    try {
      process.kill(HAS_PROCESS_GROUPS ? -pid : pid, 'SIGKILL')
    } catch {
      // All of the group have ended already.
    }
  }

  async #waitForClose(): Promise<void> {
    let timer: NodeJS.Timeout | undefined
    await Promise.race([
      this.#closed,
      new Promise((resolve) => (timer = setTimeout(resolve, GRACE_MILLISECONDS))),
    ])
    clearTimeout(timer)
  }

  /** The end of its input lets an adapter finish in its own way, as by writing coverage data. */
  async stop(): Promise<void> {
    const { stdin, stdout, stderr } = this.#child
    stdin.end()
    await this.#waitForClose()
    this.kill()
    // A process that has left the group may still hold the pipes.
    for (const pipe of [stdin, stdout, stderr]) {
      pipe.destroy()
    }
    await this.#waitForClose()
  }
}

/** Runs `use`, and ends the adapter afterwards, also if this process is told to end. */
export async function withAdapter<Result>(
  command: readonly string[],
  options: AdapterOptions,
  use: (adapter: AdapterProcess) => Promise<Result>,
): Promise<Result> {
  let child: AdapterChild | undefined
  const adapter: AdapterProcess = {
    exchange(line) {
      child ??= new AdapterChild(command, options)
      return child.exchange(line, options.seconds)
    },
    async stop() {
      await child?.stop()
      child = undefined
    },
  }
  const kill = () => child?.kill()
  function killAndEnd(signal: NodeJS.Signals): void {
    kill()
    process.kill(process.pid, signal)
  }
  process.on('exit', kill)
  for (const signal of ENDING_SIGNALS) {
    process.once(signal, killAndEnd)
  }
  try {
    return await use(adapter)
  } finally {
    await adapter.stop()
    process.off('exit', kill)
    for (const signal of ENDING_SIGNALS) {
      process.off(signal, killAndEnd)
    }
  }
}
