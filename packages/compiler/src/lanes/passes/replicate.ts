import { forEachStatement, layOut } from '../inspect.js';
import type { ArrayShape, Block, Id, Position, Statement } from '../program.js';
import { Scope } from '../scope.js';
import type { InstanceStorage, Writer } from '../writer.js';

/** Arrays up to this long share one frame, so that an instance's variables lie side by side. */
const LONGEST_IN_FRAME = 64;

/** Where an array of an instance lies: at `start` in frame number `current` of `array`. */
interface Home {
  readonly array: number;
  readonly current: number;
  readonly width: number;
  readonly start: number;
}

function arrayOf(statement: Statement): number | undefined {
  if (statement.kind === 'load') return statement.from.array;
  if (statement.kind === 'store') return statement.to.array;
  return statement.kind === 'gather' || statement.kind === 'scatter' ? statement.array : undefined;
}

function arraysUsedIn(block: Block): Set<number> {
  const used = new Set<number>();
  forEachStatement(block, (statement) => {
    const array = arrayOf(statement);
    if (array !== undefined) used.add(array);
  });
  return used;
}

/** Adds the frames to `shapes`, and shrinks the arrays that they replace. */
function findHomes(
  shapes: ArrayShape[],
  storages: readonly InstanceStorage[],
  used: ReadonlySet<number>,
): Map<number, Home> {
  const homes = new Map<number, Home>();
  for (const { count, current, arrays } of storages) {
    const frames = new Map<string | number, number[]>();
    for (const array of arrays.filter((candidate) => used.has(candidate))) {
      const key = shapes[array].length > LONGEST_IN_FRAME ? array : shapes[array].type;
      if (!frames.has(key)) frames.set(key, []);
      frames.get(key)?.push(array);
    }
    for (const members of frames.values()) {
      const { starts, total: width } = layOut(members.map((member) => shapes[member].length));
      const array = shapes.push({ type: shapes[members[0]].type, length: width * count }) - 1;
      members.forEach((member, i) =>
        homes.set(member, { array, current, width, start: starts[i] }),
      );
    }
    for (const array of arrays) shapes[array] = { ...shapes[array], length: 1 };
  }
  return homes;
}

/** Rewrites the statements of one procedure, which serves one instance from its start to its end. */
class Relocation {
  /** For each frame, the index of the current instance's first element. */
  private readonly bases = new Map<number, Id>();

  constructor(
    private readonly writer: Writer,
    private readonly homes: ReadonlyMap<number, Home>,
  ) {}

  procedure(body: Block): Block {
    const { writer } = this;
    return writer.block(new Scope(), writer.active, () => {
      for (const array of arraysUsedIn(body)) {
        const home = this.homes.get(array);
        if (!home) continue;
        const instance = writer.load({ array: home.current, offset: 0 });
        const width = writer.constant('index', home.width);
        this.bases.set(home.array, writer.compute('indexMul', instance, width));
      }
      for (const statement of body) this.append(statement);
    });
  }

  private block(body: Block): Block {
    const { writer } = this;
    return writer.block(new Scope(writer.scope), writer.active, () => {
      for (const statement of body) this.append(statement);
    });
  }

  private append(statement: Statement): void {
    const moved = this.moved(statement);
    this.writer.scope.statements.push(moved);
  }

  private moved(statement: Statement): Statement {
    switch (statement.kind) {
      case 'load':
        return { ...statement, from: this.position(statement.from) };
      case 'store':
        return { ...statement, to: this.position(statement.to) };
      case 'gather':
      case 'scatter':
        return { ...statement, ...this.choice(statement) };
      case 'branch':
        return {
          ...statement,
          ifAny: this.block(statement.ifAny),
          ifNone: this.block(statement.ifNone),
        };
      case 'loop':
        return { ...statement, body: this.block(statement.body) };
      default:
        return statement;
    }
  }

  private position(position: Position): Position {
    const home = this.homes.get(position.array);
    if (!home) return position;
    const base = this.bases.get(home.array) as Id;
    const { index, offset } = position;
    return {
      array: home.array,
      offset: home.start + offset,
      index: index === undefined ? base : this.writer.compute('indexAdd', index, base),
    };
  }

  /** The element that each lane chooses for itself. */
  private choice({ array, at }: { array: number; at: Id }): { array: number; at: Id } {
    const { writer } = this;
    const home = this.homes.get(array);
    if (!home) return { array, at };
    const base = writer.compute('indexToNumber', this.bases.get(home.array) as Id);
    const first = writer.compute('add', base, writer.constant('number', home.start));
    return { array: home.array, at: writer.compute('add', at, first) };
  }
}

/** Gives each instance its own arrays. Until now the program was written as if there were one. */
export function replicate(
  writer: Writer,
  procedures: readonly Block[],
  storages: readonly InstanceStorage[],
): readonly Block[] {
  if (storages.length === 0) return procedures;
  const homes = findHomes(writer.arrays, storages, arraysUsedIn(procedures.flat()));
  return procedures.map((body) => new Relocation(writer, homes).procedure(body));
}
