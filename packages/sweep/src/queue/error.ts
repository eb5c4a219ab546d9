/** The queue's Redis was lost for too long. The sweep can be resumed. */
export class QueueError extends Error {
  override readonly name = 'QueueError';
}
