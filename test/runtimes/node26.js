// Finds the newest Node that the suite runs on, and installs conda-forge's build if there is none.
import { spawnSync } from 'node:child_process'
import { existsSync } from 'node:fs'
import { fileURLToPath } from 'node:url'

const VERSION = '26.10.0'
const folder = fileURLToPath(new URL(`node_modules/.node-${VERSION}`, import.meta.url))

/** The path of the program. `NODE26` names one that is already on the machine. */
export function findNode26() {
  if (process.env.NODE26) return process.env.NODE26
  const program = `${folder}/bin/node`
  if (!existsSync(program)) install()
  return program
}

function install() {
  const args = ['create', '--yes', '--quiet', '--prefix', folder]
  const source = ['--override-channels', '--channel', 'conda-forge', `nodejs=${VERSION}`]
  const { status, error } = spawnSync('micromamba', [...args, ...source], { stdio: 'inherit' })
  if (status !== 0) {
    throw new Error('micromamba did not install Node 26. Install micromamba, or set NODE26 to a Node 26.', {
      cause: error,
    })
  }
}
