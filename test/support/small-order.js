// The Ed25519 points of small order, derived from the curve of RFC 8032 section 5.1.
const P = 2n ** 255n - 19n
const L = 2n ** 252n + 27742317777372353535851937790883648493n

const mod = (number) => ((number % P) + P) % P

function power(base, exponent) {
  let result = 1n
  for (const bit of exponent.toString(2)) {
    result = mod(result * result * (bit === '1' ? base : 1n))
  }
  return result
}

const divide = (a, b) => mod(a * power(mod(b), P - 2n))
const D = divide(-121665n, 121666n)

/** Section 5.1.3. `undefined` if no point has this y. */
function pointAt(y) {
  const square = divide(y * y - 1n, D * y * y + 1n)
  const root = power(square, (P + 3n) / 8n)
  const x = [root, mod(root * power(2n, (P - 1n) / 4n))].find((x) => mod(x * x) === square)
  return x === undefined ? undefined : { x, y }
}

function add(a, b) {
  const product = D * a.x * b.x * a.y * b.y
  return { x: divide(a.x * b.y + b.x * a.y, 1n + product), y: divide(a.y * b.y + a.x * b.x, 1n - product) }
}

function multiply(point, scalar) {
  let result = { x: 0n, y: 1n }
  for (const bit of scalar.toString(2)) {
    result = add(result, result)
    if (bit === '1') result = add(result, point)
  }
  return result
}

/** The group has 8L points, so L times any point has an order that divides 8. */
function pointOfOrderEight() {
  for (let y = 2n; ; y++) {
    const point = pointAt(y) && multiply(pointAt(y), L)
    if (point && multiply(point, 4n).y !== 1n) return point
  }
}

const littleEndian = (number) =>
  Uint8Array.from({ length: 32 }, (_, index) => Number((number >> BigInt(8 * index)) & 255n))

let encodings

/** Every 32 bytes that a lenient decoder takes for one of the eight points: y or y + p, with either sign bit. */
export function smallOrderEncodings() {
  if (!encodings) {
    const generator = pointOfOrderEight()
    const ys = new Set(Array.from({ length: 8 }, (_, index) => multiply(generator, BigInt(index)).y))
    encodings = [...ys]
      .flatMap((y) => (y + P < 2n ** 255n ? [y, y + P] : [y]))
      .flatMap((y) => [y, y + 2n ** 255n])
      .map(littleEndian)
  }
  return encodings
}

/** Signatures that need no private key: R is the neutral point and S is 0, or R is the base point and S is 1. */
export const forgeries = () => [
  Uint8Array.of(...littleEndian(1n), ...littleEndian(0n)),
  Uint8Array.of(...littleEndian(divide(4n, 5n)), ...littleEndian(1n)),
]

/** Whether one of them passes for any of 64 messages. Under a lenient verifier, about one in eight does, or more. */
export async function canBeForged(verify) {
  for (let count = 0; count < 64; count++) {
    for (const signature of forgeries()) {
      if (await verify(Uint8Array.of(count), signature)) return true
    }
  }
  return false
}
