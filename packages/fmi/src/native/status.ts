/** What a function of the standard returns. */
export const STATUS = { ok: 0, warning: 1, discard: 2, error: 3, fatal: 4 } as const;

const NAMES = ['OK', 'Warning', 'Discard', 'Error', 'Fatal', 'Pending'];

export function statusName(status: number): string {
  return NAMES[status] ?? String(status);
}
