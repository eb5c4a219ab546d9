// The entry point of a worker process.
import { writeSync } from 'node:fs';
import { Recorder } from '../../systems/recorder.js';
import {
  bytesOf,
  DESCRIPTOR,
  fileStorage,
  readFrame,
  readTokens,
  TOKEN,
  writeFrame,
} from '../transport/frames.js';
import type { Channel, Vectors } from '../transport/mailbox.js';
import { endWithLifeline, killOwnGroup } from '../process-group.js';
import { serve } from '../serve.js';
import { canRead, Spinner } from '../transport/spinner.js';

class PipeChannel implements Channel {
  vectors: Vectors = { request: new Float64Array(), reply: new Float64Array() };
  private readonly frames = fileStorage(DESCRIPTOR.frames);
  private readonly spinner = new Spinner();
  private readonly token = Uint8Array.of(TOKEN.frame);

  receive(): unknown {
    this.spinner.spinUntil(() => canRead(DESCRIPTOR.calls));
    if (readTokens(DESCRIPTOR.calls, this.token) === 0) killOwnGroup();
    const { request, reply } = this.vectors;
    const { numbers, note, replyLength } = readFrame(this.frames, request);
    if (request.byteLength !== numbers.length || reply.length !== replyLength) {
      this.vectors = {
        request: new Float64Array(numbers.length / Float64Array.BYTES_PER_ELEMENT),
        reply: new Float64Array(replyLength),
      };
    }
    bytesOf(this.vectors.request).set(numbers);
    return note;
  }

  answer(note: unknown): void {
    const { reply } = this.vectors;
    writeFrame(this.frames, { numbers: bytesOf(reply), note, replyLength: reply.length });
    writeSync(DESCRIPTOR.answers, this.token);
  }
}

endWithLifeline(DESCRIPTOR.lifeline);
void serve(new PipeChannel(), {
  recorder: new Recorder(fileStorage(DESCRIPTOR.record)),
  standardError: DESCRIPTOR.standardError,
}).then(() => process.exit(0));
