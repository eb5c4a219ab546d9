// What sweeps and workers keep in Redis beside BullMQ's own keys. Any two versions of Couplet must
// get as far as telling each other that they differ, so offers and statuses may only gain fields.
import { Queue } from 'bullmq';
import type { Redis } from 'ioredis';

/** The prefix of BullMQ's keys. Each sweep has a queue of its own, named by its id. */
export const QUEUE_PREFIX = 'couplet:queue';

/** A sweep that is looking for workers. */
export interface Offer {
  readonly versions: Readonly<Record<string, string>>;
}

/** A worker that is running. */
export interface WorkerStatus {
  readonly name: string;
  readonly threads: number;
  /** The ids of the sweeps that it takes chunks of. */
  readonly serves: readonly string[];
  /** Why it does not take others, by their ids. */
  readonly refuses: Readonly<Record<string, string>>;
}

/** A chunk as a job of BullMQ, whose JSON would spoil the numbers: they are float64, in base 64. */
export interface ChunkJob {
  readonly first: number;
  readonly count: number;
  readonly parameters: string;
}

/** The keys of a sweep's model and files, and of the list to which workers add its chunks. */
export function sweepKeys(id: string): { bundle: string; results: string } {
  return { bundle: `couplet:bundle:${id}`, results: `couplet:results:${id}` };
}

/** Entries that their owners renew, and that lapse when an owner is lost. */
export class LeaseRegistry<Entry> {
  constructor(
    private readonly kind: string,
    readonly leaseMilliseconds: number,
  ) {}

  async renew(redis: Redis, id: string, entry: Entry): Promise<void> {
    await Promise.all([
      redis.set(this.keyOf(id), JSON.stringify(entry), 'PX', this.leaseMilliseconds),
      redis.sadd(this.setKey(), id),
    ]);
  }

  async remove(redis: Redis, id: string): Promise<void> {
    await Promise.all([redis.del(this.keyOf(id)), redis.srem(this.setKey(), id)]);
  }

  /** The entries by id, and the ids of those that have lapsed since anyone last looked. */
  async read(redis: Redis): Promise<{ entries: Map<string, Entry>; lapsed: string[] }> {
    const ids = await redis.smembers(this.setKey());
    const texts = ids.length === 0 ? [] : await redis.mget(ids.map((id) => this.keyOf(id)));
    const entries = new Map<string, Entry>();
    texts.forEach((text, index) => text && entries.set(ids[index], JSON.parse(text) as Entry));
    const lapsed = ids.filter((id) => !entries.has(id));
    if (lapsed.length > 0) await redis.srem(this.setKey(), lapsed);
    return { entries, lapsed };
  }

  private keyOf(id: string): string {
    return `couplet:${this.kind}:${id}`;
  }

  private setKey(): string {
    return `couplet:${this.kind}s`;
  }
}

export const SWEEPS = new LeaseRegistry<Offer>('sweep', 30_000);
export const WORKERS = new LeaseRegistry<WorkerStatus>('worker', 10_000);

/** A sweep's queue. A job is gone once it has ended. */
export function chunkQueue(redis: Redis, id: string): Queue<ChunkJob> {
  const queue = new Queue<ChunkJob>(id, {
    connection: redis,
    prefix: QUEUE_PREFIX,
    defaultJobOptions: { removeOnComplete: true, removeOnFail: true },
    streams: { events: { maxLen: 10 } },
  });
  queue.on('error', () => {});
  return queue;
}

/** Removes all that Redis holds of a sweep that is over. */
export async function removeSweep(redis: Redis, id: string): Promise<void> {
  await SWEEPS.remove(redis, id);
  await redis.del(Object.values(sweepKeys(id)));
  const queue = chunkQueue(redis, id);
  await queue.obliterate({ force: true });
  await queue.close();
}
