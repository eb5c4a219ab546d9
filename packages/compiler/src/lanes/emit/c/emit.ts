import { layOut } from '../../inspect.js';
import type { Program, ValueType } from '../../program.js';
import type { InstructionSet } from './instruction-sets.js';
import { prelude } from './prelude.js';
import { C_TYPES, CProcedure } from './procedure.js';
import { findScratch } from '../../passes/scratch.js';

export type { InstructionSet };

/** A program for the vector target, as C for GCC or Clang. */
export interface CCode {
  /**
   * Exports `size_t storage_bytes(void)` and `void run(void *storage, const void *tables, const
   * double *inputs, double *outputs, int count)`. An instance's storage starts as zeros and stays
   * in one place. Compile it with `-ffp-contract=off`.
   */
  readonly source: string;
  /** They are not in the source, where a long one would be slow to compile. */
  readonly tables: Uint8Array;
}

function packTables({ tables }: Program): { bytes: Uint8Array; macros: string[] } {
  const { starts, total } = layOut(tables.map(({ byteLength }) => Math.ceil(byteLength / 8) * 8));
  const bytes = new Uint8Array(total);
  const macros = tables.map((table, i) => {
    bytes.set(new Uint8Array(table.buffer, table.byteOffset, table.byteLength), starts[i]);
    const type = table instanceof Int32Array ? 'int' : 'double';
    return `#define TABLE${i} ((const ${type} *)(s->tables + ${starts[i]}))`;
  });
  return { bytes, macros };
}

function storageType({ arrays }: Program): string {
  const fieldsOf = (wanted: ValueType): string[] =>
    arrays.flatMap(({ type, length }, i) =>
      type === wanted ? `${C_TYPES[type]} array${i}[${length}][VECTORS];` : [],
    );
  const fields = [
    'Cases cases;',
    'const char *tables;',
    ...fieldsOf('index'),
    ...fieldsOf('mask'),
    ...fieldsOf('number'),
  ];
  return `typedef struct {\n${fields.join('\n')}\n} Storage;`;
}

function entryPoints({ procedures }: Program): string {
  return `#define ALIGNMENT 64
__SIZE_TYPE__ storage_bytes(void) { return sizeof(Storage) + ALIGNMENT; }
void run(void *storage, const void *tables, const double *inputs, double *outputs, int count) {
Storage *s = (Storage *)(((__UINTPTR_TYPE__)storage + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT);
s->cases = (Cases){inputs, outputs, count, 0};
s->tables = tables;
procedure${procedures.length - 1}(s);
#ifdef __AVX__
__builtin_ia32_vzeroupper();
#endif
}`;
}

/**
 * Translates a program for the vector target. `vectors` vectors are interleaved, so that the
 * processor has other work while one waits for a result.
 */
export function emitC(program: Program, instructionSet: InstructionSet, vectors: number): CCode {
  const tables = packTables(program);
  const scratch = findScratch(program);
  const procedures = program.procedures.map((body, i) => {
    const text = new CProcedure(program, scratch[i], vectors).text(body);
    return `APART void procedure${i}(Storage *restrict s) {\n${text}\n}`;
  });
  const parts = [
    prelude(instructionSet, vectors),
    storageType(program),
    ...tables.macros,
    ...procedures,
    entryPoints(program),
  ];
  return { source: `${parts.join('\n')}\n`, tables: tables.bytes };
}
