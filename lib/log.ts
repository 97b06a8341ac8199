// What the server's operator is told.

/** Shows an error to the server's operator. */
export type Log = (error: unknown) => void

export function logToConsole(error: unknown): void {
  console.error('httpseal:', error)
}

const MILLISECONDS_IN_MINUTE = 60_000

/** It is shared by all guards, since a program may make a new one for each request. */
let lastLoggedAt = Number.NEGATIVE_INFINITY

/** Logs what may be the server's fault, but what a stranger can cause too. */
export function logOnceAMinute(error: unknown, log: Log): void {
  const now = Date.now()
  // The clock may have been set back.
  if (Math.abs(now - lastLoggedAt) >= MILLISECONDS_IN_MINUTE) {
    lastLoggedAt = now
    log(error)
  }
}
