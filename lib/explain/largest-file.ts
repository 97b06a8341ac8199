// The largest file that the command line and the debugger take. Each holds it whole in memory.
const BYTES_PER_MIB = 1024 * 1024

export const LARGEST_FILE_MIB = 256
export const LARGEST_FILE_BYTES = LARGEST_FILE_MIB * BYTES_PER_MIB
