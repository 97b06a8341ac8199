// Where the memory store keeps its nonces. It holds numbers and no strings, so a nonce costs the same
// whatever its length, and cannot keep alive the header that it was cut from.

/** A nonce's id, cut down to 65 bits of its hash. */
export interface HashedId {
  /** Less than `BUCKETS`. */
  readonly bucket: number
  /** Tells the id from the others in its bucket. */
  readonly mark: number
}

/** Three lists of one length, with one position for each nonce. An object for each would double the memory. */
interface Bucket {
  readonly marks: number[]
  readonly untils: number[]
  readonly signers: number[]
  /** The least of `untils`. */
  earliest: number
}

/** Enough that a bucket of a full store is quick to search from end to end. */
export const BUCKETS = 8192

/** Expired nonces are dropped a few buckets at a time, so that no claim waits for all of them. */
const BUCKETS_SWEPT_EACH_SECOND = 256

/** Beyond this many signers, the later ones share counts, or the counts would outgrow the nonces. */
const MOST_OWN_COUNTS = 100_000
const SHARED_COUNTS = 65_536

/** Nonces with their last seconds, and how many each signer has. A signer is a whole number, 0 or more. */
export class NonceTable {
  readonly #buckets = new Map<number, Bucket>()
  readonly #counts = new Map<number, number>()
  #size = 0
  #latestUntil = 0
  #latestDropped = Number.NEGATIVE_INFINITY
  #now = 0
  #nextToSweep = 0
  #leftToSweep = 0

  /** Includes the expired nonces that are not swept yet, as `countOf` does. */
  get size(): number {
    return this.#size
  }

  countOf(signer: number): number {
    return this.#counts.get(this.#countedAs(signer)) ?? 0
  }

  /** Sets the time by which nonces expire, and drops some that have. */
  setTime(now: number): void {
    if (now === this.#now) {
      return
    }
    this.#now = now
    if (now > this.#latestUntil) {
      this.#latestDropped = this.#size > 0 ? this.#latestUntil : this.#latestDropped
      this.#buckets.clear()
      this.#counts.clear()
      this.#size = 0
      return
    }
    this.#leftToSweep = BUCKETS
    for (let swept = 0; swept < BUCKETS_SWEPT_EACH_SECOND; swept++) {
      this.sweepNext()
    }
  }

  /** Whether any expired nonce may be left. */
  get needsSweep(): boolean {
    return this.#leftToSweep > 0
  }

  sweepNext(): void {
    this.#sweep(this.#nextToSweep)
    this.#nextToSweep = (this.#nextToSweep + 1) % BUCKETS
    this.#leftToSweep--
  }

  /** Whether a nonce with this last second may have been dropped already. */
  mayHaveDropped(until: number): boolean {
    return until <= this.#latestDropped
  }

  hasLive(id: HashedId): boolean {
    this.#sweep(id.bucket)
    return this.#buckets.get(id.bucket)?.marks.includes(id.mark) ?? false
  }

  add(id: HashedId, until: number, signer: number): void {
    const bucket = this.#buckets.get(id.bucket) ?? this.#addBucket(id.bucket)
    const countedAs = this.#countedAs(signer)
    bucket.marks.push(id.mark)
    bucket.untils.push(until)
    bucket.signers.push(countedAs)
    bucket.earliest = Math.min(bucket.earliest, until)
    this.#latestUntil = Math.max(this.#latestUntil, until)
    this.#changeCount(countedAs, 1)
  }

  #addBucket(index: number): Bucket {
    const bucket = { marks: [], untils: [], signers: [], earliest: Infinity }
    this.#buckets.set(index, bucket)
    return bucket
  }

  /** A shared count goes by a negative number, which is no signer's own. */
  #countedAs(signer: number): number {
    const hasOwnCount = this.#counts.size < MOST_OWN_COUNTS || this.#counts.has(signer)
    return hasOwnCount ? signer : -1 - (signer % SHARED_COUNTS)
  }

  #changeCount(countedAs: number, change: number): void {
    const count = (this.#counts.get(countedAs) ?? 0) + change
    if (count === 0) {
      this.#counts.delete(countedAs)
    } else {
      this.#counts.set(countedAs, count)
    }
    this.#size += change
  }

  /** Drops a bucket's expired nonces. */
  #sweep(index: number): void {
    const bucket = this.#buckets.get(index)
    if (!bucket || bucket.earliest >= this.#now) {
      return
    }
    const { marks, untils, signers } = bucket
    bucket.earliest = Infinity
    // Going backwards, each nonce that `removeAt` moves has been looked at already.
    for (let position = untils.length - 1; position >= 0; position--) {
      const until = numberAt(untils, position)
      if (until >= this.#now) {
        bucket.earliest = Math.min(bucket.earliest, until)
        continue
      }
      this.#latestDropped = Math.max(this.#latestDropped, until)
      this.#changeCount(numberAt(signers, position), -1)
      removeAt(marks, position)
      removeAt(untils, position)
      removeAt(signers, position)
    }
    if (untils.length === 0) {
      this.#buckets.delete(index)
    }
  }
}

function numberAt(list: readonly number[], position: number): number {
  const value = list[position]
  if (value === undefined) {
    throw new RangeError('The lists of a bucket differ in length')
  }
  return value
}

/** Puts the last number in the place of the one removed. */
function removeAt(list: number[], position: number): void {
  list[position] = numberAt(list, list.length - 1)
  list.length--
}
