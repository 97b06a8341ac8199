// httpseal sign: prints the header lines that sign a request, for curl to send.
import { parseArguments } from './flags.js'
import { ExitStatus, print, printJson } from './output.js'
import { capitalize, createSignature, readRequest, SIGNING_FLAGS } from './signing.js'

export async function run(args: string[]): Promise<number> {
  const { flags, operand } = parseArguments(args, { command: 'sign', flags: SIGNING_FLAGS, operand: 'URL' })
  const { lines } = await createSignature(await readRequest(operand, flags), flags)
  if (flags.json) {
    printJson(Object.fromEntries(lines))
  } else {
    print(lines.map(([name, value]) => `${capitalize(name)}: ${value}`))
  }
  return ExitStatus.done
}
