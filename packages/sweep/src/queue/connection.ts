import { InputError } from '@couplet/core';
import { Redis, type RedisOptions } from 'ioredis';
import { isIP } from 'node:net';

const CONNECT_MILLISECONDS = 5000;
const RETRY_MILLISECONDS = 250;
const CLOSING_MILLISECONDS = 1000;

const CAUSES: readonly [RegExp, string][] = [
  [/ECONNREFUSED/, 'the connection was refused. Is Redis running there?'],
  [/ENOTFOUND|EAI_AGAIN/, 'the host name is not known.'],
  [/ETIMEDOUT/, 'it does not answer.'],
  [/WRONGPASS|invalid password/i, 'the user name or the password is wrong.'],
  [/NOAUTH/, 'it needs a password, in the address or in COUPLET_QUEUE_PASSWORD.'],
];

/** A Redis server. Its password goes into connections and nowhere else. */
export class Server {
  /** The address without user and password, for messages. */
  readonly name: string;
  readonly #options: RedisOptions;

  /** An address that cannot be read is never shown: nobody knows which part is the password. */
  constructor(address: string) {
    try {
      const url = new URL(address);
      const isRedis = /^rediss?:$/.test(url.protocol) && url.hostname !== '';
      if (!isRedis || !/^(\/\d*)?$/.test(url.pathname) || url.search || url.hash) throw new Error();
      this.name = `${url.protocol}//${url.host}${url.pathname}`;
      const host = url.hostname.replace(/^\[|\]$/g, '');
      // Hosted servers choose their certificate by this name, which may not be an IP address.
      const servername = isIP(host) ? undefined : host;
      this.#options = {
        host,
        port: Number(url.port || 6379),
        db: Number(url.pathname.slice(1)),
        username: decodeURIComponent(url.username) || undefined,
        password: decodeURIComponent(url.password) || process.env.COUPLET_QUEUE_PASSWORD,
        tls: url.protocol === 'rediss:' ? { servername } : undefined,
      };
    } catch {
      throw new InputError(
        'The address of the queue must be redis://[USER:PASSWORD@]HOST[:PORT][/DB], or rediss://… ' +
          'for TLS. Percent-encode any of / ? # % in the password.',
      );
    }
  }

  /** A connection that has worked once. From then on it reconnects, and its commands wait. */
  async connect(): Promise<Redis> {
    const redis = this.open();
    try {
      await new Promise((resolve, reject) => {
        redis.once('error', reject);
        redis.once('close', () => reject(new Error('it closed the connection.')));
        redis.ping().then(resolve, reject);
        setTimeout(() => reject(new Error('ETIMEDOUT')), CONNECT_MILLISECONDS).unref();
      });
    } catch (error) {
      redis.disconnect();
      throw new InputError(`Cannot use the Redis at ${this.name}: ${this.explain(error)}`);
    }
    return redis;
  }

  /** A further connection, to a server that is known to be there. */
  open(): Redis {
    const redis = new Redis({
      ...this.#options,
      maxRetriesPerRequest: null,
      retryStrategy: () => RETRY_MILLISECONDS,
      // By default, a server that is loading its data is asked again only after up to ten seconds.
      maxLoadingRetryTime: RETRY_MILLISECONDS,
    });
    // Whoever waits on the connection notices an outage.
    redis.on('error', () => {});
    return redis;
  }

  /** The cause of an error, as the end of a sentence. Redis may quote the command that it refuses. */
  explain(error: unknown): string {
    const { code = '', message } = error as NodeJS.ErrnoException;
    const known = CAUSES.find(([pattern]) => pattern.test(`${code} ${message}`));
    if (known) return known[1];
    const { password } = this.#options;
    const brief = message.replace(/,? with args beginning with.*/s, '');
    return password ? brief.replaceAll(password, '…') : brief;
  }
}

/** Waits for the last commands to reach Redis, but not for a Redis that is gone. */
export function waitBriefly(work: Promise<unknown>): Promise<void> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, CLOSING_MILLISECONDS);
    const end = (): void => {
      clearTimeout(timer);
      resolve();
    };
    work.then(end, end);
  });
}
