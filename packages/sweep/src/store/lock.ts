import { InputError } from '@couplet/core';
import { randomBytes, randomInt } from 'node:crypto';
import * as fs from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { removeFile } from './remove-file.js';

const CLAIM = /^lock\.(\d+)\.(\d*)\.\w+\.(.*)$/;
const ATTEMPTS = 5;
/** A process on another machine cannot be asked whether it lives, so it touches its claim. */
const TOUCH_MILLISECONDS = 10_000;
const ABANDONED_MILLISECONDS = 60_000;

/**
 * Makes a folder and takes it for this sweep alone. The function returned gives it up, and removes
 * it if it is empty. Each contender writes a claim and then looks for others, so two cannot both
 * win. Lock libraries wait for a lock to age, but a killed sweep must be resumable at once.
 */
export async function lockFolder(folder: string, out: string): Promise<() => void> {
  const host = encodeURIComponent(hostname());
  const nonce = randomBytes(4).toString('hex');
  const own = `lock.${process.pid}.${startTimeOf(process.pid) ?? ''}.${nonce}.${host}`;
  const path = join(folder, own);

  for (let attempt = 1; ; attempt++) {
    writeClaim(folder, path);
    const holder = fs
      .readdirSync(folder)
      .find((name) => name !== own && isHeld(folder, name, host));
    if (holder === undefined) break;
    removeFile(path);
    if (attempt === ATTEMPTS) {
      const [, pid, , where] = CLAIM.exec(holder) ?? [];
      throw new InputError(
        `Another sweep is writing this file: process ${pid} on ${decodeURIComponent(where)}. ` +
          'Wait for it, or choose another --out.',
        { file: out },
      );
    }
    // Two that came at once have both stepped back.
    await setTimeout(randomInt(10, 60));
  }

  const touch = (): void => fs.utimes(path, new Date(), new Date(), () => {});
  const timer = setInterval(touch, TOUCH_MILLISECONDS).unref();
  return () => {
    clearInterval(timer);
    removeFile(path);
    try {
      fs.rmdirSync(folder);
    } catch {
      // It holds an unfinished sweep, or the next one's claim.
    }
  };
}

function writeClaim(folder: string, path: string): void {
  fs.mkdirSync(folder, { recursive: true });
  try {
    fs.writeFileSync(path, '');
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ENOENT') throw error;
    // A sweep that just ended took the empty folder away.
    fs.mkdirSync(folder, { recursive: true });
    fs.writeFileSync(path, '');
  }
}

/** Removes the claim if its process is gone. */
function isHeld(folder: string, name: string, ownHost: string): boolean {
  const claim = CLAIM.exec(name);
  const stats = claim && fs.statSync(join(folder, name), { throwIfNoEntry: false });
  if (!stats) return false;
  const [, pid, startTime, host] = claim;
  const isLive =
    host === ownHost
      ? isRunning(Number(pid), startTime)
      : Date.now() - stats.mtimeMs < ABANDONED_MILLISECONDS;
  if (!isLive) removeFile(join(folder, name));
  return isLive;
}

function isRunning(pid: number, startTime: string): boolean {
  if (startTime !== '') return startTimeOf(pid) === startTime;
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EPERM';
  }
}

/** On Linux, what tells a living process from a dead or later one of the same id. */
function startTimeOf(pid: number): string | undefined {
  try {
    const stat = fs.readFileSync(`/proc/${pid}/stat`, 'latin1');
    const [state, ...fields] = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
    return state === 'Z' ? undefined : fields[18];
  } catch {
    return undefined;
  }
}
