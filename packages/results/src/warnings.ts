/** Gathers warnings, each once, and passes on those that are new. */
export class Warnings {
  private readonly messages = new Set<string>();

  constructor(
    initial: readonly string[] = [],
    private readonly onWarning?: (message: string) => void,
  ) {
    initial.forEach(this.add);
  }

  get all(): string[] {
    return [...this.messages];
  }

  readonly add = (message: string): void => {
    if (this.messages.has(message)) return;
    this.messages.add(message);
    this.onWarning?.(message);
  };
}
