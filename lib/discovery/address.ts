// Hosts that can lead into the verifier's own network, by IANA's special-purpose address registries.
// Each function takes the `hostname` of a `URL`, which has brought every spelling of an address into one form.

interface Ipv4Block {
  readonly start: string
  readonly prefixBits: number
}

const LOOPBACK_IPV4_BLOCK: Ipv4Block = { start: '127.0.0.0', prefixBits: 8 }

const PRIVATE_IPV4_BLOCKS: readonly Ipv4Block[] = [
  { start: '0.0.0.0', prefixBits: 8 }, // This network
  { start: '10.0.0.0', prefixBits: 8 }, // Private use
  { start: '100.64.0.0', prefixBits: 10 }, // Carrier-grade NAT
  LOOPBACK_IPV4_BLOCK,
  { start: '169.254.0.0', prefixBits: 16 }, // Link-local
  { start: '172.16.0.0', prefixBits: 12 }, // Private use
  { start: '192.0.0.0', prefixBits: 24 }, // IETF protocol assignments
  { start: '192.168.0.0', prefixBits: 16 }, // Private use
  { start: '198.18.0.0', prefixBits: 15 }, // Benchmarking
  { start: '224.0.0.0', prefixBits: 3 }, // Multicast, reserved and broadcast
]

/** The rest of RFC 6890 section 2.2.2. These are not routed on the internet, and seldom in a private network. */
const UNROUTED_IPV4_BLOCKS: readonly Ipv4Block[] = [
  { start: '192.0.2.0', prefixBits: 24 }, // Documentation
  { start: '192.88.99.0', prefixBits: 24 }, // 6to4 relays
  { start: '198.51.100.0', prefixBits: 24 }, // Documentation
  { start: '203.0.113.0', prefixBits: 24 }, // Documentation
]

const IPV4_BITS = 32
const OCTET_VALUES = 256

const IPV4 = /^[\d.]+$/
/** 2000::/3, the only global block. */
const GLOBAL_IPV6 = /^\[[23][\da-f]{3}:/
/** 6to4 (2002::/16) and Teredo (2001::/32), which lie in the global block and wrap an IPv4 address. */
const TUNNELLED_IPV6 = /^\[(2002|2001:0?):/
/** The rest of section 2.2.3: protocol assignments (2001::/23), and documentation (2001:db8::/32, and now 3fff::/20). */
const UNROUTED_IPV6 = /^\[(2001:(1?[\da-f]{1,2}|db8)|3fff:[\da-f]{0,3}):/
const FINAL_DOT = /\.$/

function toNumber(ipv4: string): number {
  return ipv4.split('.').reduce((sum, octet) => sum * OCTET_VALUES + Number(octet), 0)
}

function isInBlock(ipv4: string, { start, prefixBits }: Ipv4Block): boolean {
  const hostBits = IPV4_BITS - prefixBits
  return toNumber(ipv4) >>> hostBits === toNumber(start) >>> hostBits
}

/** Whether the host is this machine. Names under `localhost` do not count: some systems ask the DNS for them. */
export function isLoopbackHost(hostname: string): boolean {
  if (IPV4.test(hostname)) {
    return isInBlock(hostname, LOOPBACK_IPV4_BLOCK)
  }
  return hostname === 'localhost' || hostname === '[::1]'
}

/** Whether the host is `localhost` or a literal address that is not public. A name is not resolved. */
export function isPrivateHost(hostname: string): boolean {
  const host = hostname.replace(FINAL_DOT, '')
  if (host.startsWith('[')) {
    return !GLOBAL_IPV6.test(host) || TUNNELLED_IPV6.test(host)
  }
  if (IPV4.test(host)) {
    return PRIVATE_IPV4_BLOCKS.some((block) => isInBlock(host, block))
  }
  return host === 'localhost' || host.endsWith('.localhost')
}

/** Whether the host is private, or a literal address in any other of RFC 6890's special-purpose blocks. */
export function isSpecialPurposeHost(hostname: string): boolean {
  if (isPrivateHost(hostname) || UNROUTED_IPV6.test(hostname)) {
    return true
  }
  return IPV4.test(hostname) && UNROUTED_IPV4_BLOCKS.some((block) => isInBlock(hostname, block))
}
