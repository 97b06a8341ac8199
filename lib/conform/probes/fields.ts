// RFC 9421 section 2.1: HTTP fields.
import type { ProbeTable } from '../table.js'

const FIELDS: ProbeTable = {
  section: 'RFC 9421 2.1',
  title: 'HTTP fields',
  valid: {
    field: {
      about: 'A field is covered under its name in lower case',
      introduces: 'a field of our choice',
      headers: ['X-Example: One'],
      covers: ['"x-example": One'],
    },
    'field-name-case': {
      about: 'A field is found in any letter case',
      control: 'field',
      headers: ['x-EXAMPLE: One'],
    },
    'field-empty': {
      about: 'An empty field has an empty value, after the colon and the space',
      control: 'field',
      headers: ['X-Example: '],
      covers: ['"x-example": '],
    },
    'field-outer-whitespace': {
      about: 'Spaces and tabs around a value are stripped',
      control: 'field',
      headers: ['X-Example:   \tOne \t'],
    },
    'field-inner-whitespace': {
      about: 'Whitespace within a value stays',
      control: 'field',
      headers: ['X-Example: a=1,    b=2,c=(a   b)'],
      covers: ['"x-example": a=1,    b=2,c=(a   b)'],
    },
    'field-inner-tab': {
      about: 'A tab within a value stays',
      control: 'field',
      headers: ['X-Example: a\tb'],
      covers: ['"x-example": a\tb'],
    },
    'field-punctuation': {
      about: 'Quotes, backslashes and escapes in a value stay',
      control: 'field',
      headers: ['X-Example: "a\\"b": %2F;c'],
      covers: ['"x-example": "a\\"b": %2F;c'],
    },
    'field-lines': {
      about: 'The lines of a field are joined in order, by a comma and a space',
      control: 'field',
      headers: ['X-Example: b', 'X-Between: 1', 'X-Example: a'],
      covers: ['"x-example": b, a'],
    },
    'field-lines-case': {
      about: 'Lines whose names differ in letter case are one field',
      control: 'field-lines',
      headers: ['X-Example: b', 'x-example: a'],
    },
    'field-lines-whitespace': {
      about: 'Each line is stripped before the lines are joined',
      control: 'field-lines',
      headers: ['X-Example: b  ', 'X-Example:    a'],
    },
    'field-lines-equal': {
      about: 'A line that is repeated counts twice',
      control: 'field-lines',
      headers: ['X-Example: a', 'X-Example: a'],
      covers: ['"x-example": a, a'],
    },
    'field-folded': {
      about: 'Obsolete line folding becomes one space',
      control: 'field',
      isForLibraries: true,
      headers: ['X-Example: Obsolete\r\n    line folding.'],
      covers: ['"x-example": Obsolete line folding.'],
    },
    'field-cookie-lines': {
      about: 'The lines of Cookie are joined by a comma too, where HTTP/2 would join them by a semicolon',
      control: 'field-lines',
      level: 'observed',
      headers: ['Cookie: a=1', 'Cookie: b=2'],
      covers: ['"cookie": a=1, b=2'],
    },
    'field-uncovered': {
      about: 'A field that is not covered has no effect, whatever its bytes',
      control: 'field',
      headers: ['X-Example: One', 'X-Other: caf\xc3\xa9'],
    },
  },
  invalid: {
    'field-absent': {
      about: 'A covered field is absent, and was signed as empty',
      control: 'field',
      slip: 'It takes an absent field for an empty one',
      headers: [],
      covers: ['"x-example": '],
    },
    'field-absent-no-line': {
      about: 'A covered field is absent, and has no line in the base',
      control: 'field',
      ops: ['verify'],
      slip: 'It leaves an absent field out of the base',
      headers: [],
      covers: ['"x-example"'],
    },
    'field-upper-case': {
      about: 'A component name has upper-case letters',
      control: 'field',
      covers: ['"X-Example": One'],
    },
    'field-upper-case-lowered': {
      about: 'A component name was signed in lower case, and is listed in upper case',
      control: 'field',
      ops: ['verify'],
      editsAfterSigning: ['"x-example"', '"X-Example"'],
    },
    'field-non-ascii': {
      about: 'A value that is not ASCII is covered without ;bs',
      control: 'field',
      headers: ['X-Example: caf\xc3\xa9'],
      covers: ['"x-example": caf\xc3\xa9'],
    },
    'field-non-ascii-recoded': {
      about: 'A value that is not ASCII was signed as UTF-8',
      control: 'field',
      ops: ['verify'],
      headers: ['X-Example: caf\xe9'],
      covers: ['"x-example": caf\xc3\xa9'],
    },
    'field-newline': {
      about: 'A value holds a newline, which would forge a line of the base',
      control: 'field',
      isForLibraries: true,
      headers: ['X-Example: One\n"x-role": admin'],
      covers: ['"x-example": One\n"x-role": admin'],
    },
  },
  tamper: {
    field: { about: 'A covered field is changed', control: 'field', headers: ['X-Example: Two'] },
    'field-case': {
      about: "A covered value's letter case is changed",
      control: 'field',
      slip: 'It puts values in lower case',
      covers: ['"x-example": one'],
    },
    'field-removed': { about: 'A covered field is removed', control: 'field', headers: [] },
    'field-line-appended': {
      about: 'A line is added after a covered field',
      control: 'field',
      slip: 'It reads only the first line of a field',
      headers: ['X-Example: One', 'X-Example: Two'],
    },
    'field-line-prepended': {
      about: 'A line is added before a covered field',
      control: 'field',
      slip: 'It reads only the last line of a field',
      headers: ['X-Example: Two', 'X-Example: One'],
    },
    'field-lines-swapped': {
      about: 'The lines of a covered field are swapped',
      control: 'field-lines',
      slip: 'It sorts the lines of a field',
      covers: ['"x-example": a, b'],
    },
    'field-lines-no-space': {
      about: 'The lines of a field were signed with a bare comma between them',
      control: 'field-lines',
      slip: 'It joins lines without the space',
      covers: ['"x-example": b,a'],
    },
    'field-whitespace-added': {
      about: 'Whitespace is added within a covered value',
      control: 'field-inner-whitespace',
      slip: 'It collapses whitespace within a value',
      covers: ['"x-example": a=1, b=2,c=(a b)'],
    },
    'field-after-passing': {
      about: 'A signature that has passed once is sent again with a changed field',
      control: 'field',
      slip: 'It remembers that a signature passed, and not for which message',
      again: { headers: ['X-Example: Two'] },
    },
  },
}

// Priority is a registered Dictionary (RFC 9218), so a server can know its type without being told.
const PRIORITY = { priority: 'dictionary' } as const

const STRICT: ProbeTable = {
  section: 'RFC 9421 2.1.1',
  title: 'Strict serialization',
  valid: {
    sf: {
      about: ';sf covers a Structured Field that is already in strict form',
      control: 'field',
      introduces: 'sf',
      fieldTypes: PRIORITY,
      headers: ['Priority: u=1'],
      covers: ['"priority";sf: u=1'],
    },
    'sf-whitespace': {
      about: ';sf writes whitespace in its strict form',
      control: 'sf',
      headers: ['Priority: a=1,    b=2;x=1;y=2,   c=(a   b   c)'],
      covers: ['"priority";sf: a=1, b=2;x=1;y=2, c=(a b c)'],
    },
    'sf-lines': {
      about: ';sf combines the lines into one Dictionary',
      control: 'sf',
      headers: ['Priority: u=1,a=2', 'Priority: i'],
      covers: ['"priority";sf: u=1, a=2, i'],
    },
    'sf-values': {
      about: ';sf writes each value in its strict form',
      control: 'sf',
      headers: ['Priority: i=?1, a=1.50, b=007, c="x,  y"'],
      covers: ['"priority";sf: i, a=1.5, b=7, c="x,  y"'],
    },
    'sf-whole-decimal': {
      about: ';sf keeps a whole Decimal apart from an Integer',
      control: 'sf',
      headers: ['Priority: a=1.0'],
      covers: ['"priority";sf: a=1.0'],
    },
    'sf-list': {
      about: ';sf covers a List, whose members may repeat',
      control: 'sf',
      isForLibraries: true,
      fieldTypes: { 'example-list': 'list' },
      headers: ['Example-List: a,a,   b;  q=1'],
      covers: ['"example-list";sf: a, a, b;q=1'],
    },
    'sf-item': {
      about: ';sf covers an Item',
      control: 'sf',
      isForLibraries: true,
      fieldTypes: { 'example-item': 'item' },
      headers: ['Example-Item: 5;  a=?1'],
      covers: ['"example-item";sf: 5;a'],
    },
    'sf-and-raw': {
      about: 'One field is covered with ;sf and without it',
      control: 'sf',
      headers: ['Priority: u=1,i'],
      covers: ['"priority": u=1,i', '"priority";sf: u=1, i'],
    },
  },
  invalid: {
    'sf-malformed': {
      about: ';sf covers a value that cannot be parsed',
      control: 'sf',
      headers: ['Priority: u=1, =('],
      covers: ['"priority";sf: u=1, =('],
    },
    'sf-unknown-type': {
      about: ';sf covers a field whose type nobody has stated',
      control: 'sf',
      slip: "It guesses a field's type",
      headers: ['X-Untyped: a'],
      covers: ['"x-untyped";sf: a'],
    },
  },
  tamper: {
    sf: { about: 'A field that is covered with ;sf is changed', control: 'sf', headers: ['Priority: u=2'] },
    'sf-ignored': {
      about: 'A field was signed as it stands, in spite of ;sf',
      control: 'sf-whitespace',
      slip: 'It ignores ;sf',
      covers: ['"priority";sf: a=1,    b=2;x=1;y=2,   c=(a   b   c)'],
    },
  },
}

const MEMBERS: ProbeTable = {
  section: 'RFC 9421 2.1.2',
  title: 'Dictionary members',
  valid: {
    key: {
      about: ';key covers the value of one member',
      control: 'field',
      introduces: 'key',
      fieldTypes: PRIORITY,
      headers: ['Priority: a=1, b=2;x=1;y=2, c=(a   b    c), d'],
      covers: ['"priority";key="a": 1'],
    },
    'key-parameters': {
      about: "A member's parameters are part of its value",
      control: 'key',
      covers: ['"priority";key="b": 2;x=1;y=2'],
    },
    'key-inner-list': {
      about: 'An Inner List is written in its strict form',
      control: 'key',
      covers: ['"priority";key="c": (a b c)'],
    },
    'key-boolean': {
      about: 'A member without a value is ?1',
      control: 'key',
      covers: ['"priority";key="d": ?1'],
    },
    'key-string': {
      about: 'A String keeps its quotes and commas',
      control: 'key',
      headers: ['Priority: a="x, b=\\"y\\"", b=2'],
      covers: ['"priority";key="a": "x, b=\\"y\\""'],
    },
    'key-order': {
      about: 'Several members are covered, in another order than the field has',
      control: 'key',
      headers: ['Priority: a=1, b=2'],
      covers: ['"priority";key="b": 2', '"priority";key="a": 1'],
    },
    'key-lines': {
      about: 'A member is found in a later line',
      control: 'key',
      headers: ['Priority: b=2', 'Priority: a=1'],
    },
  },
  invalid: {
    'key-absent': {
      about: ';key names a member that is absent',
      control: 'key',
      covers: ['"priority";key="z": '],
    },
    'key-twice': {
      about: 'One member is covered twice',
      control: 'key',
      covers: ['"priority";key="a": 1', '"priority";key="a": 1'],
    },
    'key-token': {
      about: ';key is a Token, and not a String',
      control: 'key',
      covers: ['"priority";key=a: 1'],
    },
    'key-malformed': {
      about: ';key names a member of a field that cannot be parsed',
      control: 'key',
      headers: ['Priority: a=1, =('],
    },
  },
  tamper: {
    key: { about: 'A covered member is changed', control: 'key', headers: ['Priority: a=2'] },
    'key-overridden': {
      about: 'A later member of the same name replaces the covered one',
      control: 'key',
      slip: 'It takes the first member of a name, where a Dictionary keeps the last',
      headers: ['Priority: a=1', 'Priority: a=2'],
    },
    'key-parameter-added': {
      about: 'A parameter is added to a covered member',
      control: 'key',
      slip: "It drops a member's parameters",
      headers: ['Priority: a=1;x=1'],
    },
  },
}

const BINARY: ProbeTable = {
  section: 'RFC 9421 2.1.3',
  title: 'Binary-wrapped fields',
  valid: {
    bs: {
      about: ';bs wraps a line as one Byte Sequence, commas and all',
      control: 'field',
      introduces: 'bs',
      headers: ['Example-Header: value, with, lots, of, commas'],
      covers: ['"example-header";bs: :dmFsdWUsIHdpdGgsIGxvdHMsIG9mLCBjb21tYXM=:'],
    },
    // Whatever stands in front of a server's verifier may join the lines (RFC 9110 section 5.3).
    'bs-lines': {
      about: ';bs wraps each line by itself',
      control: 'bs',
      introduces: ';bs over several lines',
      headers: ['Example-Header: value, with, lots', 'Example-Header: of, commas'],
      covers: ['"example-header";bs: :dmFsdWUsIHdpdGgsIGxvdHM=:, :b2YsIGNvbW1hcw==:'],
    },
    'bs-whitespace': {
      about: ';bs strips a line before it wraps it',
      control: 'bs',
      headers: ['Example-Header:   value, with, lots, of, commas  '],
    },
    'bs-non-ascii': {
      about: ';bs wraps bytes that are not ASCII as they were sent',
      control: 'bs',
      headers: ['Example-Header: caf\xc3\xa9'],
      covers: ['"example-header";bs: :Y2Fmw6k=:'],
    },
    'bs-empty': {
      about: ';bs wraps an empty line',
      control: 'bs',
      headers: ['Example-Header: '],
      covers: ['"example-header";bs: ::'],
    },
  },
  invalid: {
    'bs-with-sf': {
      about: ';bs and ;sf are given together',
      control: 'bs',
      fieldTypes: PRIORITY,
      headers: ['Priority: u=1'],
      covers: ['"priority";bs;sf: :dT0x:'],
    },
    'bs-with-key': {
      about: ';bs and ;key are given together',
      control: 'bs',
      fieldTypes: PRIORITY,
      headers: ['Priority: u=1'],
      covers: ['"priority";key="u";bs: 1'],
    },
  },
  tamper: {
    bs: {
      about: 'A field that is covered with ;bs is changed',
      control: 'bs',
      headers: ['Example-Header: value'],
    },
    'bs-line-split': {
      about: 'A line that is covered with ;bs is split in two',
      control: 'bs-lines',
      slip: 'It joins the lines before it wraps them',
      covers: ['"example-header";bs: :dmFsdWUsIHdpdGgsIGxvdHMsIG9mLCBjb21tYXM=:'],
    },
  },
}

const TRAILERS: ProbeTable = {
  section: 'RFC 9421 2.1.4',
  title: 'Trailer fields',
  valid: {
    tr: {
      about: ';tr covers a trailer',
      control: 'field',
      introduces: 'tr',
      body: true,
      headers: ['Trailer: X-Example'],
      trailers: ['X-Example: One'],
      covers: ['"x-example";tr: One'],
    },
    'tr-and-header': {
      about: 'A header and a trailer of one name are covered apart',
      control: 'tr',
      headers: ['Trailer: X-Example', 'X-Example: Two'],
      covers: ['"x-example": Two', '"x-example";tr: One'],
    },
  },
  invalid: {
    'tr-only-header': {
      about: ';tr covers a field that is only a header',
      control: 'tr',
      slip: 'It ignores ;tr',
      headers: ['X-Example: One'],
      trailers: [],
    },
    'tr-missing': {
      about: 'A field that is only a trailer is covered without ;tr',
      control: 'tr',
      slip: 'It merges the trailers into the headers',
      covers: ['"x-example": One'],
    },
  },
  tamper: {
    tr: { about: 'A covered trailer is changed', control: 'tr', trailers: ['X-Example: Two'] },
    'tr-combined': {
      about: 'A header and a trailer of one name were signed as one value',
      control: 'tr-and-header',
      slip: 'It merges the trailers into the headers',
      covers: ['"x-example": Two, One'],
    },
  },
}

export const FIELD_TABLES = [FIELDS, STRICT, MEMBERS, BINARY, TRAILERS]
