import { SystemFault } from '@couplet/core';
import { createHash, randomUUID } from 'node:crypto';
import { readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Signal } from '../description/signals.js';
import type { Instance } from '../native/instance.js';

const CODE_BYTES = 6;

/** The texts of systems that share no folder, and so are on this thread. */
const onThisThread = new Map<number, string>();

/**
 * Signals are numbers, so a text travels as a hash of itself. Systems on other workers look it up
 * in a folder that they share.
 */
export class TextCodes {
  private readonly texts: Map<number, string>;
  private readonly codes = new Map<string, number>();

  constructor(private readonly folder: string | undefined) {
    this.texts = folder === undefined ? onThisThread : new Map();
  }

  codeOf(text: string): number {
    const known = this.codes.get(text);
    if (known !== undefined) return known;
    const code = createHash('sha256').update(text).digest().readUIntLE(0, CODE_BYTES);
    this.codes.set(text, code);
    this.texts.set(code, text);
    if (this.folder !== undefined) {
      // Another case may be reading the same file.
      const partial = join(this.folder, randomUUID());
      writeFileSync(partial, text);
      renameSync(partial, join(this.folder, `${code}.text`));
    }
    return code;
  }

  textOf(code: number): string {
    const text = this.texts.get(code) ?? this.readShared(code);
    this.texts.set(code, text);
    return text;
  }

  private readShared(code: number): string {
    try {
      if (this.folder !== undefined) return readFileSync(join(this.folder, `${code}.text`), 'utf8');
    } catch {
      // The number is no text's code.
    }
    throw new SystemFault(`an input that takes text has got the number ${code}`);
  }
}

/** Moves the signals that are texts, to and from their places in a vector. */
export class TextBlock {
  private readonly slots: readonly { position: number; reference: number }[];

  constructor(
    signals: readonly Signal[],
    private readonly codes: TextCodes,
  ) {
    this.slots = signals.flatMap(({ variable: { type, reference } }, position) =>
      type === 'String' ? { position, reference } : [],
    );
  }

  /** Undefined if none of the signals is a text. */
  static of(signals: readonly Signal[], codes: TextCodes): TextBlock | undefined {
    const block = new TextBlock(signals, codes);
    return block.slots.length > 0 ? block : undefined;
  }

  read(instance: Instance, values: Float64Array): void {
    for (const { position, reference } of this.slots) {
      values[position] = this.codes.codeOf(instance.getText(reference));
    }
  }

  write(instance: Instance, values: Float64Array): void {
    for (const { position, reference } of this.slots) {
      instance.setText(reference, this.codes.textOf(values[position]));
    }
  }
}
