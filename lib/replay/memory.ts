import { fail } from '../errors.js'
import { checkArgument, checkOptions, currentTime } from '../options.js'
import type { NonceStore } from './store.js'

/**
 * A nonce store for one process. It holds `capacity` live nonces (default 100,000), and when full
 * it refuses with `unavailable` rather than forget one.
 */
export function memoryNonceStore(options: { capacity?: number } = {}): NonceStore {
  checkOptions(options, { capacity: 'number' })
  const { capacity = 100_000 } = options
  checkArgument(Number.isInteger(capacity) && capacity > 0, 'capacity', 'a whole number, 1 or more')
  const live = new Set<string>()
  const byLastSecond = new Map<number, string[]>()
  let earliest = Infinity

  function expire(now: number): void {
    earliest = Infinity
    for (const [until, ids] of byLastSecond) {
      if (until >= now) earliest = Math.min(earliest, until)
      else {
        for (const id of ids) live.delete(id)
        byLastSecond.delete(until)
      }
    }
  }

  return {
    claim(id, until, now = currentTime()) {
      checkArgument(until >= 0, 'until', 'Unix seconds')
      if (earliest < now) expire(now)
      if (live.has(id)) return false
      if (live.size >= capacity)
        fail('unavailable', `The nonce store is full (${capacity}): raise its capacity`)
      live.add(id)
      byLastSecond.get(until)?.push(id) ?? byLastSecond.set(until, [id])
      earliest = Math.min(earliest, until)
      return true
    },
  }
}
