// Times as text. `Date.parse` guesses, and each runtime guesses differently, so only the stated forms are taken.

/** The first Unix second that neither form can state, since both have four digits for the year. */
export const YEAR_10000 = 253402300800

const MILLISECONDS_PER_SECOND = 1000
const MONTHS = ['Jan', 'Feb', 'Mar', 'Apr', 'May', 'Jun', 'Jul', 'Aug', 'Sep', 'Oct', 'Nov', 'Dec']

/** RFC 3339 section 5.6. */
const TIMESTAMP =
  /^(?<local>\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d)(?:\.\d{1,9})?(?<zone>Z|[+-](?:[01]\d|2[0-3]):[0-5]\d)$/

/** RFC 9110 section 5.6.7, with the liberties of RFC 5322 that senders take: no weekday, a short day, a zone. */
const HTTP_DATE =
  /^(?:[A-Z][a-z]{2,8}, )?(?<day>\d\d?)[ -](?<month>[A-Z][a-z]{2})[ -](?<year>\d{4}|\d\d) (?<time>[\d:]{8}) (?:GMT|UTC|(?<zoneHours>[+-]\d\d)(?<zoneMinutes>\d\d))$/

/** The obsolete form of C's `asctime`, from the same section. */
const ASCTIME = /^[A-Z][a-z]{2} (?<month>\w{3}) {1,2}(?<day>\d\d?) (?<time>[\d:]{8}) (?<year>\d{4})$/

/** Writing a time back shows a day or an hour that does not exist. */
function isOnCalendar(local: string): boolean {
  const date = new Date(`${local}Z`)
  return !Number.isNaN(date.getTime()) && date.toISOString().startsWith(local)
}

/** Unix seconds from an RFC 3339 timestamp; `undefined` if it is none. */
export function parseTimestamp(text: string): number | undefined {
  const { local, zone } = TIMESTAMP.exec(text)?.groups ?? {}
  if (!local || !isOnCalendar(local)) {
    return undefined
  }
  return Date.parse(local + zone) / MILLISECONDS_PER_SECOND
}

/** In UTC, and without a fraction. */
export function serializeTimestamp(seconds: number): string {
  return new Date(seconds * MILLISECONDS_PER_SECOND).toISOString().replace('.000', '')
}

/** Unix seconds from an HTTP date; `undefined` if it is none. */
export function parseHttpDate(text: string): number | undefined {
  const parts = (HTTP_DATE.exec(text) ?? ASCTIME.exec(text))?.groups
  if (!parts) {
    return undefined
  }
  const { day = '', month = '', year = '', time, zoneHours = '+00', zoneMinutes = '00' } = parts
  const fullYear = year.length === 2 ? `20${year}` : year
  // An unknown name becomes month 00, which is on no calendar.
  const monthNumber = `${MONTHS.indexOf(month) + 1}`
  const date = `${fullYear}-${monthNumber.padStart(2, '0')}-${day.padStart(2, '0')}`
  return parseTimestamp(`${date}T${time}${zoneHours}:${zoneMinutes}`)
}

export function serializeHttpDate(seconds: number): string {
  return new Date(seconds * MILLISECONDS_PER_SECOND).toUTCString()
}
