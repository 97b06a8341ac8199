// Which IP addresses are on the public internet, by IANA's special-purpose address registries.
import { isIP } from 'node:net'
import ipaddr from 'ipaddr.js'

/** RFC 4291 section 2.5.5.2. */
const IPV4_MAPPED = '::ffff:0:0/96'
/** RFC 6052 section 2.1. On a network that has only IPv6, every IPv4 server has such an address. */
const NAT64 = '64:ff9b::/96'
/** The only block from which IANA assigns global IPv6 addresses. */
const GLOBAL_IPV6 = '2000::/3'

/** What ipaddr.js calls an address that is in none of the special-purpose blocks. */
const ORDINARY = 'unicast'
const IPV4_BYTES = 4

function isInBlock(address: ipaddr.IPv6, block: string): boolean {
  return address.match(ipaddr.IPv6.parseCIDR(block))
}

function isPublicIpv6(address: ipaddr.IPv6): boolean {
  if (isInBlock(address, IPV4_MAPPED) || isInBlock(address, NAT64)) {
    const embedded = new ipaddr.IPv4(address.toByteArray().slice(-IPV4_BYTES))
    return embedded.range() === ORDINARY
  }
  return isInBlock(address, GLOBAL_IPV6) && address.range() === ORDINARY
}

/** Whether the text is a public IP address. One that stands for an IPv4 address is judged as that address. */
export function isPublicAddress(text: string): boolean {
  if (isIP(text) === 4) {
    return ipaddr.IPv4.parse(text).range() === ORDINARY
  }
  // `URL` refuses a zone, and rewrites a dotted ending: ipaddr.js would take `::1.2.3.4` for a mapped address.
  const url = `http://[${text}]`
  if (isIP(text) !== 6 || !URL.canParse(url)) {
    return false
  }
  return isPublicIpv6(ipaddr.IPv6.parse(toBareHost(new URL(url))))
}

/** A URL's host without its port, and without the brackets around an IPv6 address. */
export function toBareHost({ hostname }: URL): string {
  return hostname.startsWith('[') ? hostname.slice(1, -1) : hostname
}
