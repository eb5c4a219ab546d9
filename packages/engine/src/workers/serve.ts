import type { SystemGroup } from '@couplet/core';
import type { Setup } from '../systems/create-system.js';
import { distinctWarnings } from '../systems/distinct-warnings.js';
import { Host, type Surroundings } from '../systems/host.js';
import type { Spent } from '../systems/stopwatch.js';
import type { Channel } from './transport/mailbox.js';
import { CALL, packError, REPLY, REQUEST, viewsOf } from './protocol.js';
import type { AnswerNote, Views } from './protocol.js';

/** Carries out one of a group's calls on a worker's vectors. */
export function execute(group: SystemGroup, views: Views): void {
  const { request, reply, outputs, states } = views;
  const time = request[REQUEST.time];
  switch (request[REQUEST.call]) {
    case CALL.evaluate:
      return group.evaluate(time, views.values, outputs);
    case CALL.step: {
      const step = {
        start: time,
        end: request[REQUEST.end],
        inputs: views.cubics,
        skipped: views.skipped,
      };
      group.step(step, outputs, views.slopes);
      reply[REPLY.crossing] = group.crossing?.() ?? Infinity;
      return;
    }
    case CALL.accept:
      group.accept();
      return answerAhead(group, views);
    case CALL.readStates:
      return group.readStates(states);
    case CALL.sample:
      return group.sample(time, states, outputs);
    case CALL.update:
      return group.update?.(time, views.values, views.updates);
    case CALL.doubts:
      reply[REPLY.doubts] = group.doubts?.() ?? 0;
      return;
    case CALL.nextJump:
      reply[REPLY.jump] = group.nextJump(time);
  }
}

/** The orchestrator asks for these two after each `accept`. NaN tells it to ask after all. */
function answerAhead(group: SystemGroup, { request, reply, states }: Views): void {
  try {
    group.readStates(states);
    reply[REPLY.jump] = group.nextJump(request[REQUEST.time]);
  } catch {
    reply[REPLY.jump] = NaN;
  }
}

/** The life of a worker, thread or process: it answers calls until it is told to quit. */
export async function serve(
  channel: Channel,
  surroundings: Pick<Surroundings, 'recorder' | 'standardError'>,
): Promise<void> {
  // A factory whose promise never settles is then a hang like any other, and not a silent exit.
  setInterval(() => {}, 2 ** 30);
  const warnings: string[] = [];
  const warn = distinctWarnings((message) => warnings.push(message));
  const setup = channel.receive() as Setup;
  let spent: Spent | undefined;
  const onSpent = (sums: Spent): void => void (spent = sums);
  const host = new Host(setup, { ...surroundings, isWorker: true, warn, onSpent });
  // This is slow to load, so it comes before the user's time-out applies.
  if (setup.systems.some(({ kind }) => kind === 'fmu')) await import('../fmu/index.js');
  channel.answer(undefined);

  let views: Views | undefined;
  for (;;) {
    const note = channel.receive();
    const call = channel.vectors.request[REQUEST.call];
    if (call === CALL.quit) return;
    let answer: AnswerNote | undefined;
    try {
      if (call === CALL.open) {
        views = undefined;
        await host.open(note as ReadonlyMap<string, number>);
        answer = { members: host.members };
      } else if (call === CALL.release) host.release();
      else execute(host.group, (views ??= viewsOf(channel.vectors, host.group.members)));
    } catch (error) {
      answer = { error: packError(error) };
    }
    if (warnings.length > 0) answer = { ...answer, warnings: warnings.splice(0) };
    channel.answer(spent ? { ...answer, spent } : answer);
    spent = undefined;
  }
}
