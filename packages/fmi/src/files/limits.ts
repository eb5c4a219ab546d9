import { InputError } from '@couplet/core';

export const MEBIBYTE = 2 ** 20;
export const MOST_ENTRIES = 100_000;
export const MOST_XML_BYTES = 256 * MEBIBYTE;
/** Of one array variable. */
export const MOST_ELEMENTS = 10_000_000;
/** Of an SSP file, once its references to other systems are written out. */
export const MOST_SSP_ELEMENTS = 20_000;

export const UNPACK_LIMIT_VARIABLE = 'COUPLET_UNPACK_LIMIT_MIB';

/** The bytes that one archive may unpack to. */
export function unpackLimit(): number {
  const text = process.env[UNPACK_LIMIT_VARIABLE];
  if (!text) return 1024 * MEBIBYTE;
  if (Number(text) > 0) return Number(text) * MEBIBYTE;
  throw new InputError(`${UNPACK_LIMIT_VARIABLE} must be a positive number, but is '${text}'.`);
}
