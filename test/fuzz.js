// The property tests, for longer and from a new seed. A failure prints the seed: repeat it with FUZZ_SEED.
process.env.FUZZ_RUNS ??= '20000'
process.env.FUZZ_SEED ??= String(Date.now() % 2 ** 31)
console.log(`FUZZ_RUNS=${process.env.FUZZ_RUNS} FUZZ_SEED=${process.env.FUZZ_SEED}`)
process.argv.push('properties')
await import('./run.js')
