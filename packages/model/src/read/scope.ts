import { substitute, symbol, symbolsOf, type Expression } from '@couplet/compiler';
import { foldExpressions } from '@couplet/compiler/internal';
import { quote, unknownName } from '../input/names.js';
import { LIMITS } from '../limits.js';
import type { Entry } from './entry.js';
import { failAtName, readFormula } from './formulas.js';
import { missingElement } from './repeats.js';
import { checkSymbolName } from './values.js';

/** What a name in a system's formulas stands for. */
type Role = 'an input' | 'a state' | 'a discrete variable' | 'a define';

interface Formula {
  readonly entry: Entry;
  readonly expression: Expression;
  readonly symbols: ReadonlySet<string>;
}

/** The names that one system's formulas see. It gives formulas with their defines written out. */
export class Scope {
  private readonly declared = new Map<string, { role: Role; entry: Entry }>();
  private readonly definitions = new Map<string, Expression>();
  private readonly depths = new Map<string, number>();

  constructor(
    private readonly system: string,
    private readonly parameters: ReadonlyMap<string, number>,
    private readonly outputNames: ReadonlySet<string>,
  ) {}

  /** Adds a name, which must not have another meaning already. */
  declare(entry: Entry, role: Role): void {
    const { name } = entry;
    checkSymbolName(entry, name.replace(/(\[[-\d,]+\])+$/, ''), role);
    const clash = `${quote(name)} is ${role} of system ${quote(this.system)}, and also`;
    if (this.parameters.has(name) || entry.vocabulary.sizes.has(name)) {
      const other = this.parameters.has(name) ? 'a parameter' : 'a size';
      entry.fail(`${clash} ${other}, which every system sees. Rename one of them.`);
    }
    const earlier = this.declared.get(name);
    if (earlier) {
      const line = earlier.entry.place.line;
      entry.fail(`${clash} ${earlier.role} on line ${line}. Rename or remove one of them.`);
    }
    this.declared.set(name, { role, entry });
  }

  /** Adds the `define` entries, which may use one another in any order. Call it last. */
  define(entries: readonly Entry[]): void {
    for (const entry of entries) this.declare(entry, 'a define');
    const formulas = new Map(entries.map((entry) => [entry.name, this.parse(entry)]));
    for (const formula of inOrderOfUse(formulas)) {
      this.depths.set(formula.entry.name, this.checkDepth(formula));
      this.definitions.set(formula.entry.name, substitute(formula.expression, this.definitions));
    }
  }

  /** A formula of time, inputs, states and parameters. */
  formula(entry: Entry): Expression {
    const formula = this.parse(entry);
    this.checkDepth(formula);
    return substitute(formula.expression, this.definitions);
  }

  /** A formula of parameters alone. `what` begins the message for any other. */
  parameterFormula(entry: Entry, what: string): Expression {
    const expression = this.formula(entry);
    for (const name of symbolsOf(expression)) {
      if (this.parameters.has(name)) continue;
      const role = this.declared.get(name)?.role ?? 'the time';
      failAtName(
        entry,
        name,
        `${what} may use only parameters, ` + `but ${quote(name)} is ${role}.`,
      );
    }
    return expression;
  }

  /** Refuses an entry of an event's `set` unless it names a state or a discrete variable. */
  checkSettable(entry: Entry): void {
    const { name } = entry;
    const isSettable = (role?: string): boolean =>
      role === 'a state' || role === 'a discrete variable';
    const role = this.roleOf(name);
    if (isSettable(role)) return;
    if (role) {
      entry.fail(
        `An event can set only states and discrete variables, but ${quote(name)} is ${role}.`,
      );
    }
    const valid = [...this.declared.keys()].filter((other) => isSettable(this.roleOf(other)));
    entry.fail(
      missingElement(name, valid) ??
        unknownName('state or discrete variable', name, valid, ` in ${entry.label}`),
    );
  }

  /** What a name stands for, as in `a state`. */
  roleOf(name: string): string | undefined {
    if (this.parameters.has(name)) return 'a parameter';
    return this.declared.get(name)?.role ?? (this.outputNames.has(name) ? 'an output' : undefined);
  }

  private parse(entry: Entry): Formula {
    const expression = readFormula(entry, (name, offset, isRuledOut) => {
      const isKnown = name === 't' || this.declared.has(name) || this.parameters.has(name);
      if (isKnown || (isRuledOut && name.includes('['))) return symbol(name);
      return entry.failAt(offset, this.unknown(entry, name));
    });
    return { entry, expression, symbols: symbolsOf(expression) };
  }

  private unknown(entry: Entry, name: string): string {
    const problem = `Unknown name ${quote(name)} in ${entry.label}:`;
    if (this.outputNames.has(name)) {
      return `${problem} formulas do not see outputs. Declare it under 'define' or 'inputs'.`;
    }
    const { sizes, functions } = entry.vocabulary;
    if (functions.has(name)) return `${problem} it is a lookup, so call it: ${name}(x).`;
    const missing = missingElement(name, this.declared.keys());
    if (missing) return `In ${entry.label}: ${missing}`;
    const valid = [...this.declared.keys(), ...this.parameters.keys(), ...sizes.keys(), 't', 'pi'];
    return unknownName('name', name, [...valid, ...entry.indices.keys()], ` in ${entry.label}`);
  }

  private checkDepth({ entry, expression }: Formula): number {
    const [depth] = foldExpressions<number>([expression], (node, operands) =>
      node.kind === 'symbol' ? (this.depths.get(node.name) ?? 0) : Math.max(-1, ...operands) + 1,
    );
    if (depth > LIMITS.formulaDepth) {
      entry.fail(
        `With its defines written out, ${entry.label} is nested deeper than the limit of ` +
          `${LIMITS.formulaDepth} operations.`,
      );
    }
    return depth;
  }
}

/** Sorts defines so that each follows those that it uses, or refuses a cycle. */
function inOrderOfUse(formulas: ReadonlyMap<string, Formula>): Iterable<Formula> {
  const sorted = new Set<Formula>();
  const begun = new Set<Formula>();
  for (const first of formulas.values()) {
    const trail = [{ formula: first, uses: first.symbols.values() }];
    while (trail.length > 0) {
      const { formula, uses } = trail[trail.length - 1];
      begun.add(formula);
      const use = uses.next();
      if (use.done) {
        sorted.add(formula);
        trail.pop();
        continue;
      }
      const used = formulas.get(use.value);
      if (!used || sorted.has(used)) continue;
      if (begun.has(used)) {
        const names = trail.map((link) => link.formula.entry.name);
        const cycle = [...names.slice(names.indexOf(use.value)), use.value];
        used.entry.fail(`There is a cycle in 'define': ${cycle.join(' -> ')}.`);
      }
      trail.push({ formula: used, uses: used.symbols.values() });
    }
  }
  return sorted;
}
