import { once } from 'node:events';
import { createServer } from 'node:tls';
import { expect, onTestFinished, test } from 'vitest';
import { Server } from '../src/queue/connection.js';

test.each([
  ['localhost', ['localhost']],
  ['127.0.0.1', []],
])('rediss://%s sends the TLS server names %j', async (host, expected) => {
  const names = [];
  // Without a certificate, the handshake ends once the name has come.
  const SNICallback = (name, done) => done(names.push(name) && new Error('No certificate.'));
  const server = createServer({ SNICallback }).listen(0, host);
  onTestFinished(() => server.close());
  await once(server, 'listening');
  const redis = new Server(`rediss://${host}:${server.address().port}`);
  await expect(redis.connect()).rejects.toThrow('Cannot use the Redis');
  expect([...new Set(names)]).toEqual(expected);
});
