// The blocks of IANA's special-purpose address registries that can lead into the verifier's own network.

function isPrivateV4([a = 0, b = 0, c = 0]: number[]): boolean {
  return (
    a === 0 ||
    a === 10 ||
    a === 127 ||
    a >= 224 ||
    (a === 100 && b >> 6 === 1) ||
    (a === 169 && b === 254) ||
    (a === 172 && b >> 4 === 1) ||
    (a === 192 && (b === 168 || (b === 0 && c === 0))) ||
    (a === 198 && b >> 1 === 9)
  )
}

// Only 2000::/3 is global, and in it 6to4 and Teredo wrap an IPv4 address.
const isPrivateV6 = (host: string): boolean =>
  !/^\[[23][\da-f]{3}:/.test(host) || /^\[(2002|2001:0?):/.test(host)

/** `hostname` is a `URL`'s, which has brought every spelling of an address into one form. */
export function isPrivateHost(hostname: string): boolean {
  const host = hostname.replace(/\.$/, '')
  if (host[0] === '[') return isPrivateV6(host)
  if (/^[\d.]+$/.test(host)) return isPrivateV4(host.split('.').map(Number))
  return /(^|\.)localhost$/.test(host)
}
