// `Date.parse` guesses, and each runtime guesses differently. These read only the stated forms.

/** The first Unix second that neither form can state. */
export const YEAR_10000 = 253402300800

const TIMESTAMP = /^(\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d)(?:\.\d{1,9})?(Z|[+-](?:[01]\d|2[0-3]):[0-5]\d)$/

/** Unix seconds from an RFC 3339 timestamp; `undefined` if it is none. */
export function readTimestamp(text: string): number | undefined {
  const [, local, zone] = TIMESTAMP.exec(text) ?? []
  // Writing it back shows a day or an hour that does not exist.
  if (!local || !new Date(`${local}Z`).toJSON()?.startsWith(local)) return undefined
  return Date.parse(local + zone) / 1000
}

const MONTHS = 'JanFebMarAprMayJunJulAugSepOctNovDec'

// RFC 9110 section 5.6.7, with the liberties of RFC 5322 that senders take: no weekday, a short day, a zone.
const HTTP_DATE =
  /^(?:[A-Z][a-z]{2,8}, )?(\d\d?)[ -]([A-Z][a-z]{2})[ -](\d{4}|\d\d) ([\d:]{8}) (?:GMT|UTC|([+-]\d\d)(\d\d))$/
const ASCTIME = /^[A-Z][a-z]{2} (\w{3}) {1,2}(\d\d?) ([\d:]{8}) (\d{4})$/

/** Unix seconds from an HTTP date; `undefined` if it is none. */
export function readHttpDate(text: string): number | undefined {
  const parts = HTTP_DATE.exec(text.replace(ASCTIME, '$2 $1 $4 $3 GMT'))
  if (!parts) return undefined
  const [, day = '', name = '', year = '', time, hours = '+00', minutes = '00'] = parts
  const month = `${MONTHS.indexOf(name) / 3 + 1}`.padStart(2, '0')
  return readTimestamp(
    `${year.padStart(4, '20')}-${month}-${day.padStart(2, '0')}T${time}${hours}:${minutes}`,
  )
}
